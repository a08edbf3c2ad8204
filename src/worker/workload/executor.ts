// Runs one try or one callback, and enters what came of it.
import { outletEvents } from '../../core/assets/outlets.js';
import type { TaskContext } from '../../core/context.js';
import { inheritance } from '../../core/graph/carried.js';
import { isoTime } from '../../core/graph/describe.js';
import type { RunGraph } from '../../core/graph/run-graph.js';
import { isTrivial } from '../../core/graph/step-kinds.js';
import { ResultError } from '../../core/graph/task-result.js';
import { currentTry, finishTry, isBetweenParts, startTry } from '../../core/graph/tries.js';
import type { ReportedEvent } from '../../core/report-format.js';
import { callbacksFor, instanceOfCallback, callbackName } from '../../core/runs/callbacks.js';
import { keyOf } from '../../core/state/run-keys.js';
import type { PendingCallback } from '../../core/state/run.js';
import type { TaskInstance } from '../../core/state/task-instance.js';
import { isPythonFile } from '../../model/dag/python-file.js';
import { messageOf } from '../../model/error-message.js';
import type { JsonObject } from '../../model/json.js';
import { Masker } from '../../trust/masking/masker.js';
import type { TaskLog } from '../ports/log.js';
import type { TryInput, TryOutcome } from '../ports/task-runner.js';
import type { WorkerPorts } from '../ports/worker.js';
import { createHost, type HostParts } from './host.js';
import { openTailedLog } from './log-tail.js';
import type { Recall } from './recall.js';

export class Executor {
  constructor(
    private readonly graph: RunGraph,
    private readonly parts: HostParts & { recall: Recall },
    private readonly ports: WorkerPorts,
    private readonly signal: AbortSignal,
  ) {}

  /** With `watchUntil`, only the trigger of a deferred task runs, and the task stays deferred meanwhile. */
  async runTry(instance: TaskInstance, watchUntil?: AbortSignal): Promise<void> {
    const { graph, ports } = this;
    const task = graph.taskOf(instance);
    const goesOn = isBetweenParts(instance);
    // Before any checkpoint can show the try without them. A failure is met again, and told, below.
    if (instance.resume) await this.keptBy(instance).catch(() => undefined);
    if (!watchUntil) startTry(graph, instance, ports.clock.nowMs());
    this.enter(instance);

    const log = isTrivial(task)
      ? undefined
      : openTailedLog(ports, { ...keyOf(graph.run), ...instance }, currentTry(instance));
    const key = { taskId: instance.taskId, mapIndex: instance.mapIndex };
    if (log && !goesOn) await this.call({ kind: 'task', event: 'execute', instance: key }, log);
    const ran = await this.parts.recall.during(
      instance,
      this.signal,
      async (signal): Promise<TryOutcome | undefined> => {
        if (!log) return { kind: 'success', xcom: {}, outlets: [] };
        const outcome = await this.execute(instance, { log, signal, watchUntil });
        return signal.aborted && outcome.kind === 'failed' ? undefined : outcome;
      },
    );
    // It stays `running`, and the scheduler, which knows why the job was stopped, says what that means.
    if (!ran) return log?.close();

    if (ran.passedSecrets)
      this.parts.journal.notePassedSecrets(ran.passedSecrets, await this.parts.reader.passedSecrets());
    const { outcome, events } = withEvents(graph, instance, ran);
    instance.label = outcome.label?.slice(0, 250) ?? instance.label;
    const event = finishTry(graph, instance, outcome, ports.clock.nowMs());
    // Entered at once: a checkpoint must never show the success without its events.
    this.parts.journal.note(instance, instance.state === 'success' ? events : undefined);
    for (const failed of ran.failedCallbacks ?? [])
      this.noteFailure({ kind: 'task', event: failed.event, instance: key }, failed.error);
    if (event && task.callbacks[event]?.length && event !== ran.calledBack)
      this.parts.journal.owed.set(instance, event);
    const error = currentTry(instance)?.error;
    if (error && 'plain' in error && ran.kind !== 'failed') {
      // The core has refused the result, in words that may quote it.
      const masker = new Masker();
      for (const secret of ran.passedSecrets ?? []) masker.add(secret);
      error.plain = masker.mask(error.plain);
      await log?.write(`${error.plain}\n`);
    }
    if (log && event) await this.call({ kind: 'task', event, instance: key }, log, event === ran.calledBack);
    if (!this.signal.aborted) this.parts.journal.owed.delete(instance);
    await log?.close();
    this.enter(instance);
  }

  async runPendingCallback({ id, source }: PendingCallback): Promise<void> {
    const { run } = this.graph;
    const key = instanceOfCallback(run, source);
    const name = source.kind === 'dag' ? `(on_${source.event}_callback)` : `(${source.kind})`;
    const tryNumber = (key && this.graph.find(key)?.tryNumber) ?? 1;
    const log = this.ports.openLog({
      ...keyOf(run),
      taskId: key?.taskId ?? name,
      mapIndex: key?.mapIndex ?? -1,
      tryNumber,
    });
    await this.call(source, log);
    await log.close();
    if (this.signal.aborted) return;
    this.parts.journal.callbacksDone.push(id);
    this.parts.journal.isDirty = true;
  }

