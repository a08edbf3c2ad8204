import type { Catalog } from '../../model/catalog/catalog.js';
import type { Settings } from '../../model/catalog/settings.js';
import type { Dag } from '../../model/dag/dag.js';
import { stringifyJson } from '../../model/json-text.js';
import { groupBy } from '../group-by.js';
import { adopted } from './adopt.js';
import type { Due, Needs } from './agenda.js';
import { BUDGET_BYTES } from './budgets.js';
import type { Definition, Listed, StoredCatalog } from './catalog.js';
import { Documents } from './documents.js';
import type { FileChanges, Files } from './files.js';
import { History, summarise } from './history.js';
import type { Layout, LiveDag } from './layout.js';
import { PackedLayout, type PackedState } from './packed.js';
import { paths } from './paths.js';
import type { RunKey } from './references.js';
import { bySequence } from './run-keys.js';
import type { Run, RunSummary } from './run.js';
import { ShardedLayout, type ShardsRoot } from './sharded.js';
import type { DagRecord, State } from './state.js';

/** The files of a new store. Its first tick chooses the format. */
export function initialFiles(): FileChanges {
  const state: PackedState = {
    format: 1,
    sequence: 0,
    dags: [],
    runs: [],
    workloads: [],
    outbox: [],
    variables: [],
    aliases: [],
    seen: [],
    recentPushesMs: [],
  };
  return new Map([[paths.state, `${stringifyJson(state)}\n`]]);
}

/**
 * One version of the stored state, as a private draft. The files it was read from never change.
 * A DAG is *awake* once its record or any of its runs has been asked for. A tick decides only about those.
 */
export class Ledger {
  readonly state: State;
  readonly history: History;
  /** Whether this draft has taken in a catalog. */
  hasAdopted = false;
  private readonly documents: Documents;
  private layout: Layout;

  constructor(private readonly files: Files) {
    this.documents = new Documents(files);
    this.history = new History(this.documents);
    this.layout = openLayout(files, this.documents);
    this.state = this.layout.state;
  }

  /** Undefined until the first tick. */
  get catalog(): StoredCatalog | undefined {
    return this.layout.catalog;
  }

  get settings(): Settings {
    if (!this.catalog) throw new Error('The store has no settings yet, because no tick has run.');
    return this.catalog.settings;
  }

  get lists(): Layout['lists'] {
    return this.layout.lists;
  }

  get links(): Layout['links'] {
    return this.layout.links;
  }

  /** Every DAG in the catalog, without reading a definition. */
  listed(): Listed[] {
    return this.layout.listed();
  }

  /** The team of each DAG id that has one already, for the reader to settle a contest by. */
  owners(): Map<string, string | undefined> {
    return new Map(this.listed().map(({ id, team }) => [id, team]));
  }

  definition(dagId: string): Definition | undefined {
    return this.layout.definition(dagId);
  }

  record(dagId: string): DagRecord | undefined {
    return this.layout.open(dagId).record;
  }

  /** Wakes every DAG, so it is not for a tick. */
  allRecords(): DagRecord[] {
    this.layout.wakeAll('dags');
    return this.awakeDags().flatMap(({ record }) => record ?? []);
  }

  /** The definition that the run is pinned to. */
  dagOf({ dagId, dagVersion }: Pick<Run, 'dagId' | 'dagVersion'>): Dag {
    const current = this.definition(dagId);
    if (current?.version === dagVersion) return current.dag;
    const found = this.layout.pinned(dagId, dagVersion) ?? this.history.definition(dagId, dagVersion);
    if (!found) throw new Error(`The store has lost version ${dagVersion} of the DAG ${dagId}.`);
    return found;
  }

  wakeDue(nowMs: number): void {
    this.layout.wakeDue(nowMs);
  }

  wake(dagIds: string[]): void {
    this.layout.wake(dagIds);
  }

  /** Wakes the DAGs that wait for runs of these. */
  wakeWatchers(dagIds: Iterable<string>): void {
    this.layout.wake([...dagIds].flatMap((id) => this.layout.watchersOf(id)));
  }

  sleepersDue(): Due[] {
    return this.layout.sleepersDue();
  }

  awakeDags(): LiveDag[] {
    this.layout.wakeDue(-Infinity);
    return [...this.layout.awake.values()];
  }

  /** Oldest first. Among them is every run that has a job, an open request, a callback to run or a task that could start. */
  awakeRuns(): Run[] {
    return this.awakeDags()
      .flatMap(({ runs }) => runs)
      .sort(bySequence);
  }

