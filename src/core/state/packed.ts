// Format 1: all that is live is in three files, and so every DAG is always awake.
import type { Dag } from '../../model/dag/dag.js';
import { stringifyJson } from '../../model/json-text.js';
import type { Due } from './agenda.js';
import { type Definition, type Listed, listingOf, type StoredCatalog } from './catalog.js';
import type { Documents } from './documents.js';
import type { FileChanges } from './files.js';
import { type Layout, LIST_KEYS, type Lists, type LiveDag } from './layout.js';
import { linksOf } from './links.js';
import { paths } from './paths.js';
import { bySequence } from './run-keys.js';
import type { Run } from './run.js';
import type { DagRecord, State } from './state.js';
import { ListTable } from './table.js';

export type PackedState = State & { dags: DagRecord[]; runs: Run[] } & { [Name in keyof Lists]: Lists[Name][] };

/** A catalog is shared between drafts, and so is what follows from it. */
const knownLinks = new WeakMap<Definition[], Layout['links']>();

export class PackedLayout implements Layout {
  readonly state: State;
  readonly awake = new Map<string, LiveDag>();
  readonly lists: Layout['lists'];
  private current?: Map<string, Definition>;

  constructor(
    private readonly documents: Documents,
    { dags, runs, seen, variables, aliases, ...state }: PackedState,
  ) {
    this.state = state;
    this.lists = {
      seen: new ListTable(seen, LIST_KEYS.seen),
      variables: new ListTable(variables, LIST_KEYS.variables),
      aliases: new ListTable(aliases, LIST_KEYS.aliases),
    };
    for (const record of dags) this.open(record.id).record = record;
    for (const run of runs) this.open(run.dagId).runs.push(run);
  }

  get catalog(): StoredCatalog | undefined {
    return this.documents.getConstant<StoredCatalog>(paths.catalog);
  }

  get links(): Layout['links'] {
    const definitions = this.catalog?.definitions ?? [];
    let links = knownLinks.get(definitions);
    if (!links) {
      const { listeners, declared, sensed } = linksOf(definitions);
      const table = <Row extends { key: string }>(rows: Row[]): ListTable<Row> => new ListTable(rows, ({ key }) => key);
      links = { listeners: table(listeners), declared: table(declared), sensed: table(sensed) };
      knownLinks.set(definitions, links);
    }
    return links;
  }

  open(id: string): LiveDag {
    const dag = this.awake.get(id) ?? { id, runs: [] };
    this.awake.set(id, dag);
    return dag;
  }

  wake(): void {}

  wakeDue(): void {}

  wakeAll(): void {}

  watchersOf(): string[] {
    return [];
  }

  sleepersDue(): Due[] {
    return [];
  }

  storedLength(): number {
    return 0;
  }

  listed(): Listed[] {
    return this.catalog?.definitions.map(listingOf) ?? [];
  }

  definition(dagId: string): Definition | undefined {
    this.current ??= new Map(this.catalog?.definitions.map((definition) => [definition.dag.id, definition]));
    return this.current.get(dagId);
  }

  pinned(_dagId: string, version: string): Dag | undefined {
    return this.earlier.find((definition) => definition.version === version)?.dag;
  }

  pin(definition: Definition): void {
    this.documents.set(paths.pinned, [...this.earlier, definition]);
  }

  setCatalog(catalog: StoredCatalog): void {
    this.documents.set(paths.pinned, [...this.earlier, ...(this.catalog?.definitions ?? [])]);
    this.documents.set(paths.catalog, catalog);
    this.current = undefined;
    for (const { dag } of catalog.definitions) this.open(dag.id);
  }

  changes(): FileChanges {
    const runs = [...this.awake.values()].flatMap((dag) => dag.runs);
    const outdated = runs.filter((run) => this.definition(run.dagId)?.version !== run.dagVersion);
    const wanted = new Set(outdated.map((run) => run.dagVersion));
    const pinned = this.earlier.filter(({ version }) => wanted.delete(version));
    this.documents.set(paths.pinned, pinned.length > 0 ? pinned : undefined);
    const [changes, text] = [this.documents.changes(), this.stateText()];
    return text === this.documents.storedText(paths.state) ? changes : changes.set(paths.state, text);
  }

  stateText(): string {
    const dags = [...this.awake.values()];
    const runs = dags.flatMap((dag) => dag.runs).sort(bySequence);
    // The fields keep the order of the first release, so that its state is not written again for nothing.
    const { format, sequence, workloads, outbox, ...rest } = this.state;
    const { variables, aliases, seen } = this.lists;
    const packed: PackedState = {
      ...{ format, sequence, dags: dags.flatMap(({ record }) => record ?? []), runs, workloads, outbox },
      ...{ variables: variables.all(), aliases: aliases.all(), seen: seen.all(), ...rest },
    };
    return `${stringifyJson(packed)}\n`;
  }

  private get earlier(): Definition[] {
    return this.documents.getConstant<Definition[]>(paths.pinned) ?? [];
  }
}
