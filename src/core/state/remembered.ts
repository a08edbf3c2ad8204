// What each logical date came to, kept for the life of the DAG once retention has dropped its run.
import type { Dag } from '../../model/dag/dag.js';
import { groupBy } from '../group-by.js';
import type { Documents } from './documents.js';
import { paths } from './paths.js';
import type { RunType, RunState, Run } from './run.js';
import type { TaskState } from './task-instance.js';

export interface TaskOutcome {
  id: string;
  /** The ids of the groups around it. */
  groups: string[];
  /** The distinct states of its instances. */
  states: TaskState[];
}

export interface Remembered {
  logicalMs: number;
  sequence: number;
  type: RunType;
  state: RunState;
  /** The params themselves go with the run. */
  hadParams?: boolean;
  tasks: TaskOutcome[];
}

/** Most runs of a DAG end alike, so a month lists each way of ending once, and a date costs two numbers. */
type Month = {
  outcome: Pick<Remembered, 'type' | 'state' | 'hadParams' | 'tasks'>;
  dates: [logicalMs: number, sequence: number][];
}[];

/** Empty until the run has started. */
export function tasksOf(run: Run, dag: Dag): TaskOutcome[] {
  const parents = new Map(dag.groups.map(({ id, parent }) => [id, parent]));
  const groupsAround = (id: string | undefined): string[] =>
    id === undefined ? [] : [id, ...groupsAround(parents.get(id))];
  const byTask = groupBy(run.instances, ({ taskId }) => taskId);
  return dag.tasks.flatMap(({ id, group }) => {
    const states = byTask.get(id)?.map(({ state }) => state);
    return states ? { id, groups: groupsAround(group), states: [...new Set(states)].sort() } : [];
  });
}

export class RememberedDates {
  constructor(private readonly documents: Documents) {}

  add(run: Run, dag: Dag): void {
    const { dagId, logicalMs, sequence, type, state } = run;
    if (logicalMs === undefined) return;
    const name = monthOf(logicalMs);
    const month = this.month(dagId, name);
    const outcome = { type, state, hadParams: run.conf && true, tasks: tasksOf(run, dag) };
    const text = JSON.stringify(outcome);
    const alike = month.find((entry) => JSON.stringify(entry.outcome) === text);
    if (alike) alike.dates.push([logicalMs, sequence]);
    this.documents.set(
      paths.dates(dagId, name),
      alike ? month : [...month, { outcome, dates: [[logicalMs, sequence]] }],
    );
    const months = this.months(dagId);
    if (!months.includes(name)) this.documents.set(paths.datesIndex(dagId), [...months, name].sort());
  }

  /** The files that `add` will read for this run. */
  pathsFor({ dagId, logicalMs }: Pick<Run, 'dagId' | 'logicalMs'>): string[] {
    return logicalMs === undefined ? [] : [paths.datesIndex(dagId), paths.dates(dagId, monthOf(logicalMs))];
  }

  on(dagId: string, logicalMs: number): Remembered[] {
    const name = monthOf(logicalMs);
    return this.months(dagId).includes(name) ? this.matching(dagId, name, (atMs) => atMs === logicalMs) : [];
  }

  /** Those of the latest month that has any with `fromMs <= date < beforeMs`, among those that `counts` accepts. */
  latestBetween(dagId: string, fromMs: number, beforeMs: number, counts: (one: Remembered) => boolean): Remembered[] {
    for (const name of this.months(dagId).toReversed()) {
      if (name > monthOf(beforeMs)) continue;
      if (Number.isFinite(fromMs) && name < monthOf(fromMs)) break;
      const found = this.matching(dagId, name, (atMs) => atMs >= fromMs && atMs < beforeMs).filter(counts);
      if (found.length > 0) return found;
    }
    return [];
  }

  private matching(dagId: string, name: string, matches: (logicalMs: number) => boolean): Remembered[] {
    return this.month(dagId, name).flatMap(({ outcome, dates }) =>
      dates
        .filter(([logicalMs]) => matches(logicalMs))
        .map(([logicalMs, sequence]) => ({ ...outcome, logicalMs, sequence })),
    );
  }

  private months(dagId: string): string[] {
    return this.documents.get<string[]>(paths.datesIndex(dagId)) ?? [];
  }

  private month(dagId: string, name: string): Month {
    return this.documents.get<Month>(paths.dates(dagId, name)) ?? [];
  }
}

function monthOf(atMs: number): string {
  return new Date(atMs).toISOString().slice(0, 7);
}
