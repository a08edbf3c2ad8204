import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setUp } from '../standin/index.js';

const daily = (tasks) =>
  `schedule: '@daily'\nstart_date: 2030-01-01\nend_date: 2030-01-05\nmax_active_runs: 2\ntasks:${tasks}`;

test('runs that share a job', async (t) => {
  const repo = await setUp(t, {
    now: '2030-03-01T12:00:00Z',
    files: {
      'tracked.txt': 'as committed\n',
      'dags/tidy.yml': daily(`
  write: { run: 'mkdir out; echo {{ ds }} >> out/dates; head -c 9000 /dev/zero | tr "\\0" x; echo {{ ds }}' }
  read: { run: cat out/dates | tr -d '\\n', needs: write }`),
      'dags/untidy.yml': daily(`
  write: { run: 'echo {{ ds }} >> tracked.txt; echo x >> "$TMPDIR/count"; cat tracked.txt "$TMPDIR/count" | wc -l' }`),
    },
  });
  const backfill = async (dagId, to) => {
    await repo.mustRun(['backfill', dagId, '--from', '2030-01-01', '--to', to, '--repo', repo.name]);
    return (await repo.settle()).filter(({ log }) => log.includes(`${dagId}.write`));
  };
  const xcoms = (dagId, taskId) =>
    Promise.all(repo.dagRuns(dagId).map(({ runId }) => repo.xcom(dagId, taskId, { runId })));

  await t.test('each finds a clean checkout, and keeps its own results, large ones too', async () => {
    const jobs = await backfill('tidy', '2030-01-05');
    const dates = [1, 2, 3, 4, 5].map((day) => `2030-01-0${day}`);
    assert.deepEqual(await xcoms('tidy', 'read'), dates);
    assert.deepEqual(
      await xcoms('tidy', 'write'),
      dates.map((date) => `${'x'.repeat(9000)}${date}`),
    );
    assert.equal(jobs.length, 1);
    assert.match(jobs[0].log, /tidy\.read · backfill__2030-01-05/);
  });

  await t.test('one that changes a tracked file leaves the next to another job', async () => {
    const jobs = await backfill('untidy', '2030-01-02');
    assert.deepEqual(await xcoms('untidy', 'write'), ['3', '3']);
    assert.match(jobs[0].log, /changed .*tracked\.txt, so the other runs get another job/);
  });
});
