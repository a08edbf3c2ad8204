// A run that outgrows its budget fails by itself, before it can make a file that GitHub refuses.
import { stringifyJson } from '../../model/json-text.js';
import { cancelRun, hasEnded } from '../runs/lifecycle.js';
import { BUDGET_BYTES, MB } from '../state/budgets.js';
import { keyOf, runName } from '../state/run-keys.js';
import type { Run } from '../state/run.js';
import { addNotice } from '../world/notices.js';
import type { World } from '../world/world.js';

/** Each instance and each request has a limit of its own, so fewer than this cannot come near the budget. */
const FEW_PARTS = 20;
/** One tick can add much to a run before it is stopped. */
const MAX_STORED_BYTES = 2 * BUDGET_BYTES.run;

/** Gives the runs that this tick has changed and that are over their budget. */
export function stopOversizedRuns(world: World): Run[] {
  const oversized = world
    .changedRuns()
    .filter((run) => run.instances.length + run.requests.length >= FEW_PARTS && bytesOf(run) > BUDGET_BYTES.run);
  for (const run of oversized.filter((each) => !hasEnded(each) && !each.stopping)) {
    const size = `${Math.ceil(bytesOf(run) / MB)} MB of stored state, and a run may take ${BUDGET_BYTES.run / MB} MB`;
    cancelRun(world, run);
    run.stopNote = `The run grew to ${size}.`;
    addNotice(world, {
      kind: 'stalled',
      ...keyOf(run),
      text: `${runName(run)} was stopped, because it grew to ${size}.`,
      remedy: 'Map over fewer items, return less from each, or spread the work over several runs.',
    });
  }
  return oversized;
}

/** The last thing that a tick does to such a run. What it can best do without goes first. */
export function shrinkToFit(run: Run): void {
  if (bytesOf(run) <= MAX_STORED_BYTES) return;
  for (const request of run.requests) Object.assign(request, { body: undefined, params: {} });
  if (bytesOf(run) <= MAX_STORED_BYTES) return;
  // A later task must not take a dropped result for an empty one, so its task has to run again.
  const note = 'Its result was dropped, because the run was too large to store.';
  run.instances = run.instances.map(({ taskId, mapIndex, state, tryNumber }) =>
    state === 'success'
      ? { taskId, mapIndex, state: 'failed', tryNumber, note }
      : { taskId, mapIndex, state, tryNumber },
  );
  if (bytesOf(run) > MAX_STORED_BYTES) run.instances = run.instances.filter(({ mapIndex }) => mapIndex <= 0);
  if (run.state === 'success') Object.assign(run, { state: 'failed', note: 'The run was too large to store.' });
}

function bytesOf(run: Run): number {
  return Buffer.byteLength(stringifyJson(run));
}
