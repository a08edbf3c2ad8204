import type { CommandOf } from '../commands.js';
import { topologyOf, type Topology } from '../graph/topology.js';
import { Lease, leaseOn } from '../leases/lease.js';
import { Refusal } from '../refusal.js';
import { barInitiators } from '../requests/closing.js';
import type { Definition } from '../state/catalog.js';
import { commitFor } from '../state/python.js';
import type { RunKey, InstanceSet } from '../state/references.js';
import type { Run, Cause } from '../state/run.js';
import type { TaskInstance } from '../state/task-instance.js';
import type { World } from '../world/world.js';
import { requestChange } from './changes.js';
import { runnableDefinition } from './create.js';
import { fillInterval } from './interval.js';
import { hasEnded } from './lifecycle.js';
import { repin, withOtherItems, checkEdit } from './repin.js';
import { clearInstances } from './restart.js';
import { selectByName, affectedBy } from './selection.js';

type ClearOptions = Pick<CommandOf<'clear'>, 'taskIds' | 'downstream' | 'onlyFailed' | 'latest'>;

export interface Cleared {
  run: Run;
  /** It takes effect once a job has reported. */
  isPending: boolean;
  /** What runs because of an edit, although nobody named it. A sentence for each task. */
  remarks: string[];
}

/** Makes the selected instances run again. */
export function clearRun(world: World, key: RunKey, options: ClearOptions, cause: Cause): Cleared {
  const { found, latest } = clearable(world, key, options.latest ?? false);
  const { topology: before } = world.graph(found);
  const after = latest ? topologyOf(latest.dag) : before;
  const picked = pick(found, after, options);
  const named = new Lease([{ lease: picked }]);
  const otherItems = after === before ? [] : withOtherItems(found, before, after, named);
  const remarks = after === before ? [] : checkEdit(found, { before, after, named, otherItems });

  const run = world.ledger.revive(key) ?? found;
  run.clears += 1;
  if (latest) {
    repin(world, run, latest.version);
    remarks.push(...fillInterval(run, latest.dag, world.nowMs));
  }
  reopen(world, run, cause);
  const isPending = !requestChange(world, run, { kind: 'clear', picked, downstream: options.downstream });
  const kept = otherItems.filter((instance) => world.graph(run).find(instance) === instance);
  if (kept.length > 0) clearInstances(world, run, kept);
  return { run, isPending, remarks };
}

/** Refuses a run that cannot be cleared now, and changes nothing. */
export function clearable(world: World, key: RunKey, toLatest: boolean): { found: Run; latest?: Definition } {
  const found = world.ledger.run(key);
  if (!found) throw new Refusal(`${key.dagId} has no run ${JSON.stringify(key.runId)}.`);
  if (found.stopping) throw new Refusal(`${found.runId} is still stopping. Clear it once it has ended.`);
  const latest = toLatest ? runnableDefinition(world, key.dagId) : undefined;
  const moves =
    latest &&
    (latest.version !== found.dagVersion || commitFor(world.ledger, latest.dag, world.commit) !== found.commit);
  if (moves && world.workloadsOf(found).length > 0) {
    throw new Refusal(`${found.runId} has jobs running, so it cannot move to the latest commit yet.`);
  }
  if (latest && latest.dag.team !== found.team) throw new Refusal(`${key.dagId} has changed teams since that run.`);
  return { found, latest };
}

/** Fails what has not ended of a task, without a retry. Gives false when that has to wait for a job. */
export function failTask(world: World, run: Run, name: string, reason: string): boolean {
  if (hasEnded(run)) throw new Refusal(`${run.runId} has already ended (${run.state}).`);
  const graph = world.graph(run);
  const change = { kind: 'fail', picked: selectByName(graph.topology, run, [name]), reason } as const;
  if (affectedBy(graph, change).length === 0) throw new Refusal(`That task is not waiting or running in ${run.runId}.`);
  return requestChange(world, run, change);
}

function pick(run: Run, topology: Topology, { taskIds, onlyFailed }: ClearOptions): InstanceSet {
  const named = selectByName(topology, run, taskIds);
  if (run.instances.length === 0 && hasEnded(run) && taskIds.length > 0) {
    throw new Refusal(`${run.runId} never started, so it can only be cleared whole.`);
  }
  if (!onlyFailed) return named;
  const isFailed = ({ state, isCutShort }: TaskInstance): boolean =>
    isCutShort === true || state === 'failed' || state === 'upstream_failed';
  const lease = new Lease([{ lease: named }]);
  // Without names, a failed task counts even if the edit that mends it has renamed it.
  const failed = run.instances.filter(
    (instance) => isFailed(instance) && (taskIds.length === 0 || lease.has(instance)),
  );
  if (failed.length === 0) throw new Refusal(`${run.runId} has no failed task to clear.`);
  return leaseOn(failed.filter(({ taskId }) => topology.has(taskId)));
}

function reopen(world: World, run: Run, cause: Cause): void {
  // Whoever clears a run has set it off too, and so may not approve it either.
  const initiators = [...new Set([...run.cause.initiators, ...cause.initiators])];
  run.cause = { initiators, origin: cause.origin ?? run.cause.origin };
  barInitiators(world, run);
  world.touch(run);
  if (!hasEnded(run)) return;
  run.state = 'queued';
  run.queuedMs = world.nowMs;
  for (const field of ['startMs', 'endMs', 'note'] as const) delete run[field];
}
