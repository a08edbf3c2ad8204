// What each DAG waits for, kept apart from the DAG, so that a tick can tell whom to wake without reading the others.
import { Documents } from './documents.js';
import type { FileChanges, Files } from './files.js';
import { shardOf } from './paths.js';
import { ShardedTable } from './sharded-table.js';

export interface Due {
  /** Every tick has to look at it. */
  isRestless?: boolean;
  /** The first timer of its runs. */
  timerMs?: number;
  /** The next time of its timetable. */
  timedMs?: number;
}

export interface Needs extends Due {
  /** The DAGs whose runs it waits for. */
  watches?: string[];
}

type Entry = Needs & { id: string; hasRuns?: boolean };

/** The agenda's part of the root file. */
export interface AgendaRoot {
  /** By shard, the earliest of its DAGs. */
  due: Record<string, Due>;
  entries?: string;
  watchers?: string;
}

export class Agenda {
  private readonly documents: Documents;
  private readonly due: Map<string, Due>;
  private readonly entries: ShardedTable<Entry>;
  private readonly watchers: ShardedTable<{ dagId: string; by: string }>;
  private readonly edited = new Set<string>();

  constructor(files: Files, root: AgendaRoot) {
    this.documents = new Documents(files);
    this.due = new Map(Object.entries(root.due));
    this.entries = new ShardedTable(this.documents, 'agenda', ({ id }) => id, root.entries);
    this.watchers = new ShardedTable(this.documents, 'watchers', ({ dagId }) => dagId, root.watchers);
  }

  /** Every DAG with a record or a live run has one. */
  entry(dagId: string): Entry | undefined {
    return this.entries.get(dagId)[0];
  }

  all(): Entry[] {
    return this.entries.all();
  }

  readAhead(dagIds: string[]): void {
    this.entries.readAhead(dagIds.map(shardOf));
  }

  dueBy(nowMs: number): string[] {
    const isDue = ({ isRestless, timerMs = Infinity, timedMs = Infinity }: Due): boolean =>
      isRestless === true || Math.min(timerMs, timedMs) <= nowMs;
    const shards = [...this.due].flatMap(([shard, due]) => (isDue(due) ? shard : []));
    return this.entries.inShards(shards).flatMap((entry) => (isDue(entry) ? entry.id : []));
  }

  watchersOf(dagId: string): string[] {
    return this.watchers.get(dagId).map(({ by }) => by);
  }

  /** The times of all the DAGs but these, whose shards have been read already. Any other shard gives its earliest. */
  dueWithout(dagIds: ReadonlyMap<string, unknown>): Due[] {
    const shards = new Set([...dagIds.keys()].map(shardOf));
    return [
      ...[...this.due].flatMap(([shard, due]) => (shards.has(shard) ? [] : due)),
      ...this.entries.inShards([...shards]).filter(({ id }) => !dagIds.has(id)),
    ];
  }

  set(id: string, needs: Omit<Entry, 'id'>): void {
    const [old, entry] = [this.entry(id), { id, ...needs }];
    if (JSON.stringify(old) === JSON.stringify(entry)) return;
    const [before, after] = [old?.watches ?? [], needs.watches ?? []];
    for (const dagId of before.filter((each) => !after.includes(each)))
      this.watchers.update(dagId, (rows) => rows.filter((row) => row.dagId !== dagId || row.by !== id));
    for (const dagId of after.filter((each) => !before.includes(each)))
      this.watchers.update(dagId, (rows) => [...rows, { dagId, by: id }]);
    this.entries.update(id, (rows) =>
      [...rows.filter((row) => row.id !== id), entry].sort((a, b) => (a.id < b.id ? -1 : 1)),
    );
    this.edited.add(shardOf(id));
  }

  root(): AgendaRoot {
    for (const shard of this.edited) this.due.set(shard, earliestOf(this.entries.inShards([shard])));
    const due = [...this.due].filter(([, each]) => Object.values(each).some((value) => value !== undefined));
    return { due: Object.fromEntries(due), entries: this.entries.shards, watchers: this.watchers.shards };
  }

  changes(): FileChanges {
    return this.documents.changes();
  }
}

function earliestOf(all: Due[]): Due {
  const first = (field: 'timerMs' | 'timedMs'): number | undefined => {
    const atMs = all.reduce((least, due) => Math.min(least, due[field] ?? Infinity), Infinity);
    return Number.isFinite(atMs) ? atMs : undefined;
  };
  const isRestless = all.some((due) => due.isRestless) || undefined;
  return { isRestless, timerMs: first('timerMs'), timedMs: first('timedMs') };
}
