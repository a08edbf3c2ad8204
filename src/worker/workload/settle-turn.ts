import { emissionOf, emitAll } from '../../core/assets/events.js';
import { applyCommand } from '../../core/decide/apply-command.js';
import { isFinal } from '../../core/graph/trigger-rules.js';
import { releaseWorkload } from '../../core/leases/release.js';
import { Refusal } from '../../core/refusal.js';
import { isOverdue } from '../../core/runs/lifecycle.js';
import type { Ledger } from '../../core/state/ledger.js';
import { runName } from '../../core/state/run-keys.js';
import type { Workload } from '../../core/state/workload.js';
import type { World } from '../../core/world/world.js';
import type { Journal } from './journal.js';

/**
 * Does to the worker's own draft what the scheduler will do with this turn's report, so that later turns read the
 * variables and the asset events that it left. Says whether its run is sure to have ended, and so frees its place.
 */
export function settleTurn(world: World, workload: Workload, journal: Journal): boolean {
  const run = world.ledger.liveRun(workload);
  if (!run) return false;
  releaseWorkload(world, workload);
  const succeeded = [...journal.events].filter(([{ state }]) => state === 'success');
  emitAll(
    world,
    succeeded.flatMap(([instance, events]) => events.map((event) => emissionOf(world, run, instance, event))),
  );
  const actor = { name: runName(run), teams: [], cause: run.cause };
  for (const { command } of journal.requests) {
    if (command.kind !== 'set_variable') continue;
    try {
      applyCommand(world, command, actor);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
  // Only the scheduler knows what comes of a trigger, a clear or a failure.
  if (journal.requests.some(({ command }) => command.kind !== 'set_variable')) return false;
  return !run.stopping && !isOverdue(world, run) && run.instances.every(({ state }) => isFinal(state));
}

/** A turn reads what others have stored since the job began. The job's `own` are newer, or will be once it reports. */
export function adoptVariables(draft: Ledger, latest: Ledger, own: ReadonlySet<string>): void {
  const { variables } = draft.lists;
  const stored = latest.lists.variables;
  for (const key of new Set([...variables.all(), ...stored.all()].map((row) => row.key))) {
    if (!own.has(key)) variables.update(key, (rows) => [...rows.filter((row) => row.key !== key), ...stored.get(key)]);
  }
}
