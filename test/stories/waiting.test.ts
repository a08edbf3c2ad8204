// How a run goes on when nothing outside would wake it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setUp } from '../standin/index.js';
import { messages, names, SETTINGS, witness } from './support.js';

const HOUR_MS = 3_600_000;

test('with no cron at all', async (t) => {
  const { script, ran } = witness(t);
  const repo = await setUp(t, {
    environments: { hour: { waitMinutes: 60 }, half: { waitMinutes: 30 } },
    files: {
      [SETTINGS]: 'scheduler: { heartbeat: false, timer_environments: { hour: 1h, half: 30m } }\n',
      'dags/later.yml': 'tasks: { pause: { wait_for: 95m } }\n',
      'dags/flaky.yml': 'tasks: { second: { retries: 1, run: "[ {{ ti.try_number }} = 2 ]" } }\n',
      'dags/lost.yml': `tasks:\n  only:\n    run: ${script}; [ {{ ti.try_number }} != 1 ] || while [ -d "$RUNNER_TEMP" ]; do sleep 0.2; done\n`,
      'dags/starved.yml': `tasks:\n  only:\n    run: ${script}\n`,
    },
  });
  const { github } = repo;

  await t.test('wait timers bridge 95 minutes, of which only the last few are billed', async () => {
    assert.deepEqual(repo.cron(), []);
    const before = repo.usage.billedMinutes;
    repo.trigger('later');
    await repo.settle();
    const jobs = await github.advance(2 * HOUR_MS);
    assert.deepEqual(names(jobs), ['wake after hour', 'wake after half']);
    const { state, startMs, endMs } = repo.dagRuns('later')[0];
    assert.deepEqual([state, endMs - startMs >= 95 * 60_000], ['success', true]);
    assert.ok(repo.usage.billedMinutes - before < 15);
  });

  await t.test("the report job stays for Airflow's default retry delay", async () => {
    repo.trigger('flaky');
    assert.deepEqual(names(await repo.settle()), ['tick', 'execute', 'report', 'execute', 'report']);
    const [first, second] = repo.dagRuns('flaky')[0].instances[0].tries;
    assert.deepEqual([first.state, second.state, second.startMs - first.endMs >= 300_000], ['failed', 'success', true]);
  });

  await t.test('a task whose runner vanishes gets another', async () => {
    repo.trigger('lost');
    await github.until(() => ran('lost').length === 1);
    repo.jobs.at(-1).loseRunner();
    await repo.settle({ allowFailures: true });
    assert.deepEqual(
      repo.dagRuns('lost')[0].instances[0].tries.map(({ state }) => state),
      ['lost', 'success'],
    );
  });

  await t.test('an event that meets a spent rate limit is taken, and its work waits for the reset', async () => {
    repo.restBudget = { remaining: 0, resetMs: github.clock.nowMs() + 5 * 60_000 };
    repo.trigger('starved');
    assert.match(messages(await repo.settle()), /other work is deferred/);
    assert.deepEqual([repo.states('starved').state, ran('starved')], ['success', ['only']]);
  });
});
