// One DAG's folder in format 2: its record and its small runs in one file, and one for each larger run and definition.
import type { Dag } from '../../model/dag/dag.js';
import { stringifyJson } from '../../model/json-text.js';
import type { Documents } from './documents.js';
import type { FileChanges } from './files.js';
import type { LiveDag } from './layout.js';
import { paths } from './paths.js';
import type { Run } from './run.js';
import type { DagRecord } from './state.js';

/** Most queued runs are smaller, so a backfill is one file and not a thousand. */
const INLINE_LENGTH = 2048;

interface DagFile {
  record?: DagRecord;
  /** The definitions in the folder. */
  versions: string[];
  /** A number is the sequence of a run that has a file of its own. */
  runs: (Run | number)[];
}

export class DagFiles {
  private readonly stored: DagFile;
  private readonly apart: Set<number>;

  constructor(
    private readonly documents: Documents,
    private readonly id: string,
    readonly exists: boolean,
  ) {
    this.stored = exists ? this.required<DagFile>(paths.liveDag(id)) : { versions: [], runs: [] };
    this.apart = new Set(this.stored.runs.filter((run) => typeof run === 'number'));
  }

  /** What `load`, and a tick after it, will read. */
  get otherPaths(): string[] {
    return [
      ...this.stored.versions.map((version) => paths.liveDefinition(this.id, version)),
      ...[...this.apart].map((sequence) => paths.liveRun(this.id, sequence)),
    ];
  }

  load(): LiveDag {
    const { id, stored } = this;
    const runs = stored.runs.map((run) => (typeof run === 'number' ? this.required<Run>(paths.liveRun(id, run)) : run));
    return { id, record: stored.record, runs };
  }

  /** As it was last committed. A small run counts for nothing. */
  lengthOf({ sequence }: Run): number {
    if (!this.apart.has(sequence)) return 0;
    return this.documents.storedText(paths.liveRun(this.id, sequence))?.length ?? 0;
  }

  /** `current` is the catalog's version. A definition is asked for only if the folder lacks it. */
  changes({ record, runs }: LiveDag, current: string | undefined, dagOf: (version: string) => Dag): FileChanges {
    const { id, stored, documents } = this;
    const changes: FileChanges = new Map();
    const versions = new Set([...(current === undefined ? [] : [current]), ...runs.map((run) => run.dagVersion)]);
    for (const version of stored.versions.filter((each) => !versions.has(each)))
      changes.set(paths.liveDefinition(id, version), null);
    for (const version of [...versions].filter((each) => !stored.versions.includes(each)))
      changes.set(paths.liveDefinition(id, version), `${stringifyJson(dagOf(version))}\n`);

    const left = new Set(this.apart);
    const items = runs.map((run) => {
      const text = stringifyJson(run);
      if (text.length <= INLINE_LENGTH) return text;
      const path = paths.liveRun(id, run.sequence);
      if (!left.delete(run.sequence) || `${text}\n` !== documents.storedText(path)) changes.set(path, `${text}\n`);
      return run.sequence;
    });
    for (const sequence of left) changes.set(paths.liveRun(id, sequence), null);

    if (!this.exists && !record && versions.size === 0) return changes;
    const head = stringifyJson({ record, versions: [...versions].sort() });
    const text = `${head.slice(0, -1)},"runs":[${items.join(',')}]}\n`;
    if (!this.exists || text !== documents.storedText(paths.liveDag(id))) changes.set(paths.liveDag(id), text);
    return changes;
  }

  private required<T>(path: string): T {
    const value = this.documents.get<T>(path);
    if (value === undefined) throw new Error(`The store has lost ${path}. Restore it.`);
    return value;
  }
}
