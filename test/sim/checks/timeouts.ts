// `dagrun_timeout` stops a run when its time is up, and no sooner.
import type { Job, RunRecord } from '../model/records.js';
import { hasEnded, nameOf } from '../model/rules.js';
import { type Change, DECIDING_MS, SKEW_MS } from './commit.js';
import { must } from './violation.js';

/** A run that follows another in a job starts there, and the scheduler hears of it later. */
export function hasStartedInJob(run: RunRecord, { startMs }): boolean {
  return run.jobs.some(({ workload, starts }) => {
    const isNear = starts.length === 0 || Math.abs(starts[0].atMs - startMs) < DECIDING_MS;
    return workload.follows && startMs >= workload.createdMs - SKEW_MS && isNear;
  });
}

export function checkTimeout({ run, before, after, clear }: Change, nowMs: number) {
  const { startMs } = after;
  const hasStarted = after.state === 'running' && before.stored.state !== 'running';
  const isRecent = startMs > nowMs - DECIDING_MS;
  const isKept = startMs === before.stored.startMs || startMs === undefined;
  // It may have given up its place to its past, and got another at once.
  const mayRestart =
    clear || before.stored.state !== 'running' || run.plan.all().some(({ written }) => written.depends_on_past);
  // So may one that was cleared when a follower had taken its place already.
  const wasRequeued = before.stored.pendingChanges && run.jobs.some(({ workload }) => workload.jobId);
  must(
    hasStartedInJob(run, after) || (hasStarted ? isRecent : isKept || ((mayRestart || wasRequeued) && isRecent)),
    'run states',
    `${run.name} has a wrong start`,
  );

  const limitMs = (run.plan.written.dagrun_timeout ?? Infinity) * 1000;
  const wasDue = before.stored.state === 'running' && before.stored.startMs + limitMs <= nowMs + SKEW_MS;
  run.mayHaveTimedOut = wasDue;
  run.timeoutAtMs = startMs + limitMs;
  must(after.stopping !== 'timed_out' || wasDue, 'dagrun_timeout', `${run.name} was stopped too soon`);
  const isLate = after.state === 'running' && run.timeoutAtMs < nowMs - DECIDING_MS && !after.instances.every(hasEnded);
  must(!isLate || after.stopping, 'dagrun_timeout', `${run.name} goes on after its time is up`);
}

/** No tick need come while a job runs, so the worker must keep the time too. */
export function checkStoppedInTime(job: Job) {
  const late = job.starts.find(({ atMs, endMs }) => endMs > Math.max(atMs, job.timeoutAtMs + SKEW_MS));
  must(!late, 'dagrun_timeout', `${job.run.name} ${late && nameOf(late)} ran on after the run's time was up`);
}
