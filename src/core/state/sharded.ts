// Format 2: a small root, and all else spread over 256 folders. A DAG sleeps, unread, until something concerns it.
import type { Dag } from '../../model/dag/dag.js';
import { stringifyJson } from '../../model/json-text.js';
import { Agenda, type AgendaRoot, type Due, type Needs } from './agenda.js';
import type { Definition, Listed, StoredCatalog } from './catalog.js';
import { DagFiles } from './dag-files.js';
import type { Documents } from './documents.js';
import type { FileChanges, Files } from './files.js';
import { type Layout, LIST_KEYS, type Lists, type LiveDag } from './layout.js';
import { paths, shardOf } from './paths.js';
import type { Run } from './run.js';
import { type OpenTable, ShardedCatalog } from './sharded-catalog.js';
import { ShardedTable } from './sharded-table.js';
import type { State } from './state.js';

export interface ShardsRoot {
  /** By table, the shards that hold a part of it. */
  tables: Record<string, string | undefined>;
  agenda: AgendaRoot;
}

export class ShardedLayout implements Layout {
  readonly awake = new Map<string, LiveDag>();
  readonly lists: { [Name in keyof Lists]: ShardedTable<Lists[Name]> };
  private readonly tables = new Map<string, { shards: string | undefined }>();
  private readonly agenda: Agenda;
  private readonly stored: ShardedCatalog;
  private readonly folders = new Map<string, DagFiles>();
  private wokenUntilMs?: number;

  constructor(
    files: Files,
    private readonly documents: Documents,
    readonly state: State,
    root: ShardsRoot,
  ) {
    const table: OpenTable = (name, keyOf) => {
      const opened = new ShardedTable(documents, name, keyOf, root.tables[name]);
      this.tables.set(name, opened);
      return opened;
    };
    this.lists = {
      seen: table('seen', LIST_KEYS.seen),
      variables: table('variables', LIST_KEYS.variables),
      aliases: table('aliases', LIST_KEYS.aliases),
    };
    this.stored = new ShardedCatalog(documents, table, (dagIds) => this.readAhead(dagIds));
    this.agenda = new Agenda(files, root.agenda);
  }

  /** The migration. It takes the draft over as it stands, and the next commit holds it in the new files. */
  static from(packed: Layout, files: Files, documents: Documents): ShardedLayout {
    const layout = new ShardedLayout(files, documents, packed.state, { tables: {}, agenda: { due: {} } });
    layout.state.format = 2;
    for (const dag of packed.awake.values()) {
      layout.awake.set(dag.id, dag);
      layout.folders.set(dag.id, new DagFiles(documents, dag.id, false));
      for (const version of new Set(dag.runs.map(({ dagVersion }) => dagVersion))) {
        const pinned = packed.pinned(dag.id, version);
        if (pinned) layout.pin({ version, dag: pinned });
      }
    }
    layout.lists.seen.replace(packed.lists.seen.all());
    layout.lists.variables.replace(packed.lists.variables.all());
    layout.lists.aliases.replace(packed.lists.aliases.all());
    if (packed.catalog) layout.wake(layout.stored.set(packed.catalog));
    documents.storedText(paths.pinned);
    documents.set(paths.pinned, undefined);
    return layout;
  }

  get catalog(): StoredCatalog | undefined {
    return this.stored.get();
  }

  get links(): Layout['links'] {
    return this.stored.links;
  }

  open(id: string): LiveDag {
    const dag = this.awake.get(id) ?? this.folderOf(id).load();
    this.awake.set(id, dag);
    return dag;
  }

  wake(dagIds: string[]): void {
    const asleep = dagIds.filter((id) => !this.awake.has(id));
    if (asleep.length === 0) return;
    this.readAhead(asleep);
    this.documents.readAhead(asleep.flatMap((id) => this.folderOf(id).otherPaths));
    for (const id of asleep) this.open(id);
  }

  wakeDue(nowMs: number): void {
    if (this.wokenUntilMs !== undefined && nowMs <= this.wokenUntilMs) return;
    this.wokenUntilMs = nowMs;
    this.wake(this.agenda.dueBy(nowMs));
  }

  wakeAll(which: 'dags' | 'runs'): void {
    this.wake(this.agenda.all().flatMap(({ id, hasRuns }) => (hasRuns || which === 'dags' ? id : [])));
  }

  watchersOf(dagId: string): string[] {
    return this.agenda.watchersOf(dagId);
  }

  sleepersDue(): Due[] {
    return this.agenda.dueWithout(this.awake);
  }

  storedLength(run: Run): number {
    return this.folderOf(run.dagId).lengthOf(run);
  }

  listed(): Listed[] {
    return this.stored.listed.all();
  }

  definition(dagId: string): Definition | undefined {
    return this.stored.definition(dagId);
  }

  pinned(dagId: string, version: string): Dag | undefined {
    return this.stored.pinned(dagId, version);
  }

  pin(definition: Definition): void {
    this.stored.pin(definition);
  }

  setCatalog(catalog: StoredCatalog): void {
    // A pool that has gone, or a limit that has moved, can concern any run.
    if (stringifyJson(this.catalog?.settings) !== stringifyJson(catalog.settings)) this.wakeAll('runs');
    this.wake(this.stored.set(catalog));
  }

  changes(needsOf?: (dag: LiveDag) => Needs): FileChanges {
    const changes = this.documents.changes();
    const changed = new Set<string>();
    const dags = [...this.awake.values()];
    for (const dag of dags) {
      const current = this.stored.listed.get(dag.id)[0]?.version;
      const own = this.folderOf(dag.id).changes(dag, current, (version) => this.stored.required(dag.id, version));
      if (own.size > 0) changed.add(dag.id);
      for (const [path, text] of own) changes.set(path, text);
    }
    // An agenda that is behind only wakes a DAG for nothing, which is not worth a push.
    if (changes.size === 0 && this.stateText() === this.documents.storedText(paths.state)) return changes;

    for (const dag of dags.filter(({ id }) => changed.has(id) || this.folderOf(id).exists)) {
      const needs = needsOf?.(dag) ?? { isRestless: true };
      this.agenda.set(dag.id, { ...needs, hasRuns: dag.runs.length > 0 || undefined });
    }
    // They may have looked before the last of these changes, such as retention's.
    for (const id of new Set([...changed].flatMap((each) => this.agenda.watchersOf(each))))
      this.agenda.set(id, { ...this.agenda.entry(id), isRestless: true });
    for (const [path, text] of this.agenda.changes()) changes.set(path, text);
    return changes.set(paths.state, this.stateText());
  }

  stateText(): string {
    const tables = Object.fromEntries([...this.tables].map(([name, { shards }]) => [name, shards]));
    const shards: ShardsRoot = { tables, agenda: this.agenda.root() };
    return `${stringifyJson({ ...this.state, shards })}\n`;
  }

  private folderOf(id: string): DagFiles {
    const folder = this.folders.get(id) ?? new DagFiles(this.documents, id, this.agenda.entry(id) !== undefined);
    this.folders.set(id, folder);
    return folder;
  }

  private readAhead(dagIds: string[]): void {
    this.agenda.readAhead(dagIds);
    this.stored.listed.readAhead(dagIds.map(shardOf));
    this.stored.links.sensed.readAhead(dagIds.map(shardOf));
    this.documents.readAhead(dagIds.flatMap((id) => [paths.liveDag(id), paths.runIndex(id)]));
  }
}
