import { groupBy } from '../group-by.js';
import { Lease } from '../leases/lease.js';
import { openRequests } from '../requests/closing.js';
import { deadlineAtMs } from '../runs/callbacks.js';
import { hasEnded, timeoutAtMs } from '../runs/lifecycle.js';
import type { LiveDag } from '../state/layout.js';
import type { Ledger } from '../state/ledger.js';
import type { Run } from '../state/run.js';
import type { Workload } from '../state/workload.js';
import type { Platform } from '../world/platform.js';

/** The next time that live work needs a tick without any event. Timetables and claims are not counted. */
export function nextTimerMs(ledger: Ledger, nowMs: number, { owns, reportGraceMs }: Platform): number | undefined {
  const { workloads, parses = [] } = ledger.state;
  const held = groupBy(workloads, ({ dagId }) => dagId);
  ledger.wakeDue(nowMs);
  return firstAfter(nowMs, [
    ...[...workloads, ...parses].map(({ silentSinceMs }) => silentSinceMs && silentSinceMs + reportGraceMs),
    ...workloads.map(({ lookAtMs }) => lookAtMs),
    ...ledger
      .awakeDags()
      .map((dag) => firstTimerMs(ledger, { ...dag, runs: dag.runs.filter(owns) }, held.get(dag.id) ?? [], nowMs)),
    ...ledger.sleepersDue().map(({ timerMs }) => timerMs),
  ]);
}

/** The same for one DAG, given its workloads. */
export function firstTimerMs(
  ledger: Ledger,
  { record, runs }: LiveDag,
  leases: Workload[],
  nowMs: number,
): number | undefined {
  const held = groupBy(leases, ({ runId }) => runId);
  const open = runs.filter((run) => !hasEnded(run));
  return firstAfter(nowMs, [
    record?.restsUntilMs,
    ...open.flatMap((run) => timersOf(ledger, run, held.get(run.runId) ?? [])),
  ]);
}

function firstAfter(nowMs: number, times: (number | undefined)[]): number | undefined {
  const first = times.reduce<number>((least, atMs) => (atMs && atMs > nowMs ? Math.min(least, atMs) : least), Infinity);
  return Number.isFinite(first) ? first : undefined;
}

function timersOf(ledger: Ledger, run: Run, held: Workload[]): (number | undefined)[] {
  const dag = ledger.dagOf(run);
  const lease = new Lease(held);
  // A running worker keeps the run's time limit, and the timers of what it holds.
  const isWorking = held.some(({ kind, gate }) => kind === 'tasks' && !gate);
  return [
    run.heldUntilMs,
    isWorking || run.stopping ? undefined : timeoutAtMs(run, dag),
    ...dag.deadlines.map((deadline, index) =>
      run.settledDeadlines.includes(index) ? undefined : deadlineAtMs(run, deadline),
    ),
    ...openRequests(run).flatMap(({ deadlineMs, remindAtMs }) => [deadlineMs, remindAtMs]),
    ...run.instances.flatMap((instance) => {
      const { dueMs, wait } = instance;
      if (wait) return [wait.timeoutAtMs, wait.kind === 'time' ? wait.untilMs : undefined];
      return dueMs === undefined || lease.has(instance) ? [] : [dueMs];
    }),
  ];
}
