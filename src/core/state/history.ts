import type { JsonObject } from '../../model/json.js';
import type { Dag } from '../../model/dag/dag.js';
import { addAudit, readAudit } from './audit.js';
import type { Documents } from './documents.js';
import { paths } from './paths.js';
import { RememberedDates } from './remembered.js';
import { expiredRuns } from './retention.js';
import type { RunKey } from './references.js';
import type { AssetEvent, Run, RunSummary } from './run.js';
import type { AuditEntry } from './state.js';

/** Aliases can emit a new asset every day, so the least recently updated are forgotten. */
const MAX_ASSETS = 2000;

export interface KnownAsset {
  uri: string;
  name: string;
  /** Only where a DAG declares it. */
  extra?: JsonObject;
}

export function summarise(run: Run): RunSummary {
  const { dagId, runId, sequence, type, state, dagVersion, logicalMs, runAfterMs, startMs, endMs } = run;
  const { origin } = run.cause;
  const backfillId = run.backfill?.id;
  return { dagId, runId, sequence, type, state, dagVersion, logicalMs, runAfterMs, startMs, endMs, origin, backfillId };
}

/** What has ended: one file for each finished run, asset and month. Writing it applies retention. */
export class History {
  readonly dates: RememberedDates;

  constructor(private readonly documents: Documents) {
    this.dates = new RememberedDates(documents);
  }

  /** In the order they ended. */
  runs(dagId: string): RunSummary[] {
    return this.documents.get<RunSummary[]>(paths.runIndex(dagId)) ?? [];
  }

  run({ dagId, runId }: RunKey): Run | undefined {
    const summary = this.runs(dagId).find((run) => run.runId === runId);
    return summary && this.documents.get<Run>(paths.run(dagId, summary.sequence));
  }

  definition(dagId: string, version: string): Dag | undefined {
    return this.documents.get<Dag>(paths.definition(dagId, version));
  }

  /** Retention reads what it drops, which is mostly the oldest. */
  expectRuns(dagId: string, count: number, keep: number): void {
    const runs = this.runs(dagId);
    const oldest = runs.slice(0, Math.max(0, runs.length + count - keep));
    this.documents.readAhead(
      oldest.flatMap((run) => [
        paths.run(dagId, run.sequence),
        paths.definition(dagId, run.dagVersion),
        ...this.dates.pathsFor(run),
      ]),
    );
  }

  addRun(run: Run, dag: Dag, keep: number, liveBackfills: Set<number | undefined>): void {
    const runs = this.runs(run.dagId);
    if (!runs.some((other) => other.dagVersion === run.dagVersion)) {
      this.documents.set(paths.definition(run.dagId, run.dagVersion), dag);
    }
    this.documents.set(paths.run(run.dagId, run.sequence), run);
    this.documents.set(paths.runIndex(run.dagId), [...runs, summarise(run)]);

    for (const expired of expiredRuns(this.runs(run.dagId), keep, liveBackfills)) {
      const [old, definition] = [this.run(expired), this.definition(expired.dagId, expired.dagVersion)];
      if (old && definition) this.dates.add(old, definition);
      this.removeRun(expired);
    }
  }

  removeRun({ dagId, sequence, dagVersion }: Pick<RunSummary, 'dagId' | 'sequence' | 'dagVersion'>): void {
    const rest = this.runs(dagId).filter((run) => run.sequence !== sequence);
    this.documents.set(paths.runIndex(dagId), rest);
    this.documents.set(paths.run(dagId, sequence), undefined);
    if (!rest.some((run) => run.dagVersion === dagVersion)) {
      this.documents.set(paths.definition(dagId, dagVersion), undefined);
    }
  }

  /** Every asset with an event, the latest updated last. */
  assets(): KnownAsset[] {
    return this.documents.get<KnownAsset[]>(paths.assetIndex) ?? [];
  }

  /** Oldest first. */
  assetEvents(uri: string): AssetEvent[] {
    return this.documents.get<AssetEvent[]>(paths.assetEvents(uri)) ?? [];
  }

  addAssetEvent(event: AssetEvent, keep: number): void {
    const { uri, name } = event;
    this.documents.set(paths.assetEvents(uri), [...this.assetEvents(uri), event].slice(-keep));
    if (this.assets().at(-1)?.uri === uri) return;
    const assets = [...this.assets().filter((asset) => asset.uri !== uri), { uri, name }];
    for (const old of assets.slice(0, -MAX_ASSETS)) this.documents.set(paths.assetEvents(old.uri), undefined);
    this.documents.set(paths.assetIndex, assets.slice(-MAX_ASSETS));
  }

  /** The entries of the calendar month (UTC) that holds this time. */
  audit(atMs: number): AuditEntry[] {
    return readAudit(this.documents, atMs);
  }

  /** The sealed results of a team's last parse. */
  parsed(team: string | undefined): string | undefined {
    return this.documents.get<string>(paths.parsed(team));
  }

  setParsed(team: string | undefined, sealed: string | undefined): void {
    this.documents.set(paths.parsed(team), sealed);
  }

  addAudit(entry: AuditEntry, keepMonths: number): void {
    addAudit(this.documents, entry, keepMonths);
  }
}
