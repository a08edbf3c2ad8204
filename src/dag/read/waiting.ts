import type { TriggerDagAction, WaitAction } from '../actions.js';
import { isTemplate } from '../data-assets.js';
import { parseInstant } from '../dates.js';
import { parseDuration } from '../duration.js';
import { isJsonObject, type Json } from '../json.js';
import type { Sensor } from '../model.js';
import { quoted } from '../problems.js';
import { duration } from '../schema/basics.js';
import { readFields, readValue, reportMissing } from '../schema/read.js';
import type { Fields } from '../schema/shape.js';
import { type SENSOR, TRIGGER_DAG, WAIT_FOR } from '../schema/waiting.js';
import { child, fieldPosition, keyPosition, type Node, toJson } from '../yaml/node.js';
import type { Context } from './draft.js';

const DEFAULT_PATIENCE_MS = 7 * 86_400_000;

export function sensorOf(fields: Fields<typeof SENSOR>): Sensor {
  const onError = fields.silent_fail ? 'not_yet' : fields.never_fail ? 'skipped' : undefined;
  return {
    pokeIntervalMs: fields.poke_interval ?? 60_000,
    timeoutMs: fields.timeout ?? DEFAULT_PATIENCE_MS,
    mode: fields.mode ?? 'poke',
    softFail: fields.soft_fail ?? false,
    ...(onError && { onError }),
    exponentialBackoff: fields.exponential_backoff ?? false,
    maxWaitMs: fields.max_wait,
  };
}

export function readTriggerDag(node: Node, { report }: Context): TriggerDagAction {
  const fields = readFields(node, TRIGGER_DAG, report, { what: 'trigger_dag' });
  reportMissing(node, 'trigger_dag', ['dag_id', 'trigger_dag_id'], report);
  const date = fields.logical_date;
  if (date !== undefined && !isTemplate(date) && parseInstant(date, 'UTC') === undefined) {
    report.error(fieldPosition(node, 'logical_date'), 'bad-date', `logical_date: ${quoted(date)} is not a date`);
  }
  return {
    kind: 'trigger_dag',
    dagId: fields.dag_id ?? '',
    runId: fields.run_id,
    logicalDate: date,
    conf: fields.conf ?? {},
    wait: fields.wait_for_completion ?? false,
    allowedStates: fields.allowed_states ?? ['success'],
    failedStates: fields.failed_states ?? ['failed'],
    ifExists: fields.reset_dag_run ? 'reset' : fields.skip_when_already_exists ? 'skip' : 'fail',
  };
}

export function readWait(node: Node, context: Context): WaitAction | undefined {
  const { report } = context;
  const fields = readFields(node, WAIT_FOR, report, { what: 'wait_for' });
  const targets = ['duration', 'time', 'dag_id', 'external_dag_id'].filter((key) => child(node, key));
  if (targets.length !== 1 && node.kind === 'map') {
    return report.error(keyPosition(node), 'bad-wait', 'wait_for needs exactly one of "duration", "time" and "dag_id"');
  }
  const target = targetOf(node, fields, context);
  // A wait that was asked for must not outlast the default time limit.
  const timeoutMs = fields.timeout ?? DEFAULT_PATIENCE_MS + (fields.duration ?? 0);
  return target && { kind: 'wait_for', target, timeoutMs, softFail: fields.soft_fail ?? false };
}

function targetOf(node: Node, fields: Fields<typeof WAIT_FOR>, { report }: Context): WaitAction['target'] | undefined {
  const { time, dag_id: dagId, task_id: taskIds = [], group_id: groupId } = fields;
  if (fields.duration !== undefined)
    return { kind: 'duration', durationMs: fields.duration, from: fields.from ?? 'start' };
  if (time !== undefined) {
    const at = time.replace(/^\d:/, '0$&');
    if (
      isTemplate(at) ||
      (parseInstant(at, 'UTC') ?? (at.includes(':') ? parseInstant(`2000-01-01T${at}`, 'UTC') : undefined)) !==
        undefined
    ) {
      return { kind: 'time', at };
    }
    return report.error(
      fieldPosition(node, 'time'),
      'bad-date',
      `${quoted(time)} is not a duration, a time of day, or a date and time`,
    );
  }
  if (dagId === undefined) return undefined;

  const {
    allowed_states: allowedStates = ['success'],
    failed_states: failedStates = [],
    skipped_states: skippedStates = [],
  } = fields;
  const states = [...allowedStates, ...failedStates, ...skippedStates];
  if (new Set(states).size < states.length) {
    report.error(
      keyPosition(node),
      'bad-wait',
      'a state can be in only one of allowed_states, failed_states and skipped_states',
    );
  }
  if (taskIds.length > 0 && groupId !== undefined)
    report.error(keyPosition(node), 'conflicting-keys', 'wait for tasks or for a group, not both');
  const delta = fields.execution_delta;
  const deltaMs = delta && (negativeMs(toJson(delta)) ?? readValue(delta, duration, 'execution_delta', report));
  return { kind: 'dag', dagId, taskIds, groupId, deltaMs: deltaMs ?? 0, allowedStates, failedStates, skippedStates };
}

/** `-1h`, `-3600` or `{ hours: -1 }`. */
function negativeMs(value: Json): number | undefined {
  const negate = (inner: Json): Json => {
    if (typeof inner === 'number') return -inner;
    if (Array.isArray(inner)) return inner.map(negate);
    return isJsonObject(inner)
      ? Object.fromEntries(Object.entries(inner).map(([key, part]) => [key, negate(part)]))
      : inner;
  };
  const ms = parseDuration(typeof value === 'string' ? /^-(.*)/.exec(value)?.[1] : negate(value));
  return ms ? -ms : undefined;
}
