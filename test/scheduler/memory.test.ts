// Each date's outcome outlives the detail that retention drops.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toCommand } from '../../src/control/ask/operations.js';
import { paths } from '../../src/core/state/paths.js';
import { DAY, iso, repository } from './helpers.js';

const DAILY = { schedule: '@daily', start_date: '2026-01-01', is_paused_upon_creation: false };
const ENDED = { ...DAILY, end_date: '2026-01-01' };
// A step needs no job, which keeps these quick.
const failsOn = (...days) => ({ trigger_dag: "{{ 'nowhere' }}", run_if: `ds in ${JSON.stringify(days)}` });
const days = (github, dagId = 'd') => github.runs(dagId).map(({ logicalMs }) => iso(logicalMs).slice(5, 10));

async function backfill(github, from, to, more = {}) {
  const outcome = await github.ask(toCommand('backfill', more.dagId ?? 'd', { from, to, ...more }), { lingers: true });
  await github.settle();
  return outcome.message;
}

test('a long backfill keeps its failure, and only that is repeated', async () => {
  const github = await repository(
    { d: { ...ENDED, tasks: { a: failsOn('2026-01-03') } } },
    { retention: { runs_per_dag: 5 } },
  );
  await backfill(github, '2026-01-01', '2026-02-09');
  assert.equal(github.runs('d').length, 5);
  assert.deepEqual(
    days(github).filter((_, at) => github.runs('d')[at].state === 'failed'),
    ['01-03'],
  );
  assert.match(
    await backfill(github, '2026-01-01', '2026-02-09'),
    /for 0 of 40 dates.*\nLeft out \(success\): 2026-01-01T.*2026-02-09T.*\nLeft out \(failed\): 2026-01-03T/,
  );
  assert.match(await backfill(github, '2026-01-01', '2026-02-09', { reprocess: 'failed' }), /for 1 of 40 dates/);
});

test('a failure is remembered when even failures no longer fit, and a later success takes its place', async () => {
  const github = await repository(
    { d: { ...ENDED, tasks: { a: { run: 'exit=fail' } } } },
    { retention: { runs_per_dag: 2 } },
  );
  await backfill(github, '2026-01-01', '2026-01-06');
  github.push({ 'dags/d.yml': { ...ENDED, tasks: { a: {} } } });
  assert.match(await backfill(github, '2026-01-01', '2026-01-06', { reprocess: 'failed' }), /for 6 of 6/);
  assert.match(await backfill(github, '2026-01-01', '2026-01-06', { reprocess: 'failed' }), /for 0 of 6/);
  assert.match(
    await backfill(github, '2026-01-01', '2026-01-06', { reprocess: 'completed', dryRun: true }),
    /for 6 of 6/,
  );
});

test('a remembered date costs under 30 bytes', async () => {
  const hourly = { schedule: '@hourly', start_date: '2026-02-20', catchup: true, tasks: { a: {}, b: { needs: 'a' } } };
  const github = await repository({ d: hourly }, { retention: { runs_per_dag: 1 } });
  const text = github.branch.tip.read(paths.dates('d', '2026-02'));
  assert.equal(JSON.parse(text)[0].dates.length, 9 * 24);
  assert.ok(text.length < 30 * 9 * 24, `${text.length} bytes`);
});

test('catching up does not repeat dates that a backfill ran and retention dropped', async () => {
  const github = await repository(
    { d: { ...ENDED, catchup: true, tasks: { a: { run: 'for=1' } } } },
    { retention: { runs_per_dag: 2 } },
  );
  await backfill(github, '2026-01-02', '2026-01-08');
  github.push({ 'dags/d.yml': { ...DAILY, end_date: '2026-01-09', catchup: true, tasks: { a: { run: 'for=1' } } } });
  await github.wake();
  assert.equal(github.tasks.starts.length, 9);
});

for (const [target, outcomes] of [
  [{}, ['success', 'failed']],
  [{ task_id: 'g.check', allowed_states: ['skipped'] }, ['success', 'failed']],
  [{ group_id: 'g', allowed_states: ['success', 'skipped'] }, ['success', 'failed']],
  [{ task_id: 'first' }, ['success', 'success']],
] as const) {
  test(`wait_for ${JSON.stringify(target)} reads dates that have left retention`, async () => {
    const tasks = { first: {}, g: { tasks: { check: failsOn('2026-01-02') } } };
    const up = { ...DAILY, end_date: '2026-01-05', catchup: true, tasks };
    const d = { tasks: { w: { wait_for: { dag_id: 'up', failed_states: ['failed'], ...target } } } };
    const github = await repository({ up: { ...up, max_active_runs: 1 }, d }, { retention: { runs_per_dag: 1 } });
    assert.deepEqual(days(github, 'up'), ['01-05']);
    const wait = async (date) => (await github.run('d', { logicalMs: Date.parse(date) })).w;
    assert.deepEqual([await wait('2026-01-01'), await wait('2026-01-02')], outcomes);
  });
}

test('depends_on_past waits for a failure that has left retention, until that date is mended', async () => {
  const task = { ...failsOn('2026-01-02'), depends_on_past: true };
  const github = await repository({ d: { ...ENDED, tasks: { t: task } } }, { retention: { runs_per_dag: 1 } });
  await backfill(github, '2026-01-01', '2026-01-02');
  await backfill(github, '2026-01-20', '2026-01-20');
  assert.deepEqual(days(github), ['01-20']);
  assert.deepEqual(await github.run('d', { logicalMs: Date.parse('2026-01-03') }), { t: 'scheduled' });
  github.push({ 'dags/d.yml': { ...ENDED, tasks: { t: { depends_on_past: true } } } });
  await backfill(github, '2026-01-02', '2026-01-02', { reprocess: 'failed' });
  assert.deepEqual(github.ledger().allLiveRuns(), []);
});

