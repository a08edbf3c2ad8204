// A busy repository for a day: the real tick and worker, on the simulation's clock and under its limits.
import assert from 'node:assert/strict';
import { DAY, HOUR, MINUTE, Platform } from '../test/sim/platform.js';
import { range, type Row } from './measure.js';

const START = '2026-03-02T00:00:00Z';
const EVERY_MINUTES = 6;
/** The Free plan's. */
const JOBS_AT_ONCE = 20;

export interface Load {
  dags: number;
  /** Whether the DAGs are due at different minutes, or all at once. */
  isSpread: boolean;
  taskSeconds: number;
  cronDelayMs: number;
  lastsMs: number;
}

export async function underLoad({ dags, isSpread, taskSeconds, cronDelayMs, lastsMs }: Load) {
  const dagOf = (at: number) => ({
    schedule: `${isSpread ? at % EVERY_MINUTES : 0}-59/${EVERY_MINUTES} * * * *`,
    start_date: START,
    end_date: new Date(Date.parse(START) + lastsMs - 1000).toISOString(),
    catchup: true,
    tasks: { work: { run: `for=${taskSeconds}` } },
  });
  const files = Object.fromEntries(range(dags).map((at) => [`dags/d${at}.yml`, dagOf(at)]));
  const github = new Platform(files, { now: '2026-03-01T23:50:00Z' });
  github.jobsAtOnce = JOBS_AT_ONCE;
  github.crons.maxDelayMs = cronDelayMs;
  github.crons.install(github.catalog);
  void github.tick({ wokenBy: 'event' });
  const waitsMs: number[] = [];
  github.tasks.onStart = ({ atMs, input }) => waitsMs.push(atMs - Date.parse(input.context.logical_date));

  await github.pass(10 * MINUTE);
  const hourlyCalls = [];
  for (let passedMs = 0; passedMs < lastsMs; passedMs += HOUR) {
    const before = github.network.restCalls;
    await github.pass(HOUR);
    hourlyCalls.push(github.network.restCalls - before);
    // The evidence that the simulation's checks need would not fit in memory.
    github.tasks.starts.length = github.log.length = 0;
  }
  await github.pass(5 * MINUTE);

  const due = (dags * lastsMs) / (EVERY_MINUTES * MINUTE);
  assert.ok(waitsMs.length <= due, 'a run was repeated');
  waitsMs.sort((a, b) => a - b);
  const { pushesMs, jobs, kernel } = github;
  const billed = jobs.map(({ startMs, endMs = kernel.nowMs }) => Math.max(1, Math.ceil((endMs - startMs) / MINUTE)));
  const anHour = (count: number): number => Math.round((count * HOUR) / lastsMs);
  return {
    due,
    backlog: due - waitsMs.length,
    percentInFiveMinutes: Math.floor((waitsMs.filter((ms) => ms <= 5 * MINUTE).length / due) * 1000) / 10,
    medianSeconds: Math.round(waitsMs[Math.floor(waitsMs.length / 2)] / 1000),
    longestSeconds: Math.round(waitsMs.at(-1) / 1000),
    mostCallsInAnHour: Math.max(...hourlyCalls),
    pushesAnHour: anHour(pushesMs.length),
    jobsAnHour: anHour(jobs.length),
    billedMinutesAnHour: anHour(billed.reduce((a, b) => a + b)),
  };
}

export async function busyDay(): Promise<Row[]> {
  const rows = [];
  for (const isSpread of [false, true]) {
    const figures = await underLoad({ dags: 100, isSpread, taskSeconds: 2, cronDelayMs: 15 * MINUTE, lastsMs: DAY });
    rows.push({
      work: `1,000 short runs an hour over 100 DAGs, ${isSpread ? 'some due each minute' : 'all due at once'}, for a day`,
      figures,
      target: 'no backlog, and 95% start within five minutes',
      met: figures.backlog === 0 && figures.percentInFiveMinutes >= 95,
    });
  }
  return rows;
}
