import assert from 'node:assert/strict';
import { test } from 'node:test';
import { underLoad } from '../../bench/busy-day.js';
import { HOUR, MINUTE } from './helpers.js';

test('many DAGs that fall due together start on time and share jobs, however late cron is', async () => {
  const load = { dags: 12, isSpread: false, taskSeconds: 2, cronDelayMs: 30 * MINUTE, lastsMs: HOUR };
  const { backlog, percentInFiveMinutes, mostCallsInAnHour } = await underLoad(load);
  // The first of the ten dates may have to wait for cron.
  assert.ok(backlog === 0 && percentInFiveMinutes >= 90, `${percentInFiveMinutes}% on time`);
  assert.ok(mostCallsInAnHour < 120, `${mostCallsInAnHour} calls`);
});
