import type { Action } from '../actions.js';
import { DATA_KINDS } from '../data-actions.js';
import type { JsonObject } from '../json.js';
import type { Expansion, Flow, Sensor } from '../model.js';
import { quoted } from '../problems.js';
import type { Context, DraftTask } from '../read/draft.js';
import { readExpansion } from '../read/expansion.js';
import { draftTask, withDefaultArgs } from '../read/task.js';
import { sensorOf } from '../read/waiting.js';
import { flag } from '../schema/basics.js';
import { NO_EFFECT_ON_TASK } from '../schema/no-effect.js';
import { readFields, readValue } from '../schema/read.js';
import { KINDS, TASK } from '../schema/task.js';
import { SENSOR } from '../schema/waiting.js';
import { child, entriesOf, fieldPosition, isNull, keyPosition, type Node } from '../yaml/node.js';
import { type Kind, readAction, type TaskSource } from './action.js';
import type { Member, Names } from './names.js';

const REPEATABLE: Kind[] = ['run', 'call', ...DATA_KINDS];

/** Keys that only some kinds of task can act on. */
const ONLY_FOR: Record<string, readonly Kind[]> = {
  args: ['call'],
  python: ['call'],
  with: ['uses'],
  cwd: ['run'],
  skip_on_exit_code: ['run'],
  conn_id: DATA_KINDS,
  sensor: REPEATABLE,
  short_circuit: REPEATABLE,
  ignore_downstream_trigger_rules: REPEATABLE,
  branch: [...REPEATABLE, 'choice'],
};

export function readTask(member: Member, defaults: Node | undefined, names: Names, context: Context): DraftTask {
  const { id } = member;
  const node = withDefaultArgs(member.node, defaults, context);
  const fields = readFields(node, TASK, context.report, { what: 'a task', ignored: NO_EFFECT_ON_TASK });
  const source: TaskSource = { id, own: member.node, node, fields, names };
  names.addNeeds(fields.needs);

  const [kind, value] = kindOf(member.node, context) ?? [];
  const action: Action = (kind && value && readAction(kind, value, source, context)) || { kind: 'empty' };
  const expansion = readExpansion(fields, names.linkNode, context);
  checkArguments(expansion, fields.args, context);
  return draftTask(
    node,
    fields,
    {
      id,
      group: member.groups[0],
      action,
      nativeTemplates: true,
      env: names.link(fields.env ?? {}, child(node, 'env') ?? node) as JsonObject,
      flow: flowOf(source, action, context),
      sensor: fields.sensor && readSensor(fields.sensor, action, context),
      expansion,
    },
    context,
  );
}

function kindOf(node: Node, { report }: Context): [Kind, Node] | undefined {
  const written = entriesOf(node).filter((entry): entry is [Kind, Node] => Object.hasOwn(KINDS, entry[0]));
  const [first, ...others] = written.filter(([, value]) => !isNull(value));
  for (const [key, value] of others) {
    report.error(
      keyPosition(value),
      'conflicting-keys',
      `a task has one kind, and this one has "${first?.[0]}" and "${key}"`,
    );
  }
  // Taken as absent, an `approval:` whose fields slipped out of it would let the run pass unasked.
  for (const [key, value] of first ? [] : written)
    report.error(keyPosition(value), 'missing-key', `"${key}" has no value`);

  for (const [key, kinds] of Object.entries(ONLY_FOR)) {
    const value = child(node, key);
    if (
      value === undefined ||
      (first && kinds.includes(first[0])) ||
      (value.kind === 'scalar' && value.value === false)
    )
      continue;
    report.error(keyPosition(value), 'misplaced-key', `"${key}" goes only with ${kinds.join(', ')}`);
  }
  return first;
}

function flowOf({ node, fields }: TaskSource, action: Action, { report }: Context): Flow | undefined {
  if (fields.branch && fields.short_circuit) {
    report.error(
      fieldPosition(node, 'short_circuit'),
      'conflicting-keys',
      'give "branch" or "short_circuit", not both',
    );
  }
  if (!fields.branch && action.kind === 'human' && Object.keys(action.optionsMapping).length > 0) {
    report.error(keyPosition(node), 'missing-key', 'options_mapping needs "branch: true" on the task');
  }
  if (fields.branch) return { kind: 'branch' };
  return fields.short_circuit
    ? { kind: 'short_circuit', deep: fields.ignore_downstream_trigger_rules ?? true }
    : undefined;
}

function readSensor(node: Node, action: Action, { report }: Context): Sensor | undefined {
  if (node.kind === 'scalar') return readValue(node, flag, 'sensor', report) ? sensorOf({}) : undefined;
  const fields = readFields(node, SENSOR, report, { what: 'a sensor' });
  if (action.kind === 'run') action.retryExitCode = fields.retry_exit_code;
  return sensorOf(fields);
}

function checkArguments(expansion: Expansion | undefined, args: Node | undefined, { report }: Context): void {
  for (const { name } of expansion?.kind === 'product' ? expansion.inputs : []) {
    const twice = child(args, name);
    // Passing the item on under its own name is needless, but means the same.
    if (twice && !(twice.kind === 'scalar' && twice.text.includes(`item.${name}`))) {
      report.error(keyPosition(twice), 'conflicting-keys', `${quoted(name)} is in both "args" and "expand"`);
    }
  }
}
