import type { Action, CallAction, HumanAction } from '../actions.js';
import type { DataAction } from '../data-actions.js';
import { linkDataAction } from '../data-references.js';
import { DATA_SCHEMAS } from '../data-schemas.js';
import { parseDuration } from '../duration.js';
import { type JsonObject, own } from '../json.js';
import { readCall } from '../read/callables.js';
import type { Context } from '../read/draft.js';
import { readHuman } from '../read/human.js';
import { readFilePath } from '../read/paths.js';
import { readTriggerDag, readWait } from '../read/waiting.js';
import { expectMap, readFields, readValue } from '../schema/read.js';
import type { Fields } from '../schema/shape.js';
import { type KINDS, PYTHON, type TASK } from '../schema/task.js';
import { child, entriesOf, mapAt, type Node } from '../yaml/node.js';
import type { Names } from './names.js';

export type Kind = keyof typeof KINDS;

export interface TaskSource {
  id: string;
  own: Node;
  /** With its defaults laid under it. */
  node: Node;
  fields: Fields<typeof TASK>;
  names: Names;
}

/** The field that text alone stands for. */
const SHORT_FORMS = { http: 'endpoint', sql: 'query', list_files: 'path' };

/** Undefined when the kind's fields are wrong, which has then been reported. */
export function readAction(kind: Kind, value: Node, source: TaskSource, context: Context): Action | undefined {
  const { fields } = source;
  switch (kind) {
    case 'run': {
      const skipExitCodes = fields.skip_on_exit_code ?? [99];
      return { kind, script: fields.run ?? '', dialect: 'native', cwd: fields.cwd, skipExitCodes, inheritsEnv: true };
    }
    case 'call':
      return readCallAction(value, source, context);
    case 'uses':
      return { kind, uses: fields.uses ?? '', with: source.names.link(fields.with ?? {}, source.node) as JsonObject };
    case 'approval':
    case 'choice':
    case 'form':
      return readRequest(kind, value, source, context);
    case 'trigger_dag': {
      const action = readTriggerDag(spelledOut(value, 'dag_id'), context);
      return { ...action, conf: source.names.link(action.conf, value) };
    }
    case 'wait_for': {
      const isDuration = value.kind === 'scalar' && parseDuration(value.value) !== undefined;
      return readWait(spelledOut(value, isDuration ? 'duration' : 'time'), context);
    }
    default:
      return readData(kind, value, source, context);
  }
}

function spelledOut(node: Node, key: string): Node {
  return node.kind === 'scalar' ? mapAt(node, [[key, node]]) : node;
}

function readCallAction(value: Node, { fields, names }: TaskSource, context: Context): CallAction | undefined {
  const callable = readCall(value, context);
  const args = fields.args && expectMap(fields.args, 'args', context.report) ? names.linkNode(fields.args) : {};
  const python = fields.python && readPython(fields.python, context);
  return (
    callable && {
      kind: 'call',
      callable,
      positional: [],
      args,
      python: callable.language === 'python' ? python : undefined,
    }
  );
}

function readPython(node: Node, context: Context): CallAction['python'] {
  const { interpreter, requirements } = readFields(spelledOut(node, 'interpreter'), PYTHON, context.report, {
    what: 'python',
  });
  const [first, ...others] = requirements ?? [];
  if (!first?.endsWith('.txt') || others.length > 0) return { interpreter, requirements };
  return { interpreter, requirementsFile: readFilePath(child(node, 'requirements') ?? node, first, context) };
}

function readRequest(style: HumanAction['style'], value: Node, source: TaskSource, context: Context): HumanAction {
  const { id, fields, names } = source;
  if (value.kind === 'scalar' && typeof value.value === 'boolean') {
    context.report.error(value.at, 'wrong-type', `${style}: give the question as text, or a map with "subject"`);
  }
  let node = spelledOut(value, 'subject');
  // In Airflow a form's fields are the task's params.
  if (style === 'form' && node.kind === 'map') node = mapAt(node, [['params', fields.params], ...node.entries]);
  const action = readHuman(style, node, { id, timeoutMs: fields.execution_timeout }, context);
  if (!fields.branch) return action;
  // Inside a group, an option names a member without the prefix.
  const targets = action.options.map((option) => {
    const target = own(action.optionsMapping, option) ?? option;
    return [option, names.find(target)?.id ?? target];
  });
  return { ...action, optionsMapping: Object.fromEntries(targets) };
}

function readData(
  kind: DataAction['kind'],
  value: Node,
  source: TaskSource,
  { report }: Context,
): DataAction | undefined {
  const shortForm = own(SHORT_FORMS, kind);
  // A conn_id in default_args names the database, which is of no use to an HTTP call or a listing.
  const connId = child(kind === 'http' || kind === 'list_files' ? source.own : source.node, 'conn_id');
  let node = shortForm === undefined ? value : spelledOut(value, shortForm);
  if (node.kind === 'map') node = mapAt(node, [['conn_id', connId], ...entriesOf(node)]);
  const action = readValue<DataAction>(node, DATA_SCHEMAS[kind], kind, report);
  return action && linkDataAction(action, (inner) => source.names.link(inner, node));
}
