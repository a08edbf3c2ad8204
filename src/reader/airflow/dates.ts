// In Airflow each task has dates of its own. Here only the DAG has.
import type { Dag } from '../../model/dag/dag.js';
import { startOfDay } from '../../model/dates.js';
import { quoted } from '../../model/quoted.js';
import type { Context } from '../common/draft.js';
import type { ParsedDag } from './result.js';

/** A date with a fraction of a second was read from the clock, and would make each parse another definition. */
const isMoving = (ms: number | undefined): boolean => ms !== undefined && Math.abs(ms % 1000) > 0;

export const startsByClock = (dag: ParsedDag): boolean =>
  [dag, ...dag.tasks].some(({ start_date: ms }) => isMoving(ms));

export function readDates(
  dag: ParsedDag,
  timezone: string,
  isTimed: boolean,
  context: Context,
): Pick<Dag, 'startMs' | 'endMs'> {
  const { report, file, nowMs } = context;
  const steady = (ms: number): number => (isMoving(ms) ? startOfDay(ms, timezone) : ms);
  const starts = dag.tasks.map((task) => steady(task.start_date ?? dag.start_date ?? NaN));
  const ends = dag.tasks.map((task) => task.end_date ?? dag.end_date ?? Infinity);
  const dated = starts.filter(Number.isFinite);
  // A run outside these would have no task.
  const startMs = dated.length > 0 ? Math.min(...dated) : dag.start_date && steady(dag.start_date);
  const endMs = ends.length > 0 ? Math.max(...ends) : dag.end_date;

  if (isTimed && startsByClock(dag)) {
    const message = 'start_date is read from the clock, so it moves every day; write a fixed date';
    report.warn({ file, line: dag.line, col: 1 }, 'moving-date', message);
  }
  dag.tasks.forEach(({ task_id: id, line }, index) => {
    const [ownStartMs = NaN, ownEndMs = Infinity] = [starts[index], ends[index]];
    const key =
      ownEndMs < (endMs ?? Infinity) ? 'end_date' : ownStartMs > (startMs ?? Infinity) ? 'start_date' : undefined;
    if (key === undefined) return;
    // Otherwise only a run for an earlier date could tell.
    const isFelt = key === 'end_date' || ownStartMs > nowMs() || (isTimed && dag.catchup);
    const message = `the ${key} of ${quoted(id)} cannot keep it out of the DAG's runs here; skip it with @task.skip_if or a short circuit`;
    if (isFelt) report.error({ file, line, col: 1 }, 'unsupported', message);
    else report.warn({ file, line, col: 1 }, 'no-effect', message);
  });
  return { startMs, endMs: endMs === Infinity ? undefined : endMs };
}
