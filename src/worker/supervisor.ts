// Runs tries and callbacks: conditions, grants, time limits and masking, around each task kind.
import type { Task } from '../dag/model.js';
import { formatDuration } from '../dag/duration.js';
import { evaluateCondition, renderText } from '../template/index.js';
import { messageOf } from '../dag/error-message.js';
import { FinalError, type KindResult } from './kinds/kind.js';
import { runScript } from './kinds/run.js';
import { KILL_GRACE_MS } from './process/supervise.js';
import { Resources, type SupervisorOptions } from './resources.js';
import { withRenderedItem } from './scope.js';
import { Session } from './session.js';
import type { CallbackInput, TaskRunner, TryInput, TryOutcome } from './task-runner.js';

const CALLBACK_TIMEOUT_MS = 10 * 60_000;
/** A process is dead well before this. Work inside the supervisor that ignores its signal is left behind. */
const ABANDON_AFTER_MS = 2 * KILL_GRACE_MS;
/** Node fires a longer timer at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;
const MAX_ERROR_LENGTH = 4000;
const MAX_LABEL_LENGTH = 250;

class TimedOut extends Error {}

export function createSupervisor(options: SupervisorOptions): TaskRunner & { close(): Promise<void> } {
  const resources = new Resources(options);
  const live = new Map<AbortController, Promise<unknown>>();

  function inSession<T>(
    input: TryInput | CallbackInput,
    timeoutMs: number | undefined,
    work: (session: Session) => Promise<T>,
  ): Promise<T> {
    const controller = new AbortController();
    const session = new Session(input, resources, controller);
    const cancel = (): void => controller.abort(new Error('It was cancelled.'));
    if (input.signal.aborted) cancel();
    input.signal.addEventListener('abort', cancel);
    const timer = timeoutMs === undefined ? undefined : startTimer(timeoutMs, controller);
    const done = work(session).finally(() => {
      clearTimeout(timer);
      input.signal.removeEventListener('abort', cancel);
      live.delete(controller);
      return session.close();
    });
    live.set(controller, done);
    return done;
  }

  return {
    runTry: (input) => inSession(input, input.task.timeoutMs, (session) => runTry(session, input.task)),
    runCallback: (input) =>
      inSession(input, CALLBACK_TIMEOUT_MS, (session) =>
        unlessAbandoned(runCallback(session, input), session.signal).then(
          () => undefined,
          (error: unknown) => describeFailure(session, error),
        ),
      ),
    async close() {
      for (const controller of live.keys()) controller.abort(new Error('The supervisor was closed.'));
      await Promise.all(live.values());
      await resources.close();
    },
  };
}

async function runTry(session: Session, task: Task): Promise<TryOutcome> {
  const work = runTask(session, task).catch((error: unknown) => excusePoke(session, task, error));
  const result = await unlessAbandoned(work, session.signal).catch((error: unknown) => ({
    kind: 'failed' as const,
    error: describeFailure(session, error),
    ...(error instanceof FinalError && !session.signal.aborted && { final: true }),
  }));
  const label = await renderLabel(session, task, result.kind === 'success');
  const common = { xcom: Object.fromEntries(session.xcom), ...(label !== undefined && { label }) };
  if (result.kind === 'success')
    return { ...result, ...common, outlets: [...session.outlets, ...(result.outlets ?? [])] };
  if (result.kind === 'failed') await session.log(`Failed: ${result.error}`);
  if (result.kind !== 'skipped') return { ...result, ...common };
  const reason = result.reason ? shown(session, result.reason, MAX_ERROR_LENGTH) : undefined;
  await session.log(reason === undefined ? 'Skipped.' : `Skipped: ${reason}`);
  return { ...result, ...common, reason };
}

/** A sensor's settings may turn the failure of a poke into a skip, or into another poke. */
async function excusePoke(session: Session, { sensor }: Task, error: unknown): Promise<KindResult> {
  const { aborted, reason: abortReason } = session.signal;
  if (!sensor || (aborted && !(abortReason instanceof TimedOut))) throw error;
  const reason = describeFailure(session, error);
  if (!aborted && !(error instanceof FinalError) && sensor.onError === 'not_yet') {
    await session.log(`The poke failed: ${reason}`);
    return { kind: 'not_yet' };
  }
  if (sensor.onError === 'skipped' || (aborted && sensor.softFail)) return { kind: 'skipped', reason };
  throw error;
}

