// A wait between a DAG of Airflow 2's and one of another kind, which give one time two different logical dates.
import type { Dag } from '../../model/dag/dag.js';
import { formatDuration } from '../../model/duration.js';
import { runsBetween } from '../../model/timetable/timetable.js';

/** What is wrong, if the run that `waiter` looks for is not the one that starts along with its own. */
export function datingProblem(waiter: Dag, target: Dag, deltaMs: number, nowMs: () => number): string | undefined {
  if (Boolean(waiter.airflow2) === Boolean(target.airflow2)) return undefined;
  const [own] = runsBetween(waiter, nowMs(), Infinity, 1);
  const [awaited] = own ? runsBetween(target, own.logicalMs - deltaMs, own.logicalMs - deltaMs, 1) : [];
  if (!own || !awaited) return undefined;
  const [old, other] = waiter.airflow2 ? [own, awaited] : [awaited, own];
  const intervalMs = old.runAfterMs - old.logicalMs;
  if (intervalMs === 0 || other.runAfterMs > other.logicalMs) return undefined;
  const laterMs = awaited.runAfterMs - own.runAfterMs;
  if (waiter.airflow2 ? laterMs > -intervalMs : laterMs <= 0) return undefined;
  const when = `${formatDuration(Math.abs(laterMs))} ${laterMs > 0 ? 'after' : 'before'}`;
  const remedy = `${laterMs > 0 ? 'add' : 'take'} ${formatDuration(intervalMs)} ${laterMs > 0 ? 'to' : 'from'} execution_delta`;
  return `"${(waiter.airflow2 ? waiter : target).id}" dates its runs as Airflow 2 does, so this waits for a run that starts ${when} its own; ${remedy}`;
}
