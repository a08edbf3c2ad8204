// How often an instance really starts, against its retries, its `retries_on_loss` and its clears.
import type { Job, Life, RunRecord } from '../model/records.js';
import { type Instance, nameOf } from '../model/rules.js';
import type { Start } from '../tasks.js';
import { SKEW_MS } from './commit.js';
import { entryOf, type Evidence } from './evidence.js';
import { must } from './violation.js';

export function checkTryNumber(run: RunRecord, start: Start) {
  const last = run.lastStarts.get(nameOf(start));
  const isNextPoke = last?.outcome === 'not_yet' && last.tryNumber === start.tryNumber;
  must(
    !last || isNextPoke || start.tryNumber > last.tryNumber,
    'try numbers',
    `${run.name} ${nameOf(start)} started try ${start.tryNumber} after try ${last?.tryNumber}`,
  );
  const { sensor } = run.plan.tasks.get(start.taskId).written;
  // The last poke comes when its time is up.
  const timeoutAtMs = Date.parse(start.input.context.start_date) + (sensor?.timeout ?? Infinity) * 1000;
  const isEarly = isNextPoke && start.atMs < Math.min(last.endMs + sensor.poke_interval * 1000, timeoutAtMs) - SKEW_MS;
  must(!isEarly, 'poke_interval', `${run.name} ${nameOf(start)} was poked too soon`);
  run.lastStarts.set(nameOf(start), start);
}

/** It starts again only with a reason. This counts just what the scheduler must have known. */
export function checkMayStartAgain(evidence: Evidence, job: Job, life: Life, start: Start) {
  const { run } = job;
  const name = `${run.name} ${nameOf(start)}`;
  const { retries, retryDelayMs, retriesOnLoss } = policyOf(run, start);
  let [failures, losses] = [0, 0];
  for (const earlier of run.jobsSince(life.perhapsSince, start)) {
    const isFinished = earlier === job || evidence.lastReport(earlier)?.final;
    const wasCancelled = isFinished && evidence.wasCancelledByHand(earlier);
    for (const before of earlier.startsOf(start)) {
      const { outcome } = before;
      const isKnown = earlier === job || evidence.isReported(earlier, before);
      const isDone = isKnown && (outcome === 'success' || outcome === 'skipped');
      must(!isDone, 'no repeat', `${name} ran again after try ${before.tryNumber} was reported as ${outcome}`);
      const hasFailed = isKnown && outcome === 'failed';
      const isTooSoon = hasFailed && start.atMs < before.endMs + retryDelayMs - SKEW_MS;
      must(!isTooSoon || run.stored.clears > 0, 'retry_delay', `${name} was retried too soon`);
      if (hasFailed || (outcome === 'stopped' && wasCancelled && !earlier.wasDisturbed)) failures += 1;
      const isAccountedFor = isKnown || (isFinished && outcome === 'not_yet') || wasCancelled;
      must(
        retriesOnLoss > 0 || isAccountedFor || mentionsEnd(evidence, earlier, start),
        'retries_on_loss',
        `${name} must never repeat, and did after try ${before.tryNumber} was cut off`,
      );
    }
    const [workflowRun, ...copies] = evidence.workflowRuns(earlier);
    const wasRejected = copies.length === 0 && workflowRun?.reviews.some(({ approved }) => !approved);
    must(!wasRejected || earlier.wasDisturbed, 'environments', `${name} was asked for again after a rejection`);
    const wasUnderWay = earlier.seeds.has(nameOf(start)) && earlier.startsOf(start).length > 0;
    if (wasUnderWay && !isFinished && !earlier.wasDisturbed && !mentionsEnd(evidence, earlier, start)) losses += 1;
  }
  must(failures <= retries, 'retries', `${name} started after ${failures} failures, with ${retries} retries`);
  must(losses <= retriesOnLoss, 'retries_on_loss', `${name} started after ${losses} losses, of ${retriesOnLoss}`);
}

export function checkRetryTime(run: RunRecord, instance) {
  const { retryDelayMs, growth } = policyOf(run, instance);
  const [waitMs, wantedMs] = [
    instance.dueMs - instance.tries.at(-1).endMs,
    retryDelayMs * growth ** (instance.failures - 1),
  ];
  must(waitMs === wantedMs, 'retry_delay', `${run.name} ${nameOf(instance)} waits ${waitMs} ms, not ${wantedMs}`);
}

/** It fails only with a reason. This counts all that the scheduler may have known. */
export function mayHaveFailed(evidence: Evidence, run: RunRecord, life: Life, instance: Instance): boolean {
  const { retries, retriesOnLoss } = policyOf(run, instance);
  const jobs = run.jobsSince(life.since, instance);
  // A worker whose clock is ahead stops for the run's timeout before the scheduler knows a reason.
  const mayBeEarly = (job: Job, { endMs }: Start) =>
    evidence.platform.network.fired.has('skew') && Math.abs(endMs - job.timeoutAtMs) <= SKEW_MS;
  const mayCount = (job: Job, start: Start) => evidence.wasCancelledByHand(job) || mayBeEarly(job, start);
  const failures = jobs.flatMap((job) =>
    job
      .startsOf(instance)
      .filter((start) => start.outcome === 'failed' || (start.outcome === 'stopped' && mayCount(job, start))),
  );
  const losses = jobs.filter((job) => {
    const report = evidence.lastReport(job);
    return job.isReleased && !evidence.wasHandedBack(job) && !(report?.final && report.instances.length > 0);
  });
  const wasTurnedAway = (job: Job) =>
    job.workload.placement.environment && job.isReleased && evidence.mayLackApproval(job);
  return failures.length > retries || losses.length > retriesOnLoss || jobs.some(wasTurnedAway);
}

/** When a job's lease ends, each success that it reported stands, unless that instance was cleared. */
export function checkResultsKept(evidence: Evidence, job: Job) {
  const { run } = job;
  for (const start of job.starts.filter((each) => each.outcome === 'success' && evidence.isReported(job, each))) {
    const life = run.lifeOf(start);
    if (!life || life.perhapsSince > job.revision) continue;
    const instance = run.board.get(start.taskId).find(({ mapIndex }) => mapIndex === start.mapIndex);
    const isKept = instance?.state === 'success' && instance.tryNumber === start.tryNumber;
    must(isKept, 'results kept', `the reported success of ${run.name} ${nameOf(start)} was lost`);
  }
}

/** Some checkpoint shows it between tries or pokes, so the scheduler may not have held the loss against it. */
function mentionsEnd(evidence: Evidence, job: Job, start: Start): boolean {
  const last = evidence.lastReport(job);
  const reports = last ? [last] : evidence.readableReports(job);
  return reports.some((report) => (entryOf(report, start)?.state ?? 'running') !== 'running');
}

function policyOf(run: RunRecord, { taskId }) {
  const {
    retries = 0,
    retry_delay: seconds = 0,
    retries_on_loss: retriesOnLoss = 2,
    retry_exponential_backoff: backsOff,
  } = run.plan.tasks.get(taskId).written;
  return { retries, retryDelayMs: seconds * 1000, growth: backsOff ? 2 : 1, retriesOnLoss };
}
