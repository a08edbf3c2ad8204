// The catalog in format 2: a small head, tables, and each definition in its DAG's folder.
import type { Problem } from '../../model/catalog/catalog.js';
import type { Dag } from '../../model/dag/dag.js';
import { stringifyJson } from '../../model/json-text.js';
import { type Definition, type Listed, listingOf, type StoredCatalog } from './catalog.js';
import type { Documents } from './documents.js';
import { type Links, linksOf } from './links.js';
import { paths } from './paths.js';
import type { ShardedTable } from './sharded-table.js';

type Head = Omit<StoredCatalog, 'definitions' | 'problems'>;
export type OpenTable = <Row>(name: string, keyOf: (row: Row) => string) => ShardedTable<Row>;

export class ShardedCatalog {
  readonly links: { [Name in keyof Links]: ShardedTable<Links[Name]> };
  readonly listed: ShardedTable<Listed>;
  private readonly problems: ShardedTable<Problem>;
  private readonly definitions = new Map<string, Definition | undefined>();
  /** By version, those that may have no file yet. */
  private readonly pins = new Map<string, Dag>();
  private whole?: StoredCatalog;

  constructor(
    private readonly documents: Documents,
    table: OpenTable,
    private readonly onReadingAll: (dagIds: string[]) => void,
  ) {
    const keyOf = ({ key }: { key: string }): string => key;
    this.links = {
      listeners: table<Links['listeners']>('listeners', keyOf),
      declared: table<Links['declared']>('declared', keyOf),
      sensed: table<Links['sensed']>('sensed', keyOf),
    };
    this.listed = table<Listed>('listed', ({ id }) => id);
    this.problems = table<Problem>('problems', ({ file }) => file);
  }

  get(): StoredCatalog | undefined {
    const head = this.whole ? undefined : this.documents.getConstant<Head>(paths.catalog);
    if (!head) return this.whole;
    let definitions: Definition[] | undefined;
    let problems: Problem[] | undefined;
    return (this.whole = Object.defineProperties({ ...head } as StoredCatalog, {
      definitions: { enumerable: true, get: () => (definitions ??= this.allDefinitions()) },
      problems: { enumerable: true, get: () => (problems ??= this.problems.all().sort(byFile)) },
    }));
  }

  /** Gives the DAGs whose entry in the list has changed. */
  set(catalog: StoredCatalog): string[] {
    const { definitions, problems, ...head } = catalog;
    const before = new Map(this.listed.all().map((row) => [row.id, stringifyJson(row)]));
    const rows = definitions.map(listingOf);
    const changed = rows.filter((row) => before.get(row.id) !== stringifyJson(row)).map(({ id }) => id);
    this.definitions.clear();
    for (const definition of definitions) {
      before.delete(definition.dag.id);
      this.definitions.set(definition.dag.id, definition);
      this.pin(definition);
    }
    const links = linksOf(definitions);
    this.links.listeners.replace(links.listeners);
    this.links.declared.replace(links.declared);
    this.links.sensed.replace(links.sensed);
    this.listed.replace(rows);
    this.problems.replace(problems);
    this.documents.set(paths.catalog, head);
    this.whole = catalog;
    return [...changed, ...before.keys()];
  }

  definition(dagId: string): Definition | undefined {
    if (!this.definitions.has(dagId)) {
      const [row] = this.listed.get(dagId);
      const { version, broken } = row ?? {};
      const dag = version === undefined ? undefined : this.required(dagId, version);
      this.definitions.set(dagId, dag && version ? { version, dag, ...(broken && { broken }) } : undefined);
    }
    return this.definitions.get(dagId);
  }

  pin({ version, dag }: Definition): void {
    this.pins.set(version, dag);
  }

  pinned(dagId: string, version: string): Dag | undefined {
    return this.pins.get(version) ?? this.documents.getConstant<Dag>(paths.liveDefinition(dagId, version));
  }

  required(dagId: string, version: string): Dag {
    const dag = this.pinned(dagId, version);
    if (!dag) throw new Error(`The store has lost version ${version} of the DAG ${dagId}.`);
    return dag;
  }

  private allDefinitions(): Definition[] {
    const rows = this.listed.all().sort((a, b) => byFile(a, b) || (a.id < b.id ? -1 : 1));
    this.documents.readAhead(rows.map(({ id, version }) => paths.liveDefinition(id, version)));
    this.onReadingAll(rows.map(({ id }) => id));
    return rows.flatMap(({ id }) => this.definition(id) ?? []);
  }
}

function byFile(a: { file: string }, b: { file: string }): number {
  return Number(a.file > b.file) - Number(a.file < b.file);
}
