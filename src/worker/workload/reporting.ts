// When a job uploads its reports: now and then while it works, and once at its end.
import type { Clock } from '../../core/clock.js';
import type { Report } from '../../core/report-format.js';

/** A job may upload 500 artifacts, so checkpoints thin out as it goes on. */
const CHECKPOINTS_PER_DOUBLING = 50;
const FINAL_ATTEMPTS = 4;

export interface Reporter {
  /** Something has happened since the last report. */
  isDirty: boolean;
  publish(final: boolean): Promise<Report>;
}

/** Gives the final report. */
export async function withReports(
  reporter: Reporter,
  { clock, everyMs }: { clock: Clock; everyMs: number },
  work: () => Promise<void>,
): Promise<Report> {
  const finished = new AbortController();
  const checkpoints = publishCheckpoints(reporter, clock, everyMs, finished.signal);
  try {
    await work();
  } finally {
    finished.abort();
    await checkpoints;
  }
  return publishFinal(reporter, clock);
}

async function publishCheckpoints(
  reporter: Reporter,
  clock: Clock,
  everyMs: number,
  finished: AbortSignal,
): Promise<void> {
  for (let count = 0; ;) {
    await clock.sleep(everyMs * 2 ** Math.floor(count / CHECKPOINTS_PER_DOUBLING), finished);
    if (finished.aborted) return;
    if (!reporter.isDirty) continue;
    count += 1;
    // The next report holds all that this one did, so a failed upload loses nothing yet.
    await reporter.publish(false).catch(() => (reporter.isDirty = true));
  }
}

/** Each attempt has a new name, since the one that failed may have left an artifact behind. */
async function publishFinal(reporter: Reporter, clock: Clock): Promise<Report> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await reporter.publish(true);
    } catch (error) {
      if (attempt === FINAL_ATTEMPTS) throw error;
      await clock.sleep(attempt * 2000);
    }
  }
}
