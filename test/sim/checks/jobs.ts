// A job is dispatched once, saves its progress, and stops when it is told to.
import type { Job } from '../model/records.js';
import { nameOf } from '../model/rules.js';
import type { Evidence } from './evidence.js';
import { must } from './violation.js';

/** A worker reports each minute, and looks at the state every 20 seconds. Both allow for the call itself. */
const CHECKPOINT_MS = 65_000;
const RECALL_MS = 22_000;

/** For each lease that a commit holds. */
export function checkLease(evidence: Evidence, job: Job, { recall, runner, kind }, { outbox }, nowMs: number) {
  if (recall) job.recalledMs ??= nowMs;
  if (kind !== 'tasks' || !job.run.stored.stopping) return;
  const run = runner && evidence.platform.actions.run(runner);
  const isOwed = outbox.some(({ effect }) => effect.kind === 'cancel_runner' && effect.runner.runId === run?.id);
  const isStopped =
    (job.workload.jobId && recall?.stop.length > 0) || isOwed || run?.abort.signal.aborted || run?.conclusion;
  must(isStopped, 'cancelling', `${job.run.name} is stopping, and its job is left to go on`);
}

export function checkReleasedJob(evidence: Evidence, job: Job) {
  const { run, starts } = job;
  const { fired } = evidence.platform.network;
  const dispatches = evidence.workflowRuns(job).filter(({ isCopy }) => !isCopy).length;
  must(dispatches <= 1, 'effects', `a job of ${run.name} was dispatched ${dispatches} times`);

  // An execute callback comes between a worker's choice of a task and its start.
  const isPrompt = !fired.has('staleRead') && job.calls.every(({ event }) => event !== 'execute');
  const late = isPrompt && starts.find(({ atMs }) => atMs > job.recalledMs + RECALL_MS);
  must(!late, 'recalls', `${run.name} ${late && nameOf(late)} started after its job was recalled`);

  const lastMs = Math.max(...starts.map(({ atMs, endMs = atMs }) => endMs));
  const isSaved = (endMs: number) =>
    evidence.uploads(job).some(({ atMs }) => atMs >= endMs && atMs <= endMs + CHECKPOINT_MS);
  const unsaved = starts.find(
    ({ outcome, endMs }) => outcome === 'success' && endMs + CHECKPOINT_MS < lastMs && !isSaved(endMs),
  );
  must(
    !unsaved || fired.has('serverError'),
    'checkpoints',
    `${run.name} ${unsaved && nameOf(unsaved)} went unreported`,
  );
}
