import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rehearse } from '../../src/cli/estimate/rehearse.js';
import { loadCatalog } from '../../src/reader/load.js';
import { project } from './project.js';

const chain = (length) =>
  Object.fromEntries(Array.from({ length }, (_, n) => [`t${n}`, { run: 'true', needs: n > 0 ? [`t${n - 1}`] : [] }]));
const wide = (length) => Object.fromEntries(Array.from({ length }, (_, n) => [`t${n}`, { run: 'true' }]));

function jobsOf(dag, settings, taskMs) {
  const files = new Map([
    ['dags/d.yml', dag],
    ['.github/dagwright.yml', settings],
  ]);
  const read = (path) => (files.has(path) ? Buffer.from(JSON.stringify(files.get(path))) : undefined);
  const catalog = loadCatalog({ list: () => ['dags/d.yml'], read }, { nowMs: 0, env: {} });
  const { jobs, isComplete } = rehearse(catalog, catalog.dags[0], {
    overheadMs: 0,
    durationMs: () => taskMs,
    result: () => ({}),
  });
  return isComplete ? jobs.map(({ kind, ms }) => `${kind} ${ms / 1000}`).join(', ') : 'never ends';
}

const approval = {
  a: { run: 'true' },
  ask: { needs: 'a', approval: { subject: '?' } },
  b: { needs: 'ask', run: 'true' },
};
const worker = (seconds) => `execute ${seconds}, scheduler 0`;

for (const [name, tasks, settings, expected] of [
  ['a chain shares one job', chain(40), {}, `scheduler 0, ${worker(40)}`],
  ['without fusion each task has a job', chain(2), { fusion: false }, `scheduler 0, ${worker(1)}, ${worker(1)}`],
  ['lanes run side by side', wide(4), { executors: { default: { parallelism: 2 } } }, `scheduler 0, ${worker(2)}`],
  ['an answer wakes the scheduler', approval, {}, `scheduler 0, ${worker(1)}, scheduler 0, ${worker(1)}`],
  ['a short wait keeps the scheduler awake', { nap: { wait_for: '2m' } }, {}, 'scheduler 120'],
  [
    'a longer one is billed for each ring of the alarm',
    { nap: { wait_for: '12m' } },
    {},
    'scheduler 0, scheduler 0, scheduler 270',
  ],
  [
    'without alarms it needs one wake-up',
    { nap: { wait_for: '12m' } },
    { scheduler: { alarms: false } },
    'scheduler 0, scheduler 0',
  ],
  [
    'the local executor needs no further job',
    { a: { run: 'true', executor: 'local' } },
    { executors: { local: {} } },
    'scheduler 1',
  ],
  ['a closed pool is noticed', { a: { run: 'true', pool: 'shut' } }, { pools: { shut: 0 } }, 'never ends'],
]) {
  test(name, () => assert.equal(jobsOf({ tasks }, settings, 1000), expected));
}

test('an estimate rests on assumptions until a run has recorded times and lengths', async (t) => {
  const tasks = { list: { run: 'echo "[1, 2]"' }, each: { run: 'true', expand: { n: '+list' } } };
  const { json } = project(t, { 'dags/d.yml': { schedule: { every: '12h' }, max_active_tasks: 1, tasks } });
  const before = await json(['estimate', 'd', '--task-time', '1m', '--items', '5']);
  assert.deepEqual(
    [before.billed_minutes, before.runs_in_30_days, before.tasks_with_assumed_time],
    [9, 60, ['list', 'each']],
  );
  await json(['run', 'd']);
  const after = await json(['estimate', 'd', '--task-time', '1m']);
  assert.deepEqual(
    [after.billed_minutes, after.billed_minutes_in_30_days, after.tasks_with_assumed_time],
    [3, 180, []],
  );
});