test('the first date of a backfill does not depend on an older failure, and the next depend on it', async () => {
  const github = await repository({
    d: { ...ENDED, tasks: { t: { ...failsOn('2026-01-10', '2026-02-02'), depends_on_past: true } } },
  });
  await backfill(github, '2026-01-10', '2026-01-10');
  await backfill(github, '2026-02-01', '2026-02-03');
  assert.deepEqual(
    github.runs('d').map(({ state }) => state),
    ['failed', 'success', 'failed', 'running'],
  );
});

test('a date alone stands for its whole day, and an empty range names the next date', async () => {
  const github = await repository({ d: { ...ENDED, schedule: '0 2 * * *', tasks: { a: {} } } });
  assert.match(await backfill(github, '2026-01-05', '2026-01-05'), /for 1 of 1 dates/);
  assert.deepEqual(days(github), ['01-05']);
  assert.match(await backfill(github, '2026-01-06', '2026-01-06T01:00:00'), /0 of 0.*\n.*The next is 2026-01-06T02:00/);
});

test('a trigger for a date that has left retention is still a repeat', async () => {
  const github = await repository({ d: { tasks: { a: {} } } }, { retention: { runs_per_dag: 1 } });
  for (const logicalMs of [DAY, 2 * DAY]) await github.run('d', { logicalMs });
  assert.match(
    (await github.ask({ kind: 'trigger', dagId: 'd', logicalMs: DAY })).message,
    /has already run for 1970-01-02/,
  );
});

test('a date whose params retention has dropped is not repeated with the defaults', async () => {
  const d = { ...ENDED, params: { mode: 'live' }, tasks: { a: {} } };
  const github = await repository({ d }, { retention: { runs_per_dag: 1 } });
  await backfill(github, '2026-01-02', '2026-01-03', { param: ['mode=dry'] });
  const again = (more) => backfill(github, '2026-01-02', '2026-01-03', { reprocess: 'completed', ...more });
  assert.match(await again(), /2026-01-02T.* ran with params that retention has dropped/);
  assert.match(await again({ param: ['mode=dry'] }), /for 2 of 2/);
});

test('two dates that an edited schedule gives one time have a run id each', async () => {
  const github = await repository({ d: { ...ENDED, tasks: { a: {} } } });
  await backfill(github, '2026-01-10', '2026-01-10');
  github.push({
    'dags/d.yml': { ...ENDED, schedule: { cron: '@daily', data_interval: 'since_previous' }, tasks: { a: {} } },
  });
  await backfill(github, '2026-01-09', '2026-01-09');
  assert.deepEqual(days(github).slice(-2), ['01-10', '01-09']);
});

for (const runs_per_dag of [100, 1]) {
  test(`a manual run takes its date from the schedule and from backfills, keeping ${runs_per_dag}`, async () => {
    const d = { schedule: '@daily', start_date: '2026-03-03', catchup: true, tasks: { a: { run: 'for=1' } } };
    const github = await repository({ d }, { retention: { runs_per_dag } });
    for (const day of ['03-03', '03-01', '02-20']) await github.run('d', { logicalMs: Date.parse(`2026-${day}`) });
    await github.pass(2 * DAY);
    await github.wake();
    assert.match(await backfill(github, '2026-02-28', '2026-03-01'), /for 1 of 2 dates.*\nLeft out \(success\)/);
    assert.deepEqual(
      github.tasks.starts.map(({ input }) => input.context.logical_date.slice(5, 10)),
      ['03-03', '03-01', '02-20', '03-04', '02-28'],
    );
  });
}

test('a failed manual run is the past of the next date, and a backfill repeats it', async () => {
  const dag = (t) => ({ schedule: '@daily', start_date: '2026-03-03', catchup: true, tasks: { t } });
  const github = await repository({ d: dag({ ...failsOn('2026-03-03'), depends_on_past: true }) });
  await github.run('d', { logicalMs: Date.parse('2026-03-03') });
  await github.pass(2 * DAY);
  await github.wake();
  assert.deepEqual([days(github), github.states('d')], [['03-03', '03-04'], { t: 'scheduled' }]);
  github.push({ 'dags/d.yml': dag({ depends_on_past: true }) });
  await backfill(github, '2026-03-03', '2026-03-03', { reprocess: 'failed' });
  assert.deepEqual(
    github.runs('d').map(({ state }) => state),
    ['success', 'success'],
  );
});

test("a further manual run does not hide the failure of a date's own run", async () => {
  const github = await repository({ d: { ...ENDED, tasks: { a: failsOn('2026-01-05') } } });
  await backfill(github, '2026-01-05', '2026-01-05');
  github.push({ 'dags/d.yml': { ...ENDED, tasks: { a: {} } } });
  await github.run('d', { logicalMs: Date.parse('2026-01-05'), runId: 'trial' });
  assert.match(await backfill(github, '2026-01-05', '2026-01-05'), /Left out \(failed\)/);
});

test('a manual run that covers the interval before its date does not take that date', async () => {
  const schedule = { cron: '@daily', data_interval: 'since_previous' };
  const github = await repository({ d: { ...ENDED, schedule, tasks: { a: {} } } });
  await github.run('d', { logicalMs: Date.parse('2026-01-05') });
  await backfill(github, '2026-01-05', '2026-01-05');
  assert.deepEqual(
    github
      .runs('d')
      .slice(-2)
      .map(({ dataInterval }) => iso(dataInterval.startMs).slice(5, 10)),
    ['01-04', '01-05'],
  );
});
