// The generated cron workflows, in a public repository with no outside clock.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setUp } from '../standin/index.js';
import { messages } from './support.js';

const [MINUTE_MS, DAY_MS] = [60_000, 86_400_000];
const [CRON, FAST, SLOW] = ['cron', 'alarm-5m', 'alarm-30m'].map((name) => `dagwright-${name}.yml`);

test("with GitHub's cron alone", async (t) => {
  const repo = await setUp(t, {
    now: '2030-03-01T13:00:00Z',
    isPrivate: false,
    files: {
      'dags/later.yml': 'tasks: { nap: { wait_for: 10m } }\n',
      'dags/ask.yml': 'tasks: { ask: { approval: { subject: Ship } } }\n',
    },
  });
  const { github } = repo;
  const disabled = () => [...repo.disabledWorkflows.keys()].sort();

  await t.test('a ten-minute wait ends on time, by an alarm that is on only meanwhile', async () => {
    assert.deepEqual(disabled(), [SLOW, FAST]);
    repo.trigger('later');
    await repo.settle();
    assert.deepEqual(disabled(), [SLOW]);
    const jobs = await github.advance(60 * MINUTE_MS, { crons: true });
    const { state, startMs, endMs } = repo.dagRuns('later')[0];
    assert.deepEqual([state, endMs - startMs < 15 * MINUTE_MS, disabled()], ['success', true, [SLOW, FAST]]);
    assert.deepEqual([...new Set(jobs.map(({ run }) => run.file))], [FAST]);
    assert.ok(jobs.length <= 3);
  });

  await t.test('after 60 quiet days an answer still counts, and brings the schedules back', async () => {
    repo.trigger('ask');
    await repo.settle();
    github.clock.jump(61 * DAY_MS);
    assert.deepEqual([repo.cron(), repo.disabledWorkflows.get(CRON)], [[], 'disabled_inactivity']);
    repo.comment(repo.issues[0], '/approve');
    const [job] = await repo.settle();
    assert.deepEqual([repo.states('ask').state, disabled()], ['success', [SLOW, FAST]]);
    assert.match(job.summary, /60 days without activity/);
  });

  await t.test('an alarm whose ticks cannot work switches itself off', async () => {
    delete repo.secrets.DAGWRIGHT_KEY;
    repo.enableWorkflow(FAST);
    const jobs = await github.advance(60 * MINUTE_MS, { crons: true, allowFailures: true });
    assert.deepEqual([jobs.length, disabled()], [6, [SLOW, FAST]]);
    assert.match(messages(jobs.slice(-1)), /keeps failing, and is switched off/);
  });
});
