// `call` tasks: a function in a process of its own, which asks the endpoint for its job and reports how it ended.
import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import type { CallAction } from '../../model/dag/actions.js';
import { isJsonObject, type Json } from '../../model/json.js';
import { MARKER } from '../../model/values.js';
import type { Execution } from '../../worker/execution/execution.js';
import { FinalError, type KindResult } from '../../worker/execution/kind.js';
import type { Job, Request } from '../../worker/execution/messages.js';
import type { Env } from '../../worker/process/environment.js';
import { checkEnv, describeExit, type Launch } from '../../worker/process/start.js';
import type { Supervised } from '../../worker/process/supervise.js';
import { Endpoint } from '../../worker/requests/endpoint.js';
import { namesProxy } from '../data/web/proxy.js';
import { runScript } from '../run/run.js';
import { ForkServers } from '../../worker/process/fork-server.js';
import { pythonFor } from './interpreter.js';
import { JAVASCRIPT_HOST, PYTHON_HOST } from '../../worker/process/runtime-files.js';
import { locate } from './locate.js';

/** A process that has reported its result may take this long over exit handlers and threads. */
const EXIT_GRACE_MS = 10_000;
const NODE_FLAGS = ['--disable-warning=MODULE_TYPELESS_PACKAGE_JSON'];
/** -B: cached bytecode would litter the checkout, and can outlive an edit made in the same second. */
const PYTHON_ARGS = ['-B', PYTHON_HOST];

type Verdict = Request<'finish'>;

export async function runCall(action: CallAction, execution: Execution): Promise<KindResult> {
  const [job, env, endpoint] = await Promise.all([
    describeJob(execution, action),
    execution.processEnv({ inherits: true }),
    Endpoint.of(execution.resources),
  ]);
  checkEnv(env);
  const starter = await starterFor(execution, action, env);
  const verdict = await endpoint.admit(execution, (accessEnv) => callInProcess(execution, job, starter(accessEnv)));

  if (verdict.state === 'failed') throw new (verdict.final ? FinalError : Error)(verdict.error);
  if (verdict.state === 'skipped') return { kind: 'skipped', reason: verdict.reason };
  if (verdict.state === 'not_yet') return { kind: 'not_yet' };
  const { returned = null } = verdict;
  if (action.returnsScript) return runReturnedScript(execution, returned, action.returnsScript);
  return returned === null ? { kind: 'success' } : { kind: 'success', returned };
}

async function starterFor(
  execution: Execution,
  action: CallAction,
  env: Env,
): Promise<(extra: Env) => Supervised['start']> {
  const cwd = execution.root;
  if (action.callable.language === 'javascript') {
    const argv: Launch['argv'] = [process.execPath, ...NODE_FLAGS, JAVASCRIPT_HOST];
    // Unlike other clients, Node's `fetch` must be told to honour a proxy.
    const proxy: Env = namesProxy(env) ? { NODE_USE_ENV_PROXY: '1' } : {};
    return (extra) => (wiring, lane) => lane.shell.start({ argv, cwd, env: { ...proxy, ...env, ...extra } }, wiring);
  }
  const python = await pythonFor(execution, action.python, env);
  const servers = await execution.resources.shared(ForkServers, async () => new ForkServers());
  const inherited = execution.resources.inheritedEnv(execution.settings);
  const { keepsBytecode, cacheDir } = execution.resources.options;
  const args = keepsBytecode ? [...PYTHON_ARGS, resolve(cacheDir, 'bytecode')] : PYTHON_ARGS;
  return (extra) => (wiring) =>
    servers.fork({ interpreter: python.interpreter, args, inherited, cwd, env: { ...python.env, ...extra } }, wiring);
}

async function callInProcess(execution: Execution, job: Job, start: Supervised['start']): Promise<Verdict> {
  const ended = new AbortController();
  const end = (): void => ended.abort();
  let verdict: Verdict | undefined;
  let lingering: NodeJS.Timeout | undefined;
  execution.call = {
    job,
    finish(given) {
      verdict ??= given;
      lingering ??= setTimeout(end, EXIT_GRACE_MS);
    },
  };
  execution.signal.throwIfAborted();
  execution.signal.addEventListener('abort', end);
  try {
    const exitCode = await execution.resources.lanes.use((lane) =>
      execution.supervise(lane, start, { signal: ended.signal }),
    );
    if (verdict) return verdict;
    if (job.role === 'callback' && exitCode === 0) return { state: 'success' };
    return { state: 'failed', error: `The process ${describeExit(exitCode)} before ${job.name} had returned.` };
  } finally {
    clearTimeout(lingering);
    execution.signal.removeEventListener('abort', end);
    execution.call = undefined;
  }
}

async function describeJob(execution: Execution, action: CallAction): Promise<Job> {
  const { task } = execution;
  const objectKey = randomUUID();
  const render = (value: Json): Promise<Json> => execution.render(prepare(value, execution, objectKey));
  const positional = await render(action.positional);
  const args = await render(action.args);
  if (!Array.isArray(positional)) throw new Error('op_args must be a list.');
  if (!isJsonObject(args)) throw new Error('The arguments must be a mapping of names to values.');
  return {
    ...locate(execution, action.callable),
    followsAirflow: action.callable.airflowDagFolder !== undefined,
    tempDir: execution.tempDir(),
    role: !task ? 'callback' : task.sensor ? 'sensor' : 'task',
    positional,
    args,
    dropsUnknownArgs: action.dropsUnknownArgs ?? false,
    templatesDict: await render(action.templatesDict ?? null),
    objectKey,
    skipExitCodes: action.skipExitCodes ?? [],
    wantsResult: Boolean(task?.pushesXCom || task?.flow || action.returnsScript),
    wantsLabelValues: task?.mapIndexTemplate !== undefined,
    context: execution.context,
  };
}

/**
 * Reads templated files, and marks the Python objects to build. Building one runs code, so only the markers
 * in the DAG file get the key that asks for it: one that arrives in an XCom or a param stays plain data.
 */
function prepare(value: Json, execution: Execution, objectKey: string): Json {
  if (typeof value === 'string') return execution.templateSource(value);
  if (Array.isArray(value)) return value.map((item) => prepare(item, execution, objectKey));
  if (!isJsonObject(value) || value[MARKER] === 'data') return value;
  const { [MARKER]: marker, ...rest } = value;
  const fields = Object.fromEntries(
    Object.entries(rest).map(([key, item]) => [key, prepare(item, execution, objectKey)]),
  );
  return marker === 'python' ? { ...fields, [objectKey]: true } : fields;
}

function runReturnedScript(
  execution: Execution,
  script: Json,
  options: NonNullable<CallAction['returnsScript']>,
): Promise<KindResult> {
  if (typeof script !== 'string' || script.trim() === '') throw new Error('The function must return a bash command.');
  return runScript({ kind: 'run', script, dialect: 'airflow', ...options }, execution);
}
