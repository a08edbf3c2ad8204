// A commit starts all that it may, and no more runs than the limit.
import { pastAllows } from '../model/past.js';
import type { RunRecord } from '../model/records.js';
import type { Change } from './commit.js';
import { hasStartedInJob } from './timeouts.js';
import { must } from './violation.js';

/** Runs start in the order of their dates, and not while their DAG is paused. */
export function checkQueue(changes: Change[], isPaused: (dagId: string) => boolean) {
  const queued = changes.filter(({ before }) => before.stored.state === 'queued');
  const waiting = queued.filter(
    ({ isNew, clear, after }) => !isNew && !clear && after.state === 'queued' && after.instances.length === 0,
  );
  for (const { run, after } of queued.filter((change) => change.after.state === 'running')) {
    if (hasStartedInJob(run, after)) continue;
    must(!isPaused(after.dagId), 'pausing', `${run.name} started while its DAG was paused`);
    const older = waiting.find((other) => other.after.dagId === after.dagId && other.after.logicalMs < after.logicalMs);
    must(!older, 'queue order', `${run.name} started before ${older?.run.name}`);
  }
}

export function checkProgress(runs: RunRecord[], state, isPaused: (dagId: string) => boolean) {
  const live = runs.filter(({ place }) => place === 'live');
  for (const run of live) {
    const { dagId, state: runState } = run.stored;
    const running = live.filter(({ stored }) => stored.dagId === dagId && stored.state === 'running').length;
    const room = run.plan.written.max_active_runs - running;
    must(room >= 0, 'max_active_runs', `${dagId} has ${running} runs running`);
    if (isPaused(dagId)) continue;
    const follows = state.workloads.some((each) => each.follows && `${each.dagId} ${each.runId}` === run.name);
    must(runState !== 'queued' || room === 0 || follows, 'progress', `${run.name} stays queued, and there is room`);

    // With no job anywhere, no limit can be what holds a task back.
    if (runState !== 'running' || state.workloads.length > 0) continue;
    const idle = run.stored.instances.find(
      ({ taskId, state }) =>
        state === 'scheduled' &&
        run.plan.tasks.get(taskId).kind === 'script' &&
        pastAllows(runs, run, taskId).every(Boolean),
    );
    must(!idle, 'progress', `${run.name} ${idle?.taskId} is ready, and gets no job`);
  }
}
