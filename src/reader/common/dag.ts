// The fields that a DAG has in either format.
import { posix } from 'node:path';
import type { Deadline } from '../../model/dag/dag.js';
import { parseInstant, startOfDay } from '../../model/dates.js';
import { parseDuration } from '../../model/duration.js';
import { quoted } from '../../model/quoted.js';
import { checkId } from '../schema/basics.js';
import { DEADLINE } from '../schema/callbacks.js';
import { type ANY_DAG, DATES } from '../schema/dag.js';
import { describeNode } from '../schema/issues.js';
import { readFields, reportMissing } from '../schema/read.js';
import type { Fields } from '../schema/shape.js';
import { child, fieldPosition, filterKeys, itemsOf, keyPosition, type Node, textOf } from '../yaml/node.js';
import { readCallbacks } from './callbacks.js';
import { type Context, type DraftDag, runTimeSeverity } from './draft.js';
import { readParams } from './params.js';
import { readPath } from './paths.js';
import { readSchedule } from './schedule.js';

type DagFields = Fields<typeof ANY_DAG>;
type Header = Pick<DraftDag, 'context' | 'node' | 'dag' | 'executor' | 'declared'>;

export function readDagHeader(id: string, node: Node, fields: DagFields, context: Context): Header {
  const { report } = context;
  const idProblem = checkId(id);
  if (idProblem) report.error(fieldPosition(node, 'dag_id'), 'bad-id', `the DAG id ${quoted(id)} ${idProblem}`);

  const dates = readDates(node, fields, context);
  const schedule = readSchedule(fields.schedule, dates.timezone, context);
  if (fields.catchup && schedule.timetable && !child(node, 'start_date') && !child(fields.default_args, 'start_date')) {
    report.error(fieldPosition(node, 'catchup'), 'missing-key', 'catchup needs a "start_date" to catch up from');
  }
  const params = readParams(fields.params, context);
  for (const [name, param] of Object.entries(params)) {
    if (fields.params && param.default === undefined && (schedule.timetable ?? schedule.assetCondition)) {
      const at = keyPosition(child(fields.params, name) ?? node);
      if (!child(child(fields.params, name), 'default'))
        report.error(at, 'bad-param', `param ${quoted(name)} needs a default, because the DAG has a schedule`);
    }
  }
  const searched = itemsOf(fields.template_searchpath).flatMap(
    (item) => readPath(item, textOf(item) ?? '', context) ?? [],
  );

  const dag: DraftDag['dag'] = {
    id,
    file: context.file,
    displayName: fields.dag_display_name,
    description: fields.description,
    docMd: fields.doc_md,
    tags: [...new Set(fields.tags)],
    ...dates,
    ...schedule,
    catchup: fields.catchup ?? false,
    maxActiveRuns: fields.max_active_runs ?? 16,
    maxActiveTasks: fields.max_active_tasks ?? 16,
    timeoutMs: fields.dagrun_timeout,
    pausedAtCreation: fields.is_paused_upon_creation ?? false,
    eventsWhilePaused: fields.events_while_paused ?? 'keep',
    params,
    templateSearchPath: [...new Set([posix.dirname(context.file), ...searched])],
    callbacks: {
      success: readCallbacks(fields.on_success_callback, context),
      failure: readCallbacks(fields.on_failure_callback, context),
    },
    deadlines: itemsOf(fields.deadline).map((item) => readDeadline(item, dates.timezone, context)),
  };
  const declared = { connections: fields.connections ?? [], variables: fields.variables ?? [] };
  return { context, node, dag, executor: fields.executor, declared };
}

/** The DAG's own dates win over those in its `default_args`. */
function readDates(
  node: Node,
  fields: DagFields,
  context: Context,
): Pick<DraftDag['dag'], 'timezone' | 'startMs' | 'endMs'> {
  const inDefaults = filterKeys(
    fields.default_args ?? node,
    (key) => fields.default_args !== undefined && Object.hasOwn(DATES, key),
  );
  const defaults = readFields(inDefaults, DATES, context.report, { what: 'default_args' });
  const timezone = fields.timezone ?? defaults.timezone ?? 'UTC';
  const [start, end] = [fields.start_date ?? defaults.start_date, fields.end_date ?? defaults.end_date];
  const [startMs, endMs] = [start, end].map((date) => date && readDate(date, timezone, context));
  if (end && startMs !== undefined && endMs !== undefined && startMs > endMs) {
    const message = `end_date is before start_date (${new Date(startMs).toISOString()}), so nothing would ever run`;
    context.report[runTimeSeverity(context)](end.at, 'bad-date', message);
  }
  return { timezone, startMs, endMs };
}

/** Whether a date that has been read without an error is one such as `2 days`. */
export function countsBack(date: Node): boolean {
  return parseInstant(textOf(date) ?? '', 'UTC') === undefined;
}

function readDate(node: Node, timezone: string, { report, nowMs }: Context): number | undefined {
  const text = textOf(node) ?? '';
  const fixedMs = parseInstant(text, timezone);
  if (fixedMs !== undefined) return fixedMs;
  const agoMs = /[a-z]/i.test(text) ? parseDuration(text.replace(/ ago$/, '')) : undefined;
  if (agoMs === undefined) {
    return report.error(
      node.at,
      'bad-date',
      `expected a date such as 2026-01-31 or 2026-01-31T06:00, not ${describeNode(node)}`,
    );
  }
  report.warn(
    node.at,
    'moving-date',
    `${quoted(text)} counts back from today, so it moves every day; write a fixed date`,
  );
  return startOfDay(nowMs(), timezone) - agoMs;
}

function readDeadline(node: Node, timezone: string, context: Context): Deadline {
  const { report } = context;
  const fields = readFields(node, DEADLINE, report, { what: 'a deadline' });
  reportMissing(node, 'a deadline', ['callback'], report);
  const written = fields.reference ? textOf(fields.reference) : 'queued_at';
  const fixedMs = parseInstant(written ?? '', timezone);
  if (fixedMs === undefined) reportMissing(node, 'a deadline', ['interval'], report);
  if (fixedMs === undefined && written !== 'queued_at' && written !== 'logical_date') {
    report.error(
      fieldPosition(node, 'reference'),
      'bad-value',
      'reference: expected queued_at, logical_date or a date and time',
    );
  }
  return {
    reference: fixedMs === undefined ? (written === 'logical_date' ? written : 'queued_at') : { fixedMs },
    intervalMs: fields.interval ?? 0,
    taskId: fields.task,
    callbacks: readCallbacks(fields.callback, context) ?? [],
  };
}
