import { isSameRun, type Ledger } from '../../core/ledger.js';
import type { Run, TaskInstance } from '../../core/state.js';

/** A request that closes by itself this soon is waited for. */
const PATIENCE_MS = 60_000;
const SETTLED = new Set(['none', 'success', 'failed', 'skipped', 'upstream_failed']);

/** Whether only a person can move this live run on: by an answer, or by unpausing its DAG. */
export function isStalled(ledger: Ledger, run: Run, nowMs: number, waiters: Run[] = []): boolean {
  if (waiters.includes(run)) return false;
  const stalls = (other: Run): boolean => isStalled(ledger, other, nowMs, [...waiters, run]);
  if (ledger.state.workloads.some((workload) => isSameRun(workload, run))) return false;
  if (ledger.record(run.dagId)?.paused && !run.ignoresPause && run.state === 'queued') return true;
  if (run.state === 'queued') {
    const ahead = runsAhead(ledger, run);
    return ahead.length > 0 && ahead.every(stalls);
  }

  const { timeoutMs = Infinity } = ledger.dagOf(run);
  const deadlines = run.requests.filter(({ outcome }) => !outcome).map(({ deadlineMs }) => deadlineMs ?? Infinity);
  if (Math.min((run.startMs ?? nowMs) + timeoutMs, ...deadlines) <= nowMs + PATIENCE_MS) return false;

  const waitsForPerson = ({ state, wait }: TaskInstance): boolean => {
    const child = state === 'deferred' && wait?.kind === 'run' ? ledger.liveRun(wait.run) : undefined;
    return state === 'awaiting_input' || (child !== undefined && stalls(child));
  };
  const begun = run.instances.filter(({ state }) => !SETTLED.has(state));
  if (begun.length > 0) return run.callbacks.length === 0 && begun.every(waitsForPerson);
  const earlier = runsAhead(ledger, run);
  return earlier.length > 0 && earlier.every(stalls);
}

/** The live runs of the same DAG that this one is held up by, through `max_active_runs` or `depends_on_past`. */
export function runsAhead(ledger: Ledger, run: Run): Run[] {
  const dag = ledger.dagOf(run);
  const others = ledger.state.runs.filter((other) => other !== run && other.dagId === run.dagId);
  if (run.state === 'queued') {
    const running = others.filter((other) => other.state === 'running');
    return running.length >= dag.maxActiveRuns ? running : [];
  }
  const isIdle = run.state === 'running' && run.instances.every(({ state }) => SETTLED.has(state));
  if (!isIdle || !dag.tasks.some((task) => task.dependsOnPast)) return [];
  return others.filter((other) => (other.logicalMs ?? other.runAfterMs) < (run.logicalMs ?? run.runAfterMs));
}
