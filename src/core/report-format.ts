// What a worker uploads. The scheduler treats it as untrusted input, so it has a schema.
import * as z from 'zod';
import { stringifyJson } from '../model/json-text.js';
import { jsonObjectSchema } from '../model/json-zod.js';
import { isJsonObject, own } from '../model/json.js';
import { commandSchema } from './commands.js';

export const MAX_EXTRA_BYTES = 16 * 1024;
export const MAX_EVENTS_PER_TASK = 1000;
export const MAX_REQUESTS = 1000;
export const MAX_PASSED_SECRETS = 200;
export const MAX_FAILED_CALLBACKS = 20;

const instantMs = z.int().min(0).max(8.64e15);
const count = z.int().min(0).max(1e9);
const taskId = z.string().max(250);
const mapIndex = z.int().min(-1);
/** The name of one of the report's `entries`. */
const entry = z.string().max(32);
const extra = jsonObjectSchema.refine((value) => stringifyJson(value).length <= MAX_EXTRA_BYTES);

const reportedTry = z.object({
  number: count,
  state: z.enum(['running', 'success', 'failed', 'skipped']),
  startMs: instantMs,
  endMs: instantMs.optional(),
  error: entry.optional(),
  log: entry.optional(),
});

const reportedEvent = z.object({
  uri: z.string().max(1500),
  name: z.string().max(1500),
  extra,
  aliases: z.array(z.string().max(1500)).max(100),
});

const name = z.string().max(250);
const some = <Item extends z.ZodType>(item: Item): z.ZodOptional<z.ZodArray<Item>> =>
  z.array(item).max(1000).optional();

export const surveySchema = z.strictObject({
  of: z.enum(['runs', 'instances']),
  dagId: name,
  runIds: some(name),
  logicalMs: some(z.int().min(-8.64e15).max(8.64e15)),
  taskIds: some(name),
  groupId: name.optional(),
  mapIndex: z.int().optional(),
  states: some(name),
});

export const parkedWaitSchema = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('change'),
    asked: z.array(z.object({ survey: surveySchema, digest: z.string().max(100) })).max(20),
    timeoutAtMs: instantMs.optional(),
  }),
  z.object({ kind: z.literal('new_run') }),
]);

const reportedInstance = z.object({
  taskId,
  mapIndex,
  state: z.enum(['running', 'success', 'failed', 'skipped', 'up_for_retry', 'up_for_reschedule', 'deferred']),
  tryNumber: count,
  failures: count.optional(),
  dueMs: instantMs.optional(),
  poking: z.object({ sinceMs: instantMs, count }).optional(),
  wait: parkedWaitSchema.optional(),
  resume: entry.optional(),
  isWatching: z.boolean().optional(),
  store: entry.optional(),
  xcom: entry.optional(),
  files: entry.optional(),
  sizes: z.record(z.string(), count).optional(),
  decision: z.object({ follow: z.array(taskId).max(10_000), skip: z.array(taskId).max(20_000).optional() }).optional(),
  /** From a worker of the first release, in place of `decision`. */
  skips: z.array(taskId).optional(),
  label: z.string().max(250).optional(),
  /** Only those made in this workload. */
  tries: z.array(reportedTry).max(1000),
  /** The callback for its last outcome, if that has not run to its end yet. */
  owes: z.enum(['success', 'failure', 'retry', 'skipped']).optional(),
  /** In clear text, as in Airflow. */
  assetEvents: z.array(reportedEvent).max(MAX_EVENTS_PER_TASK).optional(),
});

const results = {
  workloadId: z.string(),
  final: z.boolean(),
  /** In the order they started, so each comes after those it depends on. */
  instances: z.array(reportedInstance),
  /** Sealed `ReportedRequest`s, since they may hold params and variables. */
  requests: z.array(entry).max(MAX_REQUESTS),
  callbacksDone: z.array(count),
  passedSecrets: z.array(entry).max(MAX_PASSED_SECRETS).optional(),
  failedCallbacks: z
    .array(z.object({ name: z.string().max(300), error: entry }))
    .max(MAX_FAILED_CALLBACKS)
    .optional(),
};

const reportedTurn = z.object({
  ...results,
  /** Absent if it was handed back before its turn came. */
  startMs: instantMs.optional(),
  /** Why the turns after it were handed back. */
  trouble: z.enum(['slow', 'untidy']).optional(),
});

export const reportSchema = z.object({
  format: z.literal(1),
  /** Each report holds all that the earlier ones did. */
  sequence: count,
  ...results,
  /** A shared job has its results here, and none of its own. A turn that is still to come is left out. */
  turns: z.array(reportedTurn).optional(),
  /** Sealed values by name. State copies the small ones and points at the rest. */
  entries: z.record(z.string(), z.string()),
});

export const reportedRequestSchema = z.object({
  from: z.enum(['task', 'callback']),
  command: commandSchema,
  /** Those that stand in a trigger's params. */
  secrets: z.array(z.string()).optional(),
});

export type Report = z.infer<typeof reportSchema>;
export type ReportedTurn = z.infer<typeof reportedTurn>;
export type ReportedInstance = z.infer<typeof reportedInstance>;
export type ReportedEvent = z.infer<typeof reportedEvent>;
export type ReportedRequest = z.infer<typeof reportedRequestSchema>;

export function reportName(workloadId: string, sequence: number): string {
  return `dagwright-${workloadId}-${sequence}.json`;
}

/** Undefined for an artifact that is no report of this workload. */
export function reportSequence(workloadId: string, artifactName: string): number | undefined {
  const sequence = Number(/-(\d{1,9})\.json$/.exec(artifactName)?.[1]);
  return artifactName === reportName(workloadId, sequence) ? sequence : undefined;
}

export function readReportEntry(report: unknown, name: string): string {
  const entries = isJsonObject(report) ? report.entries : undefined;
  const sealed = isJsonObject(entries) ? own(entries, name) : undefined;
  if (typeof sealed !== 'string') throw new Error(`The report has no entry "${name}".`);
  return sealed;
}
