import type { Catalog } from '../../model/catalog/catalog.js';
import type { Settings } from '../../model/catalog/settings.js';
import type { Dag } from '../../model/dag/dag.js';
import { stringifyJson } from '../../model/json-text.js';
import { groupBy } from '../group-by.js';
import { adopted } from './adopt.js';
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
import { STATE_FORMAT, type DagRecord, type State } from './state.js';

/** The files of a new store. */
export function initialFiles(): FileChanges {
  const state: PackedState = {
    format: STATE_FORMAT,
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
  private readonly layout: Layout;

  constructor(files: Files) {
    const documents = new Documents(files);
    this.history = new History(documents);
    const state = documents.get<PackedState>(paths.state);
    if (!state) throw new Error(`The store has no ${paths.state}. Restore it: starting afresh would repeat old runs.`);
    if (state.format !== STATE_FORMAT) {
      throw new Error(
        `The stored state has format ${String(state.format)}, and this version of Dagwright reads format ${STATE_FORMAT}. Upgrade Dagwright.`,
      );
    }
    const layout = new PackedLayout(documents, state);
    this.layout = layout;
    this.state = layout.state;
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

  awakeDags(): LiveDag[] {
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
    for (const [dagId, own] of groupBy(runs, (run) => run.dagId)) {
      const dag = this.layout.open(dagId);
      dag.runs = dag.runs.filter((run) => !archived.has(run));
      const liveBackfills = new Set(dag.runs.map(({ backfill }) => backfill?.id));
      for (const run of own)
        this.history.addRun(run, this.dagOf(run), this.settings.retention.runsPerDag, liveBackfills);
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

  changes(): FileChanges {
    return this.layout.changes();
  }

  /** Adds to what `changes` has just given. */
  withPush(_changes: FileChanges, note: Pick<State, 'recentPushesMs' | 'restBudget'>): FileChanges {
    Object.assign(this.state, note);
    return this.changes();
  }
}
