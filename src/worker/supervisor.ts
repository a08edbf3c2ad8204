// Runs tries and callbacks: conditions, grants, time limits and masking, around each task kind.
import type { Task } from '../model/dag/dag.js';
import { formatDuration, withinTimerRange } from '../model/duration.js';
import { messageOf } from '../model/error-message.js';
import { stringifyJson } from '../model/json-text.js';
import type { Json } from '../model/json.js';
import { evaluateCondition, renderText } from '../template/index.js';
import type { Carrying } from './carry/carrier.js';
import { Execution } from './execution/execution.js';
import { FinalError, type KindResult, RetryIn } from './execution/kind.js';
import { Resources, type SupervisorOptions } from './execution/resources.js';
import { withRenderedItem } from './execution/scope.js';
import { type TaskKinds, runKind } from './execution/task-kinds.js';
import type { CallbackInput, TaskRunner, TryInput, TryOutcome } from './ports/task-runner.js';
import { KILL_GRACE_MS } from './process/supervise.js';

const CALLBACK_TIMEOUT_MS = 10 * 60_000;
/** A process is dead well before this. Work inside the supervisor that ignores its signal is left behind. */
const ABANDON_AFTER_MS = 2 * KILL_GRACE_MS;
const MAX_ERROR_LENGTH = 4000;
const MAX_LABEL_LENGTH = 250;

class TimedOut extends Error {}

export function createSupervisor(
  kinds: TaskKinds,
  options: SupervisorOptions,
): TaskRunner & { close(): Promise<void> } {
  const resources = new Resources(options);
  const live = new Map<AbortController, Promise<unknown>>();

  function execute<T>(
    input: TryInput | CallbackInput,
    timeoutMs: number | undefined,
    work: (execution: Execution, setTimed: Carrying['setTimed']) => Promise<T>,
  ): Promise<T> {
    const controller = new AbortController();
    for (const secret of input.passedSecrets ?? []) resources.masker.add(secret);
    const execution = new Execution(input, resources, controller);
    const cancel = (): void => controller.abort(new Error('It was cancelled.'));
    if (input.signal.aborted) cancel();
    input.signal.addEventListener('abort', cancel);
    let timer: NodeJS.Timeout | undefined;
    const setTimed = (isTimed: boolean): void => {
      clearTimeout(timer);
      if (isTimed && timeoutMs !== undefined && live.has(controller)) timer = startTimer(timeoutMs, controller);
    };
    const done = work(execution, setTimed).finally(() => {
      setTimed(false);
      input.signal.removeEventListener('abort', cancel);
      live.delete(controller);
      return execution.close();
    });
    live.set(controller, done);
    setTimed(true);
    return done;
  }

  return {
    runTry(input) {
      const { task, inherited } = input;
      // An operator keeps its own time, which does not count the building of its environment.
      const timeoutMs = task.action.kind === 'operator' ? undefined : task.timeoutMs;
      return execute(input, timeoutMs, (execution, setTimed) =>
        runTry(kinds, execution, task, { declared: task.files ?? [], inherited, setTimed }),
      );
    },
    runCallback: (input) =>
      execute(input, CALLBACK_TIMEOUT_MS, (execution) =>
        unlessAbandoned(runCallback(kinds, execution, input), execution.signal).then(
          () => undefined,
          (error: unknown) => describeFailure(execution, error),
        ),
      ),
    async close() {
      for (const controller of live.keys()) controller.abort(new Error('The supervisor was closed.'));
      await Promise.all(live.values());
      await resources.close();
    },
  };
}

