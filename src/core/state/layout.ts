// How the live state lies in files is known only behind this interface.
import type { Dag } from '../../model/dag/dag.js';
import type { Definition, Listed, StoredCatalog } from './catalog.js';
import type { FileChanges } from './files.js';
import type { Links } from './links.js';
import type { Run } from './run.js';
import type { Alias, DagRecord, SeenRequest, StoredVariable } from './state.js';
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
  /** The DAGs that have been read. */
  readonly awake: ReadonlyMap<string, LiveDag>;
  readonly catalog: StoredCatalog | undefined;
  readonly lists: { [Name in keyof Lists]: Table<Lists[Name]> };
  readonly links: { [Name in keyof Links]: Table<Links[Name]> };
  open(dagId: string): LiveDag;
  listed(): Listed[];
  definition(dagId: string): Definition | undefined;
  /** An earlier definition that a live run uses. */
  pinned(dagId: string, version: string): Dag | undefined;
  pin(definition: Definition): void;
  /** Wakes the DAGs that it concerns. */
  setCatalog(catalog: StoredCatalog): void;
  changes(): FileChanges;
}
