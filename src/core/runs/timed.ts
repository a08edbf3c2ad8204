// Runs come from the schedule and the time, so a late wake-up creates just what a punctual one would have.
import { dueRuns, nextRunAfterMs } from '../../model/timetable/timetable.js';
import type { Definition } from '../state/catalog.js';
import type { Ledger } from '../state/ledger.js';
import { seriesOf } from '../state/past.js';
import type { World } from '../world/world.js';
import { createRun, timedRunId } from './create.js';
import { countRun, isResting } from './ration.js';
import { foretellRepeatedDate, noteRepeatedDate, noteSkippedDates, ranAtOtherTime } from './skipped.js';

/** Creates at most `room` runs, and gives how many. */
export function createTimedRuns(world: World, definition: Definition, room: number): number {
  const { dag } = definition;
  const record = world.ledger.record(dag.id);
  if (!record || !dag.timetable) return 0;
  foretellRepeatedDate(world, dag, record);
  let created = 0;
  while (created < room && !isResting(world, dag.id)) {
    const [due] = dueRuns(dag, { ...record, nowMs: world.nowMs, limit: 1 });
    if (!due) break;
    noteSkippedDates(world, dag, record, due);
    record.lastScheduledMs = due.runAfterMs;
    const { runAfterMs, logicalMs } = due;
    record.lastInterval = logicalMs < runAfterMs ? { runAfterMs, logicalMs } : undefined;
    const isRepeat = ranAtOtherTime(world.ledger, record, due);
    if (isRepeat) noteRepeatedDate(world, dag, due);
    // The former schedule counts until its last date is behind.
    if (!isRepeat || logicalMs > (record.former?.lastLogicalMs ?? -Infinity)) delete record.former;
    if (isRepeat || seriesOf(world.ledger, record.id)(due.logicalMs)) continue;
    const runId = timedRunId('scheduled', dag, due);
    countRun(world, createRun(world, definition, { ...due, runId, type: 'scheduled', cause: { initiators: [] } }));
    created += 1;
  }
  return created;
}

/** The next time that a DAG's timetable wants a run, if that is still to come. */
export function nextTimedRunMs(ledger: Ledger, nowMs: number): number | undefined {
  return timedRunsAhead(ledger, nowMs)[0];
}

/** The same for the DAGs one by one, the earliest first. Of sleeping DAGs that share a shard, only one may be counted. */
export function timedRunsAhead(ledger: Ledger, nowMs: number): number[] {
  ledger.wakeDue(nowMs);
  const times = ledger.sleepersDue().flatMap(({ timedMs }) => timedMs ?? []);
  for (const { id, record } of ledger.awakeDags()) {
    const { dag, broken } = ledger.definition(id) ?? {};
    const atMs = dag && record && !record.paused && !broken ? nextRunAfterMs(dag, { ...record, nowMs }) : undefined;
    if (atMs !== undefined && atMs > nowMs) times.push(atMs);
  }
  return times.sort((a, b) => a - b);
}
