// How many days an artifact has to last. GitHub counts it towards a small quota until then, and cannot extend it.
import type { Settings } from '../../model/catalog/settings.js';
import type { OperatorAction } from '../../model/dag/actions.js';
import type { Task } from '../../model/dag/dag.js';
import { upcomingTimes } from '../../model/timetable/timetable.js';
import { isFinal } from '../graph/trigger-rules.js';
import type { Report } from '../report-format.js';
import type { Ledger } from '../state/ledger.js';
import type { RunKey } from '../state/references.js';
import { INLINE_LENGTH } from './apply-report.js';

const DAY_MS = 86_400_000;
const DATA_DAYS = 7;
const REPORT_DAYS = 3;
/** The most that a public repository allows, and a private one's default. */
const LONGEST_DAYS = 90;
/** GitHub then fails a job that still waits for its environment's review. */
const GATE_MS = 30 * DAY_MS;
const AIRFLOW_SENSOR_MS = 7 * DAY_MS;

export function reportDays({ retention }: Settings): number {
  return retention.reportDays ?? REPORT_DAYS;
}

/** For what a later task may need: until the run can have ended, or the next has begun, and then time for a clear. */
export function dataDays(ledger: Ledger, keys: RunKey[], nowMs: number): number {
  const days = ledger.settings.retention.dataDays ?? DATA_DAYS;
  const aheadMs = keys
    .flatMap((key) => ledger.liveRun(key) ?? [])
    .map((run) => {
      const dag = ledger.dagOf(run);
      const open = new Set(run.instances.filter(({ state }) => !isFinal(state)).map(({ taskId }) => taskId));
      const endsMs = new Map<string, number>();
      for (const task of dag.tasks) {
        const startMs = task.upstream.reduce((most, id) => Math.max(most, endsMs.get(id) ?? 0), 0);
        endsMs.set(task.id, startMs + (open.has(task.id) ? longestWaitMs(task) : 0));
      }
      const waitsMs = [...endsMs.values()].reduce((most, ms) => Math.max(most, ms), 0);
      const [nextRunMs = nowMs] = upcomingTimes(dag, nowMs, 1);
      return Math.max(Math.min(waitsMs, dag.timeoutMs ?? Infinity), nextRunMs - nowMs);
    });
  return Math.min(days + Math.floor(Math.max(0, ...aheadMs) / DAY_MS), Math.max(days, LONGEST_DAYS));
}

/** Whether the state may point into it for more than the log of a task that went well. */
export function holdsData(report: Report & { turns?: Pick<Report, 'instances'>[] }): boolean {
  const tries = [report, ...(report.turns ?? [])].flatMap(({ instances }) => instances.flatMap((each) => each.tries));
  const logs = new Set(tries.map(({ log }) => log));
  return (
    tries.some(({ state }) => state === 'failed') ||
    Object.entries(report.entries).some(([name, sealed]) => sealed.length > INLINE_LENGTH && !logs.has(name))
  );
}

function longestWaitMs({ action, sensor, retry, placement }: Task): number {
  const delayMs = Math.min(retry.delayMs * retry.backoffFactor ** retry.retries, retry.maxDelayMs ?? Infinity);
  const retriesMs = retry.retries > 0 ? retry.retries * delayMs : 0;
  if (action.kind === 'human') return retriesMs + (action.responseTimeoutMs ?? Infinity);
  if (action.kind === 'wait_for') return retriesMs + action.timeoutMs;
  const waitsForRun = action.kind === 'trigger_dag' ? action.wait : action.kind === 'operator' && action.needsScheduler;
  if (waitsForRun) return Infinity;
  const sensingMs = sensor?.timeoutMs ?? (action.kind === 'operator' ? sensingMsOf(action) : 0);
  return retriesMs + sensingMs + (placement.environment === undefined ? 0 : GATE_MS);
}

/** Only Airflow knows what a class will do, so one that is named as a sensor is taken for one. */
function sensingMsOf({ className, yaml }: OperatorAction): number {
  if (!/sensor/i.test(className)) return 0;
  const timeout = yaml?.args.timeout ?? yaml?.defaults?.timeout;
  return typeof timeout === 'number' ? timeout * 1000 : AIRFLOW_SENSOR_MS;
}