async function runTask(session: Session, task: Task): Promise<KindResult> {
  await renderItem(session, task.nativeTemplates);
  if (task.runIf !== undefined && !(await evaluateCondition(task.runIf, session.scope))) {
    return { kind: 'skipped', reason: `run_if is false: ${task.runIf}` };
  }
  if (task.skipIf !== undefined && (await evaluateCondition(task.skipIf, session.scope))) {
    return { kind: 'skipped', reason: `skip_if is true: ${task.skipIf}` };
  }
  const { action } = task;
  if (action.kind === 'empty') return { kind: 'success' };
  await session.readGrants();
  if (session.context.item !== null && action.kind !== 'call') await localiseItem(session);
  session.signal.throwIfAborted();
  switch (action.kind) {
    case 'run':
      return runScript(session, action);
    case 'call':
      return (await import('./kinds/call.js')).runCall(session, action);
    case 'uses':
      throw new FinalError(
        `"uses: ${action.uses}" runs only on GitHub, in the job that \`dagwright sync\` generates for it.`,
      );
    case 'human':
    case 'trigger_dag':
    case 'wait_for':
      throw new FinalError(`A ${action.kind} task is the scheduler's to run, not a worker's.`);
    default:
      return (await import('./data/index.js')).runDataTask(action, Object.assign(session, { task }));
  }
}

async function runCallback(session: Session, { callback }: CallbackInput): Promise<unknown> {
  await renderItem(session, true);
  await session.readGrants();
  if (callback.kind === 'call')
    return (await import('./kinds/call.js')).runCall(session, { ...callback, positional: [] });
  return runScript(session, { ...callback, dialect: 'native', skipExitCodes: [], inheritsEnv: true });
}

async function renderItem(session: Session, native: Task['nativeTemplates']): Promise<void> {
  session.scope = { ...session.scope, context: await withRenderedItem(session.context, session.scope, native) };
}

/** So `{{ item.report }}` is a path. A function's arguments get the same treatment when they are rendered. */
async function localiseItem(session: Session): Promise<void> {
  const item = (await session.files.localise(session.context.item)) as Session['context']['item'];
  session.scope = { ...session.scope, context: { ...session.context, item } };
}

/** A label is decoration, so a fault in it never changes the outcome. */
async function renderLabel(session: Session, task: Task, succeeded: boolean): Promise<string | undefined> {
  if (task.mapIndexTemplate === undefined || session.context.map_index < 0) return undefined;
  try {
    const label = await renderText(task.mapIndexTemplate, { ...session.scope, locals: session.labelValues });
    return shown(session, label, MAX_LABEL_LENGTH);
  } catch (error) {
    // A task that ended early may not have set the names that the template uses.
    if (succeeded) await session.log(`map_index_template cannot be rendered: ${messageOf(error)}`);
    return undefined;
  }
}

/** On a real timer and not the clock, because processes live in real time. */
function startTimer(timeoutMs: number, controller: AbortController): NodeJS.Timeout {
  const expire = (): void => controller.abort(new TimedOut(`It timed out after ${formatDuration(timeoutMs)}.`));
  return setTimeout(expire, Math.min(timeoutMs, MAX_TIMER_MS));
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

function describeFailure(session: Session, error: unknown): string {
  return shown(session, messageOf(session.signal.aborted ? session.signal.reason : error), MAX_ERROR_LENGTH);
}

/** Masked before it is cut, or the cut could leave the start of a secret. */
function shown(session: Session, text: string, maxLength: number): string {
  const masked = session.resources.masker.mask(text);
  return masked.length > maxLength ? `${masked.slice(0, maxLength - 1)}…` : masked;
}
