// How the live state lies in files is known only behind this interface.
import type { Dag } from '../../model/dag/dag.js';
import type { Due, Needs } from './agenda.js';
import type { Definition, Listed, StoredCatalog } from './catalog.js';
import type { FileChanges } from './files.js';
import type { Links } from './links.js';
import type { Run } from './run.js';
import type { Alias, DagRecord, SeenRequest, State, StoredVariable } from './state.js';
import type { Table } from './table.js';

/** All that changes about one DAG. It is read as a whole, and only when it is needed. */
export interface LiveDag {
  readonly id: string;
  /** Absent until a tick has seen the DAG's definition. */
  record?: DagRecord;
  runs: Run[];
}

export interface Lists {
  seen: SeenRequest;
  variables: StoredVariable;
  aliases: Alias;
}

export const LIST_KEYS: { [Name in keyof Lists]: (row: Lists[Name]) => string } = {
  seen: ({ id }) => id,
  variables: ({ key }) => key,
  aliases: ({ name }) => name,
};

export interface Layout {
  readonly state: State;
  /** The DAGs that have been read. */
  readonly awake: ReadonlyMap<string, LiveDag>;
  readonly catalog: StoredCatalog | undefined;
  readonly lists: { [Name in keyof Lists]: Table<Lists[Name]> };
  readonly links: { [Name in keyof Links]: Table<Links[Name]> };
  open(dagId: string): LiveDag;
  /** Opens several, with few round trips. */
  wake(dagIds: string[]): void;
  /** Those that every tick has to look at, and those with a time up to this one. */
  wakeDue(nowMs: number): void;
  /** Those that have a record, or those that have a live run. */
  wakeAll(which: 'dags' | 'runs'): void;
  /** The DAGs that waited for this one's runs at the last commit. */
  watchersOf(dagId: string): string[];
  /** The earliest times of the DAGs that are asleep. */
  sleepersDue(): Due[];
  /** Of a run that has a file of its own, as it was last committed. */
  storedLength(run: Run): number;
  listed(): Listed[];
  definition(dagId: string): Definition | undefined;
  /** An earlier definition that a live run uses. */
  pinned(dagId: string, version: string): Dag | undefined;
  pin(definition: Definition): void;
  /** Wakes the DAGs that it concerns. */
  setCatalog(catalog: StoredCatalog): void;
  /** Without `needsOf`, every DAG that is awake stays so. */
  changes(needsOf?: (dag: LiveDag) => Needs): FileChanges;
  /** The root file, after `changes`. */
  stateText(): string;
}
