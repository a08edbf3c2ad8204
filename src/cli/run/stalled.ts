// A command does not wait for what only a person can do: answer, unpause, or clear a failed past.
import { topologyOf } from '../../core/graph/topology.js';
import { isFinal } from '../../core/graph/trigger-rules.js';
import { openRequests } from '../../core/requests/closing.js';
import { hasEnded, timeoutAtMs } from '../../core/runs/lifecycle.js';
import { isPaused } from '../../core/runs/queue.js';
import type { Ledger } from '../../core/state/ledger.js';
import { blockingPast, livePast } from '../../core/state/past.js';
import { isSameRun } from '../../core/state/run-keys.js';
import type { Run } from '../../core/state/run.js';
import type { TaskInstance } from '../../core/state/task-instance.js';

/** A request or a run that times out this soon is waited for. */
const PATIENCE_MS = 60_000;

/** Whether this live run, and every run that it waits for, can only be moved on by a person. */
export function isStalled(ledger: Ledger, run: Run, nowMs: number, waiters: Run[] = []): boolean {
  // Runs that wait for each other in a circle need a person too.
  if (waiters.includes(run)) return true;
  if (run.stopping || run.callbacks.length > 0 || ledger.state.workloads.some((one) => isSameRun(one, run)))
    return false;
  const stalls = (other: Run): boolean => hasEnded(other) || isStalled(ledger, other, nowMs, [...waiters, run]);
  // A DAG that starts itself again for later would keep the command for ever.
  if (run.heldUntilMs !== undefined && !isPaused(ledger, run))
    return waiters.length === 0 && run.heldUntilMs > nowMs + PATIENCE_MS;
  if (run.state === 'queued') return isPaused(ledger, run) || runsAhead(ledger, run).every(stalls);

  const timers = [timeoutAtMs(run, ledger.dagOf(run)), ...openRequests(run).map(({ deadlineMs }) => deadlineMs)];
  if (timers.some((atMs) => atMs !== undefined && atMs <= nowMs + PATIENCE_MS)) return false;
  return begun(run).every((instance) => {
    const { state, wait } = instance;
    if (state === 'awaiting_input' || (!wait && isPaused(ledger, run))) return true;
    if (wait?.kind === 'run') return [ledger.liveRun(wait.run)].some((child) => child && stalls(child));
    if (!dependsOnPast(ledger, run, instance.taskId) || !blockingPast(ledger, run, instance.taskId)) return false;
    const past = livePast(ledger, run, instance.taskId);
    return state === 'scheduled' && (!past || stalls(past));
  });
}

/** The live runs that hold this one up, through `max_active_runs` or `depends_on_past`. */
export function runsAhead(ledger: Ledger, run: Run): Run[] {
  if (run.state !== 'queued') {
    return begun(run)
      .flatMap(({ taskId }) => (dependsOnPast(ledger, run, taskId) ? (livePast(ledger, run, taskId) ?? []) : []))
      .filter((past) => !hasEnded(past));
  }
  if (isPaused(ledger, run) || run.heldUntilMs !== undefined) return [];
  return ledger.liveRunsOf(run.dagId).filter(({ state }) => state === 'running');
}

function begun(run: Run): TaskInstance[] {
  return run.instances.filter(({ state }) => state !== 'none' && !isFinal(state));
}

function dependsOnPast(ledger: Ledger, run: Run, taskId: string): boolean {
  return topologyOf(ledger.dagOf(run)).task(taskId).dependsOnPast;
}