async function runTry(kinds: TaskKinds, execution: Execution, task: Task, carrying: Carrying): Promise<TryOutcome> {
  const work = runTask(kinds, execution, task, carrying).catch((error: unknown) => excusePoke(execution, task, error));
  const result = await unlessAbandoned(work, execution.signal).catch((error: unknown) => failure(execution, error));
  const label = await renderLabel(execution, task, result.kind === 'success');
  const xcom = Object.fromEntries(execution.xcom);
  const { masker } = execution.resources;
  const passedSecrets = masker.isEmpty
    ? []
    : masker.foundInJson(stringifyJson([xcom, keptOf(result), execution.store ?? null]));
  const common = {
    xcom,
    ...(label !== undefined && { label }),
    ...(passedSecrets.length > 0 && { passedSecrets }),
    ...leftByOperator(execution),
  };
  if (result.kind === 'success')
    return {
      ...result,
      ...common,
      ...(execution.carried && { files: execution.carried }),
      outlets: [...execution.outlets, ...(result.outlets ?? [])],
    };
  if (result.kind === 'failed') await execution.log(`Failed: ${result.error}`);
  if (result.kind !== 'skipped') return { ...result, ...common };
  const reason = result.reason ? shown(execution, result.reason, MAX_ERROR_LENGTH) : undefined;
  await execution.log(reason === undefined ? 'Skipped.' : `Skipped: ${reason}`);
  return { ...result, ...common, reason };
}

/** What a later task, or a later part of this try, will be given. */
function keptOf(result: KindResult | { kind: 'failed' }): Json {
  if (result.kind === 'parked') return result.resume;
  return result.kind === 'success' ? (result.returned ?? null) : null;
}

function leftByOperator(execution: Execution): Pick<TryOutcome, 'store' | 'calledBack' | 'failedCallbacks'> {
  const { store, calledBack } = execution;
  const failedCallbacks = execution.failedCallbacks.map(({ event, error }) => ({
    event,
    error: shown(execution, error, MAX_ERROR_LENGTH),
  }));
  return {
    ...(store && { store }),
    ...(calledBack && { calledBack }),
    ...(failedCallbacks.length > 0 && { failedCallbacks }),
  };
}

function failure(execution: Execution, cause: unknown): Omit<Extract<TryOutcome, { kind: 'failed' }>, 'xcom'> {
  const { stillRunning, signal } = execution;
  const error = describeFailure(execution, cause);
  if (stillRunning === undefined) {
    if (cause instanceof RetryIn) return { kind: 'failed', error, retryInMs: cause.delayMs };
    return { kind: 'failed', error, ...(cause instanceof FinalError && !signal.aborted && { final: true }) };
  }
  const why = `It is not retried, since the tries would overlap: ${stillRunning}`;
  return { kind: 'failed', error: `${error} ${shown(execution, why, MAX_ERROR_LENGTH)}`, final: true };
}

/** A sensor's settings may turn the failure of a poke into a skip, or into another poke. */
async function excusePoke(execution: Execution, { sensor }: Task, error: unknown): Promise<KindResult> {
  const { aborted, reason: abortReason } = execution.signal;
  if (!sensor || (aborted && !(abortReason instanceof TimedOut))) throw error;
  const reason = describeFailure(execution, error);
  if (!aborted && !(error instanceof FinalError) && sensor.onError === 'not_yet') {
    await execution.log(`The poke failed: ${reason}`);
    return { kind: 'not_yet' };
  }
  if (sensor.onError === 'skipped' || (aborted && sensor.softFail)) return { kind: 'skipped', reason };
  throw error;
}

async function runTask(kinds: TaskKinds, execution: Execution, task: Task, carrying: Carrying): Promise<KindResult> {
  await renderItem(execution, task.nativeTemplates).catch((error: unknown) => {
    // Airflow renders an operator's items itself, with macros and filters that we lack.
    if (task.action.kind !== 'operator') throw error;
    execution.scope = { ...execution.scope, context: { ...execution.context, item: null } };
  });
  if (task.runIf !== undefined && !(await evaluateCondition(task.runIf, execution.scope))) {
    return { kind: 'skipped', reason: `run_if is false: ${task.runIf}` };
  }
  if (task.skipIf !== undefined && (await evaluateCondition(task.skipIf, execution.scope))) {
    return { kind: 'skipped', reason: `skip_if is true: ${task.skipIf}` };
  }
  if (carrying.declared.length === 0 && !carrying.inherited) return runAction(kinds, execution, task);
  const { Carrier } = await import('./carry/carrier.js');
  const carrier = await execution.resources.shared(Carrier, async () => new Carrier(execution));
  return carrier.around(execution, carrying, () => runAction(kinds, execution, task));
}

