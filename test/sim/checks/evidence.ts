// What the fake GitHub holds of one job: its workflow runs, and the reports that it uploaded.
import type { Job } from '../model/records.js';
import type { Platform } from '../platform.js';
import type { Start } from '../tasks.js';

/** The scheduler looks no further back than this for a report that it can read. */
const REPORTS_TRIED = 3;

export class Evidence {
  constructor(readonly platform: Platform) {}

  workflowRuns(job: Job) {
    return this.platform.actions.runs.filter(({ workload }) => workload.id === job.jobId);
  }

  /** The reviews that people gave. A wait timer leaves one too. */
  reviews(job: Job) {
    return this.workflowRuns(job).flatMap(({ reviews }) => reviews.filter(({ isBot }) => !isBot));
  }

  /** Someone may have copied its workflow run, and then each has a review of its own. */
  mayLackApproval(job: Job): boolean {
    const runs = this.workflowRuns(job);
    return runs.length === 0 || runs.some(({ reviews }) => !reviews.some(({ approved, isBot }) => approved && !isBot));
  }

  wasCancelledByHand(job: Job): boolean {
    return this.workflowRuns(job).some(({ isCancelledByHand }) => isCancelledByHand);
  }

  mayBeCutOff(job: Job): boolean {
    return !this.lastReport(job)?.final || this.wasCancelledByHand(job);
  }

  uploads(job: Job) {
    return this.platform.actions.artifacts.filter(({ workload }) => workload.id === job.jobId);
  }

  /** Any of these may have been taken in while the job ran. */
  readableReports(job: Job) {
    return this.uploads(job).flatMap((upload) => (upload.spoilt ? [] : (reportIn(upload, job) ?? [])));
  }

  /** The report that the scheduler must have taken in, once the job is over. */
  lastReport(job: Job) {
    const upload = this.uploads(job)
      .slice(-REPORTS_TRIED)
      .findLast(({ spoilt }) => !spoilt);
    // A turn that is over may have been taken in long before its job ended.
    const turn = job.workload.jobId && job.isReleased && this.readableReports(job).find(({ final }) => final);
    return turn || (upload && reportIn(upload, job));
  }

  /** Its turn in a shared job never came. */
  wasHandedBack(job: Job): boolean {
    const report = job.workload.jobId && this.lastReport(job);
    return Boolean(report) && report.startMs === undefined;
  }

  /** Whether that report shows the end of this try. */
  isReported(job: Job, start: Start): boolean {
    const tries = entryOf(this.lastReport(job), start)?.tries ?? [];
    return tries.some(({ number, state }) => number === start.tryNumber && state !== 'running');
  }
}

export function entryOf(report, { taskId, mapIndex }) {
  return report?.instances.find((entry) => entry.taskId === taskId && entry.mapIndex === mapIndex);
}

function reportIn(upload, { workload }: Job) {
  upload.report ??= JSON.parse(upload.text);
  return workload.jobId ? upload.report.turns.find(({ workloadId }) => workloadId === workload.id) : upload.report;
}
