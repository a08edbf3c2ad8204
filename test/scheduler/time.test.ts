import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../sim/random.js';
import { DAY, HOUR, iso, MINUTE, peak, range, repository, startsOf } from './helpers.js';

const tasks = { a: { run: 'for=60' } };
const dates = (github, dagId = 'd') => github.runs(dagId).map(({ logicalMs }) => iso(logicalMs));
const START = Date.parse('2026-03-02T00:00:00Z');

test('a week with 90% of wake-ups dropped and the rest hours late gives each run once, with its own date', async () => {
  const github = await repository({
    often: { schedule: '0 */2 * * *', start_date: '2026-03-02', end_date: '2026-03-08T23:00:00', catchup: true, tasks },
    // New York's clocks go forward on 8 March.
    local: {
      schedule: '0 7-8 * * *',
      timezone: 'America/New_York',
      start_date: '2026-03-02',
      end_date: '2026-03-08T12:00:00',
      catchup: true,
      tasks,
    },
  });
  const random = new Random(5);
  const kept = range(7 * 24).filter(() => random.chance(0.1));
  for (const hour of [...kept, 7 * 24])
    github.kernel.after((hour + random.between(2, 6)) * HOUR, () => void github.tick());
  await github.settle();
  assert.ok(kept.length < 25);
  assert.deepEqual(
    dates(github, 'often'),
    range(84).map((n) => iso(START + n * 2 * HOUR)),
  );
  assert.deepEqual(
    dates(github, 'local'),
    range(7).flatMap((day) => (day < 6 ? [12, 13] : [11, 12]).map((hour) => iso(START + day * DAY + hour * HOUR))),
  );
  assert.equal(github.tasks.starts.length, 84 + 14);
});

test('without catch-up a late wake-up runs only the latest date, once', async () => {
  const github = await repository({ d: { schedule: '40 0 * * *', start_date: '2026-03-02', tasks } });
  await github.pass(3 * DAY + 4 * HOUR);
  await github.wake();
  await github.wake();
  assert.deepEqual(dates(github), ['2026-03-05T00:40']);
});

test('a cron that is edited while a wake-up is pending still gives its run', async () => {
  const github = await repository({ d: { schedule: '0 6 * * 1', start_date: '2026-03-02', tasks } });
  await github.pass(5 * HOUR);
  github.push({ 'dags/d.yml': { schedule: '0 7 * * 1', start_date: '2026-03-02', tasks } });
  await github.pass(12 * HOUR);
  await github.wake();
  assert.deepEqual(dates(github), ['2026-03-02T07:00']);
});

test('max_active_runs covers catch-up, triggers, backfills and assets together, oldest first', async () => {
  const schedule = { cron: '0 0 * * *', assets: ['x-t://a'] };
  const github = await repository({
    d: { schedule, start_date: '2026-03-03', catchup: true, max_active_runs: 1, tasks },
  });
  await github.pass(3 * DAY);
  await github.ask({ kind: 'trigger', dagId: 'd' });
  await github.ask({
    kind: 'backfill',
    dagId: 'd',
    fromMs: START - 2 * DAY,
    toMs: START - DAY,
    reprocess: 'none',
    dryRun: false,
  });
  await github.ask({ kind: 'asset', uri: 'x-t://a' });
  await github.wake();
  assert.equal(peak(github.tasks.starts), 1);
  assert.deepEqual(
    github.tasks.starts.map(({ runId }) => runId.replace(/(manual|asset_triggered).*|T.*/, '$1')),
    [
      'scheduled__2026-03-03',
      'backfill__2026-02-28',
      'backfill__2026-03-01',
      'manual',
      'asset_triggered',
      'scheduled__2026-03-04',
      'scheduled__2026-03-05',
    ],
  );
});

test('a backfill leaves dates that have run, repeats failed ones when asked, and a dry run changes nothing', async () => {
  const github = await repository({
    d: { schedule: '@daily', start_date: '2026-03-01', tasks: { a: { run: 'flaky=1' } } },
  });
  const fill = {
    kind: 'backfill',
    dagId: 'd',
    fromMs: START - DAY,
    toMs: START + 9 * DAY,
    reprocess: 'none',
    dryRun: false,
  };
  const pushes = github.pushesMs.length;
  assert.match(
    (await github.ask({ ...fill, dryRun: true })).message,
    /1 of 2 dates.*\n2026-03-01T00:00:00\+00:00\nLeft out \(failed\): 2026-03-02T.*\nLeft out \(not due yet\): from 2026-03-03/,
  );
  assert.equal(github.pushesMs.length, pushes);
  await github.ask(fill);
  await github.settle();
  assert.deepEqual(
    github.runs('d').map(({ state }) => state),
    ['failed', 'failed'],
  );
  await github.ask({ ...fill, reprocess: 'failed' });
  await github.settle();
  assert.deepEqual(
    github.runs('d').map(({ state }) => state),
    ['success', 'success'],
  );
});