  private enter(instance: TaskInstance): void {
    this.parts.journal.note(instance);
    this.ports.observe?.(this.graph.run, instance);
  }

  private async execute(
    instance: TaskInstance,
    given: Pick<TryInput, 'log' | 'signal' | 'watchUntil'>,
  ): Promise<TryOutcome> {
    const { reader, ledger } = this.parts;
    try {
      const kept = await this.keptBy(instance);
      const { task, item } = await reader.binder.bind(instance);
      const context = await reader.context(instance, item);
      const host = createHost(this.parts, 'task', task.id);
      const readsFiles = task.action.kind !== 'empty' && !given.watchUntil;
      const inherited = readsFiles ? await inheritance(this.graph, instance, this.parts.open) : undefined;
      const input = { dag: this.graph.dag, settings: ledger.settings, context, host, kept, inherited, ...given };
      return await this.ports.runner.runTry({ ...input, task, passedSecrets: await reader.passedSecrets() });
    } catch (cause) {
      const error = `The task's inputs could not be read: ${messageOf(cause)}`;
      await given.log.write(`${error}\n`);
      return { kind: 'failed', error, xcom: {} };
    }
  }

  /** Each is put back in the clear, since a report carries only what is. */
  private async keptBy(instance: TaskInstance): Promise<TryInput['kept']> {
    const kept: TryInput['kept'] = {};
    for (const field of instance.resume ? (['resume', 'xcom', 'store'] as const) : (['store'] as const)) {
      const value = instance[field];
      if (value) instance[field] = { plain: (kept[field] = await this.parts.open(value)) };
    }
    return kept;
  }

  /** A callback that fails is reported, and changes no task's state. */
  private async call(source: PendingCallback['source'], log: TaskLog, hasAirflowCalled = false): Promise<void> {
    const { run, dag } = this.graph;
    for (const callback of callbacksFor(dag, run, source)) {
      if (hasAirflowCalled && callback.kind === 'airflow' && !callback.yaml) continue;
      const key = instanceOfCallback(run, source);
      const instance = key && this.graph.find(key);
      const grants = instance ? this.graph.taskOf(instance).grants : dag.grants;
      const host = createHost(this.parts, 'callback', instance?.taskId);
      const input = { dag, settings: this.parts.ledger.settings, host, log, signal: this.signal, callback, grants };
      const error = await this.callbackContext(source, instance).then(
        async (context) =>
          this.ports.runner.runCallback({ ...input, context, passedSecrets: await this.parts.reader.passedSecrets() }),
        (cause: unknown) => String(cause),
      );
      if (error === undefined) continue;
      await log.write(`The callback failed: ${error}\n`);
      // One that was stopped with its job runs again.
      if (!this.signal.aborted) this.noteFailure(source, error);
    }
  }

  private noteFailure(source: PendingCallback['source'], error: string): void {
    const { run } = this.graph;
    this.parts.journal.noteFailedCallback(callbackName(run, source), error);
    this.ports.onFailedCallback?.(run, callbackName(run, source), error);
  }

  private async callbackContext(
    source: PendingCallback['source'],
    instance: TaskInstance | undefined,
  ): Promise<TaskContext> {
    const { reader } = this.parts;
    // The task may have failed because its item could not be read.
    const bound = instance && (await reader.binder.bind(instance).catch(() => undefined));
    return { ...(await reader.context(instance, bound?.item ?? null)), callback: await this.facts(source, instance) };
  }

  private async facts(source: PendingCallback['source'], instance: TaskInstance | undefined): Promise<JsonObject> {
    const { run } = this.graph;
    // Code that was written for Airflow compares it with this word.
    if (source.kind === 'dag' && source.timedOut && isPythonFile(this.graph.dag.file)) return { reason: 'timed_out' };
    if (source.kind === 'dag') return { reason: run.note ?? (source.event === 'success' ? 'success' : 'task_failure') };
    if (source.kind === 'deadline') {
      const taskId = this.graph.dag.deadlines[source.index]?.taskId ?? null;
      return { deadline: { deadline_time: isoTime(source.dueMs), task_id: taskId } };
    }
    if (source.kind === 'task') {
      const error = instance && currentTry(instance)?.error;
      return { exception: error ? await this.parts.open(error) : (instance?.note ?? null) };
    }
    const request = run.requests.find(({ id }) => id === source.requestId);
    const review = this.parts.ledger.state.workloads.find(({ requestId }) => requestId === source.requestId);
    const url = request?.issue?.url ?? review?.runner?.url ?? null;
    return {
      request: { subject: request?.subject ?? '', body: request?.body ?? null, options: request?.options ?? [], url },
    };
  }
}

function withEvents(
  graph: RunGraph,
  instance: TaskInstance,
  outcome: TryOutcome,
): { outcome: TryOutcome; events?: ReportedEvent[] } {
  try {
    return {
      outcome,
      events: outcome.kind === 'success' ? outletEvents(graph.taskOf(instance), outcome.outlets) : undefined,
    };
  } catch (error) {
    if (!(error instanceof ResultError)) throw error;
    return { outcome: { kind: 'failed', error: error.message, xcom: outcome.xcom } };
  }
}
