/** Our clock and GitHub's may differ by this much. */
const CLOCK_SKEW_MS = 5 * 60_000;

/** For a listing's `since`: a little early, and in whole seconds. */
export function sinceText(sinceMs: number): string {
  return new Date(Math.max(0, sinceMs - CLOCK_SKEW_MS)).toISOString().replace(/\.\d+/, '');
}

/** Whether a page of runs, newest first, is the last that can hold one created since the time. */
export function reachesBefore(runs: { created_at: string }[], sinceMs: number): boolean {
  return runs.some(({ created_at }) => Date.parse(created_at) < sinceMs - CLOCK_SKEW_MS);
}
