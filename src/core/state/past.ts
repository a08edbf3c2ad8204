import { runsBetween } from '../../model/timetable/timetable.js';
import type { Ledger } from './ledger.js';
import { type TaskOutcome, tasksOf } from './remembered.js';
import type { Run, RunSummary } from './run.js';

/** The run with the nearest earlier logical date, among those that `counts` accepts. */
export function previousRun(
  ledger: Ledger,
  run: Run,
  counts: (other: RunSummary) => boolean = () => true,
): Run | undefined {
  const { logicalMs } = run;
  if (logicalMs === undefined) return undefined;
  let nearest: RunSummary | undefined;
  for (const other of ledger.runs(run.dagId)) {
    const atMs = other.logicalMs ?? Infinity;
    if (atMs < logicalMs && atMs > (nearest?.logicalMs ?? -Infinity) && counts(other)) nearest = other;
  }
  return nearest && ledger.run(nearest);
}

/** A run as far as dates go. Without `runId`, retention has dropped it and this is all that is known. */
export type Dated = Pick<RunSummary, 'sequence' | 'type' | 'state' | 'logicalMs'> & {
  runId?: string;
  runAfterMs?: number;
  hadParams?: boolean;
  tasks?: TaskOutcome[];
};

/** Every run that has had this logical date, the latest created first. */
export function outcomesOn(ledger: Ledger, dagId: string, logicalMs: number): Dated[] {
  const kept = ledger.runsOn(dagId, logicalMs);
  return [...kept, ...ledger.history.dates.on(dagId, logicalMs)].sort((a, b) => b.sequence - a.sequence);
}

/** Finds a date's run. As in Airflow a manual run takes its date, but not from a run that the schedule or a backfill made. */
export function seriesOf(ledger: Ledger, dagId: string): (logicalMs: number) => Dated | undefined {
  const timetable = ledger.definition(dagId)?.dag.timetable;
  // There a manual run covers the interval before its date, so the date's own would never be worked on.
  const isOtherInterval = timetable && timetable.kind !== 'once' && timetable.interval === 'since_previous';
  const rank = ({ type }: Dated): number => Number(type !== 'manual');
  return (logicalMs) =>
    outcomesOn(ledger, dagId, logicalMs)
      .filter(({ type }) => type !== 'manual' || !isOtherInterval)
      .sort((a, b) => rank(b) - rank(a) || b.sequence - a.sequence)[0];
}

export function taskOutcomes(ledger: Ledger, dagId: string, { runId, tasks }: Dated): TaskOutcome[] {
  const run = runId === undefined ? undefined : ledger.run({ dagId, runId });
  return run ? tasksOf(run, ledger.dagOf(run)) : (tasks ?? []);
}

/** For `depends_on_past`: the earlier run that holds this task back, if any. */
export function blockingPast(ledger: Ledger, run: Run, taskId: string): Dated | undefined {
  const { dagId, logicalMs } = run;
  // As in Airflow, a backfill does not wait for the dates before it.
  if (logicalMs === undefined || run.backfill?.isFirst) return undefined;
  // With catch-up, a run by hand between two dates is not part of the series.
  const dag = ledger.dagOf(run);
  const skipsManual = run.type !== 'manual' && dag.catchup;
  const standsIn = ({ logicalMs: atMs, sequence }: Dated): boolean =>
    atMs !== undefined &&
    runsBetween(dag, atMs, atMs, 1).length > 0 &&
    seriesOf(ledger, dagId)(atMs)?.sequence === sequence;
  const counts = (other: Dated): boolean => !skipsManual || other.type !== 'manual' || standsIn(other);
  const kept = previousRun(ledger, run, counts);
  const remembered = ledger.history.dates.latestBetween(dagId, kept?.logicalMs ?? -Infinity, logicalMs, counts);
  const previous = [...(kept ? [kept] : []), ...remembered].reduce<Dated | undefined>(
    (a, b) => (a && ((a.logicalMs ?? 0) - (b.logicalMs ?? 0) || a.sequence - b.sequence) > 0 ? a : b),
    undefined,
  );
  if (!previous) return undefined;
  const states =
    previous === kept
      ? kept.instances.flatMap((instance) => (instance.taskId === taskId ? instance.state : []))
      : (previous.tasks?.find(({ id }) => id === taskId)?.states ?? []);
  const isMet = previous.state !== 'queued' && states.every((state) => state === 'success' || state === 'skipped');
  return isMet ? undefined : previous;
}

/** The same run, if it has not ended. */
export function livePast(ledger: Ledger, run: Run, taskId: string): Run | undefined {
  const { runId } = blockingPast(ledger, run, taskId) ?? {};
  return runId === undefined ? undefined : ledger.liveRun({ dagId: run.dagId, runId });
}
