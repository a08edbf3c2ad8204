import { Forbidden } from '../../core/graph/reader.js';
import { currentTry, type OutcomeEvent, MAX_ERROR_LENGTH } from '../../core/graph/tries.js';
import {
  reportName,
  MAX_REQUESTS,
  type Report,
  type ReportedEvent,
  type ReportedInstance,
  type ReportedRequest,
  type ReportedTurn,
  MAX_FAILED_CALLBACKS,
  MAX_PASSED_SECRETS,
} from '../../core/report-format.js';
import type { Private } from '../../core/state/references.js';
import type { TaskInstance, Try } from '../../core/state/task-instance.js';
import type { Workload } from '../../core/state/workload.js';
import { stringifyJson } from '../../model/json-text.js';
import type { DataKeys } from '../../trust/keys.js';
import { seal } from '../../trust/seal.js';
import type { WorkerArtifacts } from '../ports/worker.js';
import type { Reporter } from './reporting.js';

/** The scheduler reads a report of up to 256 MiB, and the tasks that are running when this is passed still add theirs. */
export const FULL_BYTES = 32 * 1024 * 1024;
/** A job may upload 500 artifacts. A task that carries takes up to two, and checkpoints need the rest. */
const MAX_CARRIERS = 160;

type Results = Omit<ReportedTurn, 'startMs' | 'trouble'>;

export const NO_RESULTS: Omit<Results, 'workloadId' | 'final'> = { instances: [], requests: [], callbacksDone: [] };

/** The sealed values of one report, which its results name. */
export class SealedEntries {
  private readonly sealing: Promise<string>[] = [];

  add(sealed: Promise<string>): string {
    return String(this.sealing.push(sealed) - 1);
  }

  async all(): Promise<Report['entries']> {
    return Object.fromEntries((await Promise.all(this.sealing)).entries());
  }
}

/** What a worker has done so far, and its reports. Each report repeats all that the earlier ones held. */
export class Journal implements Reporter {
  isDirty = false;
  bytes = 0;
  readonly callbacksDone: number[] = [];
  readonly requests: ReportedRequest[] = [];
  /** Callbacks that are due or under way. */
  readonly owed = new Map<TaskInstance, OutcomeEvent>();
  readonly events = new Map<TaskInstance, ReportedEvent[]>();
  /** In the order they started, each with the number of its first try here. */
  private readonly started = new Map<TaskInstance, number>();
  private readonly sealed = new WeakMap<object, Promise<string>>();
  private readonly counted = new WeakSet<object>();
  private readonly failedCallbacks: { name: string; error: string }[] = [];
  private readonly passedSecrets: { text: string }[] = [];
  private sequence = 0;

  constructor(
    private readonly workload: Workload,
    private readonly keys: DataKeys,
    private readonly artifacts: WorkerArtifacts,
  ) {}

  /** What is left should go to another job, with a report of its own. */
  get isFull(): boolean {
    return this.bytes > FULL_BYTES;
  }

  note(instance: TaskInstance, events?: ReportedEvent[]): void {
    if (!this.started.has(instance)) this.started.set(instance, instance.tryNumber);
    if (events?.length) this.events.set(instance, events);
    for (const value of [instance.xcom, instance.resume, instance.store, currentTry(instance)?.log, events]) {
      if (!value || this.counted.has(value)) continue;
      this.counted.add(value);
      this.bytes += Buffer.byteLength(stringifyJson(value));
    }
    if (instance.files && !this.counted.has(instance.files)) {
      this.counted.add(instance.files);
      this.bytes += FULL_BYTES / MAX_CARRIERS;
    }
    this.isDirty = true;
  }

  noteFailedCallback(name: string, error: string): void {
    if (this.failedCallbacks.length < MAX_FAILED_CALLBACKS)
      this.failedCallbacks.push({ name, error: error.slice(0, MAX_ERROR_LENGTH) });
    this.isDirty = true;
  }

  /** `known` are those that the run has already. */
  notePassedSecrets(found: string[], known: string[]): void {
    for (const text of found) {
      const isNew = !known.includes(text) && !this.passedSecrets.some((other) => other.text === text);
      if (isNew && this.passedSecrets.length < MAX_PASSED_SECRETS) this.passedSecrets.push({ text });
    }
  }

  request(request: ReportedRequest): void {
    if (this.requests.length >= MAX_REQUESTS) throw new Forbidden(`One job may make ${MAX_REQUESTS} such requests.`);
    this.requests.push(request);
    this.isDirty = true;
  }

  async publish(final: boolean): Promise<Report> {
    const entries = new SealedEntries();
    const head = { format: 1 as const, sequence: ++this.sequence, ...this.results(final, entries) };
    const report = { ...head, entries: await entries.all() };
    await this.artifacts.publish(reportName(report.workloadId, report.sequence), stringifyJson(report));
    return report;
  }

  /** It does not wait, so that a report shows one moment although tasks go on. */
  results(final: boolean, entries: SealedEntries): Results {
    this.isDirty = false;
    const entry = (holder: object, value: unknown): string => {
      const sealed = this.sealed.get(holder) ?? seal(this.keys, value);
      this.sealed.set(holder, sealed);
      return entries.add(sealed);
    };
    const entryOf = (value: Private<unknown> | undefined): string | undefined =>
      value && 'plain' in value ? entry(value, value.plain) : undefined;
    return {
      workloadId: this.workload.id,
      final,
      instances: [...this.started].map(([instance, firstTry]) => this.describe(instance, firstTry, entryOf)),
      requests: this.requests.map((request) => entry(request, request)),
      callbacksDone: [...this.callbacksDone],
      passedSecrets: this.passedSecrets.map((secret) => entry(secret, secret.text)),
      failedCallbacks: this.failedCallbacks.map((failure) => ({
        name: failure.name,
        error: entry(failure, failure.error),
      })),
    };
  }

  private describe(
    instance: TaskInstance,
    firstTry: number,
    entryOf: (value: Private<unknown> | undefined) => string | undefined,
  ): ReportedInstance {
    const { taskId, mapIndex, tryNumber, failures, dueMs, poking, sizes, decision, label, wait, isWatching } = instance;
    const describeTry = ({ number, state, startMs, endMs, error, log }: Try): ReportedInstance['tries'][number] => ({
      number,
      state: state === 'lost' ? 'failed' : state,
      startMs,
      endMs,
      error: entryOf(error),
      log: entryOf(log),
    });
    return {
      taskId,
      mapIndex,
      state: instance.state as ReportedInstance['state'],
      tryNumber,
      failures,
      dueMs,
      poking: poking && { ...poking },
      sizes,
      decision,
      label,
      wait: wait as ReportedInstance['wait'],
      isWatching,
      resume: entryOf(instance.resume),
      store: entryOf(instance.store),
      xcom: entryOf(instance.xcom),
      files: entryOf(instance.files),
      tries: (instance.tries ?? []).filter(({ number }) => number >= firstTry).map(describeTry),
      owes: this.owed.get(instance),
      assetEvents: this.events.get(instance),
    };
  }
}
