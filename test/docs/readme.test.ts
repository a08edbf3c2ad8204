// What the README says of its own example, and its figures.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { workers } from '../scheduler/helpers.js';
import { DAY, Platform } from '../sim/platform.js';

const README = readFileSync('README.md', 'utf8');

test("the README's DAG shares a job, waits for a person with none, and starts its consumer", async () => {
  const github = new Platform(
    {
      'dags/orders.yml': /```yaml\n(.*?)```/s.exec(README)[1],
      'dags/orders.ts': 'export function extract() {}',
      'dags/orders.py': 'def total(orders, region): pass',
      'dags/reader.yml': { schedule: ['s3://reports/orders.csv'], tasks: { a: {} } },
    },
    { now: '2026-01-01T06:00:30Z' },
  );
  await github.wake();
  const { length } = github.jobs;
  await github.pass(DAY / 2);
  assert.deepEqual([workers(github), github.jobs.length, github.runs('reader')], [['extract,total'], length, []]);
  await github.comment(1, 'bob', '/approve');
  assert.deepEqual([github.runs('orders')[0].state, github.states('reader')], ['success', { a: 'success' }]);
});

for (const [claim, measured] of [
  [
    /chain of 40 short tasks on Actions.*?(\d+) jobs and (\d+) REST/,
    /Chain of 40 short.*\| (\d+) jobs, .*? (\d+) calls/,
  ],
  [/1,000 short mapped tasks on Actions.*?(\d+) jobs and (\d+) REST/, /1,000 short mapped.*\| (\d+) jobs, (\d+) calls/],
  [
    /(\d+) times faster than a warm Airflow with Bash, (\d+) times/,
    /Bash tasks, beside.*\*(\d+) times.*\n.*\*(\d+) times/,
  ],
  [/enough for \[([\d,]+) runs an hour/, /measured at ([\d,]+) runs an hour/],
]) {
  test(`a figure in the README is the one that was measured: ${claim.source}`, () => {
    assert.deepEqual(claim.exec(README).slice(1), measured.exec(readFileSync('docs/performance.md', 'utf8')).slice(1));
  });
}
