import assert from 'node:assert/strict';
import { test } from 'node:test';
import { underLoad } from '../../bench/busy-day.js';
import { HOUR, MINUTE } from './helpers.js';

test('many DAGs that fall due together start on time and share jobs, however late cron is', async () => {
  const load = { dags: 12, isSpread: false, taskSeconds: 2, cronDelayMs: 30 * MINUTE, lastsMs: HOUR };
  const { backlog, percentInFiveMinutes, mostCallsInAnHour } = await underLoad(load);
  assert.deepEqual([backlog, percentInFiveMinutes], [0, 100]);
  assert.ok(mostCallsInAnHour < 120, `${mostCallsInAnHour} calls`);
});
