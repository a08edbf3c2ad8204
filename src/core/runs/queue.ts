// `max_active_runs`, over every kind of trigger.
import type { Dag } from '../../model/dag/dag.js';
import type { Ledger } from '../state/ledger.js';
import { runName } from '../state/run-keys.js';
import type { Run } from '../state/run.js';

/** A backfill does not count here, or it would make the schedule miss its dates. Its runs still take turns. */
export function roomForRuns(dag: Dag, runs: readonly Run[]): number {
  const isActive = ({ dagId, state, type }: Run): boolean =>
    dagId === dag.id && type !== 'backfill' && (state === 'queued' || state === 'running');
  return dag.maxActiveRuns - runs.filter(isActive).length;
}

/** The earliest date first, since a later one may depend on its past. */
export function byAge(a: Run, b: Run): number {
  return (a.logicalMs ?? a.runAfterMs) - (b.logicalMs ?? b.runAfterMs) || a.sequence - b.sequence;
}

/** The queued runs, of one DAG's live ones, that may start now. */
export function runsToStart(ledger: Ledger, runs: [Run, ...Run[]]): Run[] {
  const { maxActiveRuns } = ledger.definition(runs[0].dagId)?.dag ?? ledger.dagOf(runs[0]);
  const room = maxActiveRuns - runs.filter(({ state }) => state === 'running').length;
  return room > 0 ? waitingRuns(ledger, runs).slice(0, room) : [];
}

/** Those of one DAG's live runs that wait for a place, in their order. One that a job is to start has been given one. */
export function waitingRuns(ledger: Ledger, runs: readonly Run[]): Run[] {
  const leased = new Set(ledger.state.workloads.filter(({ follows }) => follows !== undefined).map(runName));
  const waits = (run: Run): boolean =>
    run.state === 'queued' && !run.stopping && run.heldUntilMs === undefined && !isPaused(ledger, run);
  return runs.filter((run) => waits(run) && !leased.has(runName(run))).sort(byAge);
}

/** A paused DAG starts nothing new, and lets what has started finish. */
export function isPaused(ledger: Ledger, run: Run): boolean {
  if (run.ignoresPause || !ledger.record(run.dagId)?.paused) return false;
  // The team that has the id now has no say over the runs of the team before.
  return (ledger.definition(run.dagId)?.dag ?? run).team === run.team;
}
