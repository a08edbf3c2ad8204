import { stringifyJson } from '../../model/json-text.js';
import { RunGraph } from '../graph/run-graph.js';
import type { Ledger } from '../state/ledger.js';
import { keyOf } from '../state/run-keys.js';
import type { RunKey } from '../state/references.js';
import type { Run } from '../state/run.js';
import type { AuditEntry, Effect } from '../state/state.js';
import type { Workload } from '../state/workload.js';
import { type Platform, GITHUB } from './platform.js';

/**
 * What one round of decisions works on: a draft of the state, and the time. The core changes the
 * draft and nothing else, so the same ledger, events and time always give the same result.
 */
export class World {
  /** The passes ran out before all was decided. */
  isUnsettled = false;
  /** By DAG, for its ration. */
  readonly runsMade = new Map<string, number>();
  /** The DAGs whose rest has ended with this tick. */
  readonly rationed = new Set<string>();
  private readonly graphs = new Map<Run, RunGraph>();
  private readonly marked = new Set<Run>();

  constructor(
    readonly ledger: Ledger,
    readonly nowMs: number,
    /** New runs are pinned to this commit. */
    readonly commit: string,
    readonly platform: Platform = GITHUB,
  ) {}

  get state(): Ledger['state'] {
    return this.ledger.state;
  }

  get settings(): Ledger['settings'] {
    return this.ledger.settings;
  }

  nextId(): number {
    return ++this.state.sequence;
  }

  graph(run: Run): RunGraph {
    const dag = this.ledger.dagOf(run);
    const known = this.graphs.get(run);
    const graph = known?.dag === dag ? known : new RunGraph(run, dag, this.settings);
    this.graphs.set(run, graph);
    return graph;
  }

  workloadsOf({ dagId, runId }: RunKey): Workload[] {
    return this.state.workloads.filter((workload) => workload.runId === runId && workload.dagId === dagId);
  }

  /** An equal effect that no tick has claimed yet will do for both. */
  enqueue(effect: Effect): void {
    const text = stringifyJson(effect);
    const isWaiting = this.state.outbox.some(
      (other) => other.claims === 0 && other.effect.kind === effect.kind && stringifyJson(other.effect) === text,
    );
    if (isWaiting) return;
    this.state.outbox.push({ id: this.nextId(), effect, createdMs: this.nowMs, claims: 0, claimedUntilMs: 0 });
  }

  audit(entry: Omit<AuditEntry, 'atMs'>): void {
    this.ledger.history.addAudit({ atMs: this.nowMs, ...entry }, this.settings.retention.auditMonths);
  }

  touch(run: Run): void {
    this.marked.add(run);
  }

  touchedRuns(): RunKey[] {
    return this.changedRuns().map(keyOf);
  }

  changedRuns(): Run[] {
    const changed = [...this.graphs].filter(([, graph]) => graph.changed).map(([run]) => run);
    return [...new Set([...this.marked, ...changed])];
  }
}
