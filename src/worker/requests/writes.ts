// Requests that change something, by access level. None names its sender, so a try can only speak for itself.
import type { Asset } from '../../dag/model.js';
import type { Request } from '../messages.js';
import type { Session } from '../session.js';
import { BadRequest, type Handlers } from './handler.js';
import { assetUri } from './reads.js';

export const writes = {
  push_xcom: ({ key, value }, session) => session.pushXCom(key, value),
  set_variable: ({ key, value }, session) => storeVariable(session, key, value),
  delete_variable: ({ key }, session) => storeVariable(session, key, null),

  set_outlet(request, session) {
    const { alias } = request;
    return alias == null ? setExtra(request, session) : addUnderAlias({ ...request, alias }, session);
  },

  async publish_file({ path, key }, session) {
    const handle = await session.files.publish(path);
    if (key != null) session.pushXCom(key, handle);
    return handle;
  },
} satisfies Partial<Handlers>;

export const logging = {
  log: ({ message }, session) => session.log(message),
  log_failure: ({ message }, { call }) => call?.finish({ state: 'failed', error: message }),
  mask_secret: ({ secret }, session) => session.mask(secret),
} satisfies Partial<Handlers>;

export const lifecycle = {
  finish(verdict, { call }) {
    if (!call) throw new BadRequest("A script's exit code says how it ended.");
    call.finish(verdict);
  },
} satisfies Partial<Handlers>;

export const metadata = {
  set_label_values({ values }, session) {
    session.labelValues = { ...session.labelValues, ...values };
  },
} satisfies Partial<Handlers>;

export const orchestration = {
  trigger_dag({ dag_id, run_id, logical_date, conf }, { host }) {
    host.request({
      kind: 'trigger',
      dagId: dag_id,
      ...(run_id != null && { runId: run_id }),
      ...(logical_date != null && { logicalMs: Date.parse(logical_date) }),
      ...(conf != null && { conf }),
    });
  },

  clear_tasks({ task_ids, downstream, ...run }, session) {
    session.host.request({
      kind: 'clear',
      ...targetRun(run, session),
      taskIds: task_ids,
      downstream,
      onlyFailed: false,
    });
  },

  fail_task({ task_id, ...run }, session) {
    session.host.request({ kind: 'fail_task', ...targetRun(run, session), taskId: task_id });
  },
} satisfies Partial<Handlers>;

/** This run, or the latest of another DAG, unless one is named. */
function targetRun(
  { dag_id, run_id }: Omit<Request<'fail_task'>, 'task_id'>,
  { context }: Session,
): { dagId: string; runId?: string } {
  const dagId = dag_id ?? context.dag_id;
  const runId = run_id ?? (dagId === context.dag_id ? context.run_id : undefined);
  return runId === undefined ? { dagId } : { dagId, runId };
}

function storeVariable(session: Session, key: string, value: string | null): void | Promise<void> {
  const warning = session.secrets.storeVariable(key, value);
  return warning === undefined ? undefined : session.log(warning);
}

// Airflow ignores what is set for an undeclared outlet, and shared functions rely on that. Here the log says so.
function setExtra({ uri, name, extra }: Request<'set_outlet'>, session: Session): void | Promise<void> {
  const declared = session.task?.outlets.filter((outlet): outlet is Asset => outlet.kind === 'asset') ?? [];
  const given = uri ?? name;
  if (given == null && declared.length !== 1) throw new BadRequest('set_outlet: name the asset with "uri" or "name".');
  const normalised = uri == null ? undefined : assetUri(uri);
  const asset =
    given == null
      ? declared[0]
      : (declared.find((outlet) => outlet.uri === normalised) ??
        declared.find((outlet) => outlet.name === (name ?? uri)));
  if (!asset) return session.log(`Ignoring the extra for "${given}", which is not in the task's outlets.`);
  const earlier = session.outlets.find((update) => update.alias === undefined && update.uri === asset.uri);
  if (earlier) earlier.extra = { ...earlier.extra, ...extra };
  else session.outlets.push({ uri: asset.uri, name: asset.name, extra });
}

function addUnderAlias(
  { uri, name, alias, extra }: Request<'set_outlet'> & { alias: string },
  session: Session,
): void | Promise<void> {
  const given = uri ?? name;
  if (given == null) throw new BadRequest('set_outlet: an event under an alias needs a "uri".');
  if (!session.task?.outlets.some((outlet) => outlet.kind === 'alias' && outlet.name === alias)) {
    return session.log(`Ignoring the event for "${given}": the alias "${alias}" is not in the task's outlets.`);
  }
  session.outlets.push({ uri: assetUri(given), name: name ?? given, alias, extra });
}