  /** Oldest first. Wakes every DAG that has one, so it is not for a tick. */
  allLiveRuns(): Run[] {
    this.layout.wakeAll('runs');
    return this.awakeRuns();
  }

  liveRunsOf(dagId: string): readonly Run[] {
    return this.layout.open(dagId).runs;
  }

  liveRun({ dagId, runId }: RunKey): Run | undefined {
    return this.liveRunsOf(dagId).find((run) => run.runId === runId);
  }

  run(key: RunKey): Run | undefined {
    return this.liveRun(key) ?? this.history.run(key);
  }

  /** Live and finished, the latest created first. */
  runs(dagId: string): RunSummary[] {
    return [...this.liveRunsOf(dagId).map(summarise), ...this.history.runs(dagId)].sort((a, b) => bySequence(b, a));
  }

  /** The same, of one logical date. */
  runsOn(dagId: string, logicalMs: number): RunSummary[] {
    const isOn = (run: Pick<Run, 'logicalMs'>): boolean => run.logicalMs === logicalMs;
    const runs = [...this.liveRunsOf(dagId).filter(isOn).map(summarise), ...this.history.runs(dagId).filter(isOn)];
    return runs.sort((a, b) => bySequence(b, a));
  }

  addRun(run: Run): void {
    this.layout.open(run.dagId).runs.push(run);
  }

  adopt(catalog: Catalog, fingerprint: string, nowMs?: number): void {
    this.layout.setCatalog(adopted(this, catalog, fingerprint, nowMs));
    this.hasAdopted = true;
  }

  archive(runs: Run[]): void {
    const archived = new Set(runs);
    const byDag = groupBy(runs, (run) => run.dagId);
    for (const [dagId, own] of byDag) this.history.expectRuns(dagId, own.length, this.settings.retention.runsPerDag);
    for (const [dagId, own] of byDag) {
      const dag = this.layout.open(dagId);
      dag.runs = dag.runs.filter((run) => !archived.has(run));
      const liveBackfills = new Set(dag.runs.map(({ backfill }) => backfill?.id));
      const { runsPerDag } = this.settings.retention;
      for (const run of own) this.history.addRun(run, this.dagOf(run), runsPerDag, liveBackfills);
    }
  }

  /** Makes a finished run live again. A live one is returned as it is. */
  revive(key: RunKey): Run | undefined {
    const run = this.run(key);
    if (!run || this.liveRun(key)) return run;
    this.layout.pin({ version: run.dagVersion, dag: this.dagOf(run) });
    this.history.removeRun(run);
    this.addRun(run);
    return run;
  }

  /** Of format 1's files, with these changes made. */
  liveBytes(changes: FileChanges): number {
    const textOf = (path: string): string => changes.get(path) ?? this.documents.storedText(path) ?? '';
    return [paths.state, paths.catalog, paths.pinned].reduce((sum, path) => sum + Buffer.byteLength(textOf(path)), 0);
  }

  /** Whether the DAG's runs in this state, as they were last committed, are past its budget. */
  isOverBudget(dagId: string, state: Run['state']): boolean {
    const runs = this.liveRunsOf(dagId).filter((run) => run.state === state);
    return runs.reduce((sum, run) => sum + this.layout.storedLength(run), 0) > BUDGET_BYTES.dag;
  }

  /** From format 1 to format 2. */
  migrate(): void {
    this.layout = ShardedLayout.from(this.layout, this.files, this.documents);
  }

  /** `needsOf` lets DAGs go to sleep. */
  changes(needsOf?: (dag: LiveDag) => Needs): FileChanges {
    return this.layout.changes(needsOf);
  }

  /** Adds to what `changes` has just given. */
  withPush(changes: FileChanges, note: Pick<State, 'recentPushesMs' | 'restBudget'>): FileChanges {
    Object.assign(this.state, note);
    return changes.set(paths.state, this.layout.stateText());
  }
}

function openLayout(files: Files, documents: Documents): Layout {
  const root = documents.get<State>(paths.state);
  if (!root) throw new Error(`The store has no ${paths.state}. Restore it: starting afresh would repeat old runs.`);
  if (root.format === 1) return new PackedLayout(documents, root as PackedState);
  if (root.format !== 2) {
    throw new Error(
      `The stored state has format ${String(root.format)}, and this version of Dagwright reads formats 1 and 2. Upgrade Dagwright.`,
    );
  }
  const { shards, ...state } = root as State & { shards: ShardsRoot };
  return new ShardedLayout(files, documents, state, shards);
}