test('a paused DAG starts nothing, and takes up its schedule and its queue when unpaused', async () => {
  const github = await repository({ d: { schedule: '0 6 * * *', start_date: '2026-03-02', tasks } });
  await github.ask({ kind: 'pause', dagId: 'd', paused: true });
  await github.pass(DAY);
  await github.ask({ kind: 'trigger', dagId: 'd' });
  await github.wake();
  assert.equal(github.tasks.starts.length, 0);
  await github.ask({ kind: 'pause', dagId: 'd', paused: false });
  await github.settle();
  assert.deepEqual(
    github.runs('d').map(({ type, state }) => [type, state]),
    [
      ['manual', 'success'],
      ['scheduled', 'success'],
    ],
  );
});

test('depends_on_past holds a task until its earlier run is mended', async () => {
  const dag = {
    schedule: '@daily',
    start_date: '2026-03-01',
    catchup: true,
    tasks: { a: { run: 'flaky=1', depends_on_past: true } },
  };
  const github = await repository({ d: dag });
  assert.deepEqual(
    github.runs('d').map(({ state }) => state),
    ['failed', 'running'],
  );
  await github.ask({
    kind: 'clear',
    dagId: 'd',
    runId: github.runs('d')[0].runId,
    taskIds: [],
    downstream: false,
    onlyFailed: true,
  });
  await github.settle();
  assert.deepEqual(
    startsOf(github, 'a').map(({ runId }) => runId.slice(19, 21)),
    ['01', '01', '02'],
  );
});

test('backoff doubles the delay up to its cap', async () => {
  const a = {
    run: 'for=0 exit=fail',
    retries: 4,
    retry_delay: 5,
    retry_exponential_backoff: true,
    max_retry_delay: 30,
  };
  const github = await repository({ d: { tasks: { a } } });
  await github.run('d');
  const times = github.tasks.starts.map(({ atMs }) => atMs);
  assert.deepEqual(
    times.slice(1).map((atMs, index) => (atMs - times[index]) / 1000),
    [5, 10, 20, 30],
  );
});

test('a short timer keeps one tick awake, and a long one waits for the next wake-up', async () => {
  const github = await repository({
    short: { tasks: { a: { wait_for: '5m' } } },
    long: { tasks: { a: { wait_for: '2h' } } },
  });
  void github.tick({
    requests: [{ command: { kind: 'trigger', dagId: 'short' }, sender: { kind: 'owner', login: 'ada' } }],
  });
  await github.pass(MINUTE);
  await github.wake();
  assert.deepEqual(github.states('short'), { a: 'success' });
  assert.deepEqual(
    github.jobs.map(({ startMs, endMs }) => Math.round((endMs - startMs) / MINUTE)),
    [5, 0],
  );

  assert.deepEqual(await github.run('long'), { a: 'deferred' });
  await github.pass(2 * HOUR);
  await github.wake();
  assert.deepEqual(github.states('long'), { a: 'success' });
});

test("environments' wait timers wake the scheduler on time with no cron at all", async () => {
  const dag = { schedule: '47 3 2 3 *', start_date: '2026-03-02', end_date: '2026-03-03', tasks };
  const github = await repository({});
  Object.assign(github.environments, { hour: { waitMs: HOUR }, five: { waitMs: 5 * MINUTE } });
  github.push({
    'dags/d.yml': dag,
    '.github/dagwright.yml': { scheduler: { timer_environments: { hour: '1h', five: '5m' } } },
  });
  await github.wake();
  assert.equal(iso(github.tasks.starts[0].atMs), '2026-03-02T03:47');
  assert.ok(github.jobs.length <= 16, String(github.jobs.length));
});

test('dagrun_timeout stops a running job although no tick comes', async () => {
  const github = await repository({
    d: { dagrun_timeout: '10m', tasks: { a: { run: 'for=3000' }, b: { run: 'for=1', needs: 'a' } } },
  });
  assert.deepEqual(await github.run('d'), { a: 'skipped', b: 'skipped' });
  const [run] = github.runs('d');
  assert.equal(run.state, 'failed');
  assert.match(run.note, /timed out after 10m/);
  assert.ok(run.endMs - run.startMs < 11 * MINUTE);
});

test('near the REST limit a tick defers its dispatches, says so, and does them later', async () => {
  const github = await repository({ d: { tasks } });
  github.network.drainBudget(10);
  assert.deepEqual(await github.run('d'), { a: 'scheduled' });
  assert.match(github.log.join('\n'), /Under 100 REST calls are left this hour, so other work is deferred/);
  await github.pass(HOUR);
  await github.wake();
  assert.deepEqual(github.states('d'), { a: 'success' });
});

test('retention keeps the newest runs, and removes the files of the rest', async () => {
  const dag = { schedule: '@hourly', start_date: '2026-03-01', catchup: true, tasks: { a: {} } };
  const github = await repository({ d: dag }, { retention: { runs_per_dag: 3 } });
  assert.deepEqual(dates(github), ['2026-03-01T22:00', '2026-03-01T23:00', '2026-03-02T00:00']);
  assert.equal([...github.branch.tip.files.keys()].filter((path) => path.includes('/run-')).length, 3);
});

test('a wait that no timer fits exactly ends after the shortest one', async () => {
  const settings = { scheduler: { timer_environments: { hour: '1h' } } };
  const github = await repository({ d: { tasks: { a: { wait_for: '90m' } } } }, settings);
  github.environments.hour = { waitMs: HOUR };
  assert.deepEqual([await github.run('d'), github.jobs.length], [{ a: 'success' }, 3]);
});