async function runAction(kinds: TaskKinds, execution: Execution, task: Task): Promise<KindResult> {
  const { action } = task;
  if (action.kind === 'empty') return { kind: 'success' };
  await execution.readGrants();
  if (execution.context.item !== null && action.kind !== 'call') await localiseItem(execution);
  execution.signal.throwIfAborted();
  switch (action.kind) {
    case 'uses':
      throw new FinalError(
        `"uses: ${action.uses}" runs only on GitHub, in the job that \`dagwright sync\` generates for it.`,
      );
    case 'human':
    case 'trigger_dag':
    case 'wait_for':
      throw new FinalError(`A ${action.kind} task is the scheduler's to run, not a worker's.`);
    default:
      return runKind(kinds, action, Object.assign(execution, { task }));
  }
}

async function runCallback(kinds: TaskKinds, execution: Execution, { callback }: CallbackInput): Promise<unknown> {
  await renderItem(execution, true);
  await execution.readGrants();
  if (callback.kind === 'airflow') return runKind(kinds, callback, execution);
  if (callback.kind === 'call') return runKind(kinds, { ...callback, positional: [] }, execution);
  return runKind(kinds, { ...callback, dialect: 'native', skipExitCodes: [], inheritsEnv: true }, execution);
}

async function renderItem(execution: Execution, native: Task['nativeTemplates']): Promise<void> {
  execution.scope = { ...execution.scope, context: await withRenderedItem(execution.context, execution.scope, native) };
}

/** So `{{ item.report }}` is a path. A function's arguments get the same treatment when they are rendered. */
async function localiseItem(execution: Execution): Promise<void> {
  const item = (await execution.files.localise(execution.context.item)) as Execution['context']['item'];
  execution.scope = { ...execution.scope, context: { ...execution.context, item } };
}

/** A label is decoration, so a fault in it never changes the outcome. */
async function renderLabel(execution: Execution, task: Task, succeeded: boolean): Promise<string | undefined> {
  if (execution.label !== undefined) return shown(execution, execution.label, MAX_LABEL_LENGTH);
  if (task.mapIndexTemplate === undefined || execution.context.map_index < 0) return undefined;
  try {
    const label = await renderText(task.mapIndexTemplate, { ...execution.scope, locals: execution.labelValues });
    return shown(execution, label, MAX_LABEL_LENGTH);
  } catch (error) {
    // A task that ended early may not have set the names that the template uses.
    if (succeeded) await execution.log(`map_index_template cannot be rendered: ${messageOf(error)}`);
    return undefined;
  }
}

/** On a real timer and not the clock, because processes live in real time. */
function startTimer(timeoutMs: number, controller: AbortController): NodeJS.Timeout {
  const expire = (): void => controller.abort(new TimedOut(`It timed out after ${formatDuration(timeoutMs)}.`));
  return setTimeout(expire, withinTimerRange(timeoutMs));
}

function unlessAbandoned<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined;
    const onAbort = (): void => void (timer = setTimeout(() => reject(signal.reason), ABANDON_AFTER_MS));
    signal.addEventListener('abort', onAbort);
    void work.then(resolve, reject).finally(() => {
      signal.removeEventListener('abort', onAbort);
      clearTimeout(timer);
    });
  });
}

function describeFailure(execution: Execution, error: unknown): string {
  const message = messageOf(execution.signal.aborted ? execution.signal.reason : error);
  return shown(execution, execution.withoutParams(message), MAX_ERROR_LENGTH);
}

/** Masked before it is cut, or the cut could leave the start of a secret. */
function shown(execution: Execution, text: string, maxLength: number): string {
  const masked = execution.resources.masker.mask(text);
  return masked.length > maxLength ? `${masked.slice(0, maxLength - 1)}…` : masked;
}
