// Short runs take turns in one job.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { systemClock } from '../../src/local/clock.js';
import { runTurns } from '../../src/worker/workload/turns.js';
import { DAY, MINUTE, peak, range, repository } from './helpers.js';

const FIRST_MS = Date.parse('2026-01-01T00:00:00Z');
const daily = (tasks, more = {}) => ({
  schedule: '@daily',
  start_date: '2026-01-01',
  end_date: '2026-02-20',
  tasks,
  ...more,
});
const runIdOf = (day) => `backfill__${new Date(FIRST_MS + day * DAY).toISOString().slice(0, 19)}+00:00`;
const dayOf = ({ input }) => (Date.parse(input.context.logical_date) - FIRST_MS) / DAY;
const statesOf = (github, dagId = 'd') => github.runs(dagId).map(({ state }) => state);
const times = (count, value) => range(count).map(() => value);

function backfill(github, dates, dagId = 'd') {
  const range = { fromMs: FIRST_MS, toMs: FIRST_MS + (dates - 1) * DAY };
  const command = { kind: 'backfill', dagId, ...range, reprocess: 'none', dryRun: false };
  void github.tick({ requests: [{ command, sender: { kind: 'github', login: 'ada', via: 'dispatch' } }] });
}

async function backfilled(dag, dates, settings = {}) {
  const github = await repository({ d: dag }, settings);
  backfill(github, dates);
  await github.settle();
  return github;
}

/** DAGs that one asset starts, each of which has run once. The event that follows makes them ready together. */
async function together(dags, settings = {}) {
  const listening = Object.entries(dags).map(([id, dag]) => [id, { schedule: ['x://go'], ...dag }]);
  const github = await repository(Object.fromEntries(listening), settings);
  const go = () =>
    github.ask({ kind: 'asset', uri: 'x://go' }, { lingers: true, by: 'admin' }).then(() => github.settle());
  await go();
  const [jobs, starts] = [github.actions.runs.length, github.tasks.starts.length];
  await go();
  return { github, jobs: github.actions.runs.length - jobs, starts: github.tasks.starts.slice(starts) };
}

test('a backfill of short runs takes one job and a handful of calls', async () => {
  const github = await backfilled(daily({ a: { run: 'for=1' }, b: { run: 'for=1', needs: 'a' } }), 50);
  assert.deepEqual(statesOf(github), times(50, 'success'));
  assert.equal(github.actions.runs.length, 1);
  assert.equal(github.tasks.starts.length, 100);
  assert.ok(github.network.restCalls <= 6, `${github.network.restCalls} calls`);
});

test('with max_active_runs 1, each run starts when the date before it has ended, and sees it', async () => {
  const github = await backfilled(daily({ a: { run: 'for=2' } }, { max_active_runs: 1 }), 10);
  assert.equal(github.actions.runs.length, 1);
  assert.deepEqual(github.tasks.starts.map(dayOf), range(10));
  const runs = github.runs('d');
  for (const [at, { input }] of github.tasks.starts.entries()) {
    if (at === 0) continue;
    assert.equal(runs[at].startMs, runs[at - 1].endMs);
    assert.equal(Date.parse(input.context.prev_end_date_success), runs[at - 1].endMs);
  }
});

test('a run reads the variable and the asset event that the one before it left in the same job', async () => {
  const github = await repository({
    d: daily({ a: { run: 'for=1', outlets: ['s3://lake/out'] } }, { max_active_runs: 1 }),
  });
  const seen = [];
  github.tasks.onStart = ({ input: { host } }) =>
    void host.storedVariable('count').then((count = '0') => {
      seen.push([count, host.assetEvents({ uri: 's3://lake/out' }).length]);
      host.storeVariable('count', String(Number(count) + 1));
    });
  backfill(github, 4);
  await github.settle();
  assert.equal(github.actions.runs.length, 1);
  assert.deepEqual(
    seen,
    range(4).map((count) => [String(count), count]),
  );
  assert.equal(await github.open(github.ledger().lists.variables.get('count')[0].value), '4');
  assert.equal(github.ledger().history.assetEvents('s3://lake/out').length, 4);
});

test('a turn reads the variable that the one before it stored after a trigger', async () => {
  const tasks = { a: { run: 'for=1', max_active_tis_per_dag: 1 } };
  const github = await repository({ d: daily(tasks), other: { tasks: { b: { run: 'for=1' } } } });
  const seen = [];
  github.tasks.onStart = ({ dagId, input: { host } }) => {
    if (dagId !== 'd') return;
    host.request({ kind: 'trigger', dagId: 'other' });
    void host.storedVariable('count').then((count = '0') => {
      seen.push(count);
      host.storeVariable('count', String(Number(count) + 1));
    });
  };
  backfill(github, 3);
  await github.settle();
  assert.deepEqual(seen, ['0', '1', '2']);
});

test('a run reads the variable that a person stored or deleted after its job began', async () => {
  const github = await repository({ d: daily({ a: { run: 'for=30' } }, { max_active_runs: 1 }) });
  const seen = [];
  github.tasks.onStart = ({ input: { host } }) => void host.storedVariable('mode').then((mode) => seen.push(mode));
  backfill(github, 3);
  for (const [starts, value] of [
    [1, 'dry'],
    [2, null],
  ] as const) {
    await github.kernel.run(Infinity, () => seen.length === starts);
    await github.ask({ kind: 'set_variable', key: 'mode', value }, { by: 'admin' });
  }
  await github.settle();
  assert.deepEqual([seen, github.actions.runs.length], [[undefined, 'dry', undefined], 1]);
});

test('a retry that is soon due finds the machine that its first try had', async () => {
  const github = await backfilled(daily({ a: { run: 'for=1 flaky=1', retries: 1, retry_delay: 10 } }), 2);
  assert.deepEqual([github.tasks.starts.map(dayOf), github.actions.runs.length], [[0, 0, 1, 1], 1]);
});

test('cancelling the first run of a job that is not yet dispatched keeps the dates in order', async () => {
  const settings = { executors: { default: { max_runs_per_job: 3 } } };
  const github = await repository({ d: daily({ a: { run: 'for=1' } }, { max_active_runs: 1 }) }, settings);
  github.network.drainBudget(50);
  backfill(github, 6);
  await github.pass(MINUTE);
  await github.ask({ kind: 'cancel', dagId: 'd', runId: runIdOf(0) });
  await github.pass(61 * MINUTE);
  await github.wake();
  assert.deepEqual(github.tasks.starts.map(dayOf), [1, 2, 3, 4, 5]);
});

test('a run that waits for a retry keeps its place, and the later dates wait', async () => {
  const tasks = { a: { run: 'for=1 flaky=1', retries: 1, retry_delay: 30 } };
  const github = await backfilled(daily(tasks, { max_active_runs: 1 }), 3);
  assert.deepEqual(github.tasks.starts.map(dayOf), [0, 0, 1, 1, 2, 2]);
  assert.deepEqual(statesOf(github), times(3, 'success'));
});

test('queued runs that begin and end with an empty task follow too', async () => {
  const tasks = { start: {}, a: { run: 'for=1', needs: 'start' }, end: { needs: 'a' } };
  const github = await backfilled(daily(tasks, { max_active_runs: 1 }), 4);
  assert.deepEqual([statesOf(github), github.actions.runs.length], [times(4, 'success'), 1]);
  assert.deepEqual(github.states('d'), { start: 'success', a: 'success', end: 'success' });
});

test('a job starts no other turn once it has uploaded many files', async () => {
  const github = await repository({ d: daily({ a: { run: 'for=1' } }) });
  backfill(github, 3);
  await github.kernel.run(Infinity, () => github.ledger().state.workloads.length > 0);
  const ledger = github.ledger();
  const artifacts = { publish: async () => {}, publishFile: async () => ({}) };
  const runner = {
    async runTry({ host }) {
      await Promise.all(range(80).map(() => host.publishFile('package.json')));
      return { kind: 'success', xcom: {}, outlets: [] };
    },
  };
  const ports = { artifacts, runner, openLog: () => ({ write() {}, close() {} }) };
  const clock = { nowMs: () => github.kernel.nowMs, sleep: systemClock.sleep };
  const { turns } = await runTurns(
    { ledger, workloads: ledger.state.workloads, keys: github.keys.dataKeys(), signal: new AbortController().signal },
    { clock, artifacts, during: (_, work) => work({ ...ports, clock }), tidy: async () => true },
  );
  assert.deepEqual(
    turns.map(({ instances }) => instances[0]?.state),
    ['success', 'success', undefined],
  );
});

test('a run that fails passes its place on', async () => {
  const github = await backfilled(daily({ a: { run: 'for=1 exit=fail' } }, { max_active_runs: 1 }), 3);
  assert.deepEqual([statesOf(github), github.actions.runs.length], [times(3, 'failed'), 1]);
});

test('runs that turn out slow are handed back within three minutes, and go side by side', async () => {
  const github = await backfilled(daily({ a: { run: 'for=3600' } }, { max_active_runs: 4 }), 4);
  const { starts } = github.tasks;
  assert.deepEqual([peak(starts), starts.map(({ tryNumber }) => tryNumber)], [4, times(4, 1)]);
  assert.ok(starts.at(-1).atMs - starts[0].atMs < 3 * MINUTE);
});

test('a job that one run has left untidy takes no other, and that DAG then keeps apart', async () => {
  const github = await repository({ d: daily({ a: { run: 'for=1' } }) });
  github.actions.isTidy = () => false;
  backfill(github, 3);
  await github.settle();
  assert.deepEqual(
    github.actions.runs.map(({ workload }) => workload.jobId !== undefined),
    [true, false, false],
  );
  assert.deepEqual([github.tasks.starts.length, statesOf(github)], [3, times(3, 'success')]);
});

for (const [name, day] of [
  ['the run that is at work', 0],
  ['a run that waits for its turn', 2],
  ['a queued run that the job was to start', 4],
] as const) {
  test(`cancelling ${name} leaves the others in its job alone`, async () => {
    const github = await repository({ d: daily({ a: { run: 'for=35' } }, { max_active_runs: 3 }) });
    backfill(github, 6);
    await github.pass(12_000);
    await github.ask({ kind: 'cancel', dagId: 'd', runId: runIdOf(day) });
    await github.settle();
    assert.deepEqual(
      statesOf(github),
      range(6).map((at) => (at === day ? 'failed' : 'success')),
    );
    const outcomes = github.tasks.starts.filter((start) => dayOf(start) === day).map(({ outcome }) => outcome);
    assert.deepEqual([outcomes, github.tasks.starts.length - outcomes.length], [day === 0 ? ['stopped'] : [], 5]);
  });
}

test('a cancel does not wait for a shared job that gets no runner, and costs the others no try', async () => {
  const github = await repository({ d: daily({ a: { run: 'for=1' } }) });
  github.network.rates.neverStarts = 1;
  backfill(github, 3);
  await github.pass(30_000);
  github.network.rates.neverStarts = 0;
  await github.ask({ kind: 'cancel', dagId: 'd', runId: runIdOf(1) }, { lingers: true });
  await github.pass(5 * MINUTE);
  assert.deepEqual(statesOf(github), ['success', 'failed', 'success']);
  assert.ok(github.runs('d').every(({ instances }) => !instances[0].losses));
});

test('a pause stops the job before its next run, and unpausing goes on from there', async () => {
  const github = await repository({ d: daily({ a: { run: 'for=10' } }, { max_active_runs: 1 }) });
  backfill(github, 8);
  await github.pass(15_000);
  await github.ask({ kind: 'pause', dagId: 'd', paused: true });
  await github.settle();
  const done = github.tasks.starts.length;
  assert.ok(done <= 2);
  assert.deepEqual(statesOf(github), [...times(done, 'success'), ...times(8 - done, 'queued')]);
  await github.ask({ kind: 'pause', dagId: 'd', paused: false }, { lingers: true });
  await github.settle();
  assert.deepEqual(github.tasks.starts.map(dayOf), range(8));
});

test('a run that is cleared after its turn runs again, within max_active_runs', async () => {
  const github = await repository({ d: daily({ a: { run: 'for=10' } }, { max_active_runs: 1 }) });
  backfill(github, 4);
  await github.pass(25_000);
  await github.ask({ kind: 'clear', dagId: 'd', runId: runIdOf(0), taskIds: [], downstream: false, onlyFailed: false });
  await github.settle();
  assert.deepEqual([github.tasks.starts.map(dayOf), peak(github.tasks.starts)], [[0, 1, 2, 3, 0], 1]);
  assert.deepEqual(statesOf(github), times(4, 'success'));
});

test('after a lost runner, what it had not reported runs alone and under new try numbers', async () => {
  const github = await repository({ d: daily({ a: { run: 'for=10' } }, { max_active_runs: 1 }) });
  github.actions.onStart = (run) => run.id === '1' && github.kernel.after(85_000, () => run.process.kill());
  backfill(github, 10);
  await github.settle();
  assert.deepEqual(statesOf(github), times(10, 'success'));
  const again = github.tasks.starts.filter(({ tryNumber }) => tryNumber === 2).map(dayOf);
  assert.deepEqual([again, github.actions.runs.length], [[5, 6, 7, 8, 9], 6]);
});

test("the callbacks of a job's runs share a job too", async () => {
  const github = await backfilled(
    daily({ a: { run: 'for=1' } }, { on_success_callback: { run: 'event=success' } }),
    20,
  );
  assert.deepEqual([github.tasks.callbacks.length, github.actions.runs.length], [20, 2]);
});

test('a shared job holds the slots of one turn', async () => {
  const short = { tasks: { a: { run: 'for=1', pool: 'one' } } };
  const { jobs, starts } = await together({ x: short, y: short, z: short }, { pools: { one: 1 } });
  assert.deepEqual([jobs, starts.length, peak(starts)], [1, 3, 1]);
});

const SHORT = { tasks: { a: { run: 'for=1' } } };
const withTask = (more) => ({ tasks: { a: { run: 'for=1', ...more } } });
const executor = (more) => ({ executors: { default: more } });
for (const [name, other, settings, jobs] of [
  ['two short DAGs', SHORT, {}, 1],
  ['other secrets', withTask({ connections: ['db'] }), {}, 2],
  ['another executor', { ...SHORT, executor: 'big' }, { executors: { big: {} } }, 2],
  ['another pool', withTask({ pool: 'db' }), { pools: { db: 4 } }, 2],
  ['an isolated task', withTask({ isolate: true }), {}, 2],
  ['a task that must not repeat', withTask({ retries_on_loss: 0 }), {}, 2],
  ['a task that took long', withTask({ run: 'for=30' }), {}, 2],
  ['a short dagrun_timeout', { ...SHORT, dagrun_timeout: '5m' }, {}, 2],
  ['fusion off', SHORT, { fusion: false }, 2],
  ['max_runs_per_job 1', SHORT, executor({ max_runs_per_job: 1 }), 2],
  ['a service container', SHORT, executor({ services: { db: { image: 'postgres' } } }), 2],
  [
    'a service container, by choice',
    SHORT,
    executor({ services: { db: { image: 'postgres' } }, max_runs_per_job: 5 }),
    1,
  ],
  ['a scheduler that does not linger', SHORT, { scheduler: { max_linger: 0 } }, 2],
] as const) {
  test(`${name}: ${jobs === 1 ? 'one job' : 'a job each'}`, async () => {
    const made = await together({ x: SHORT, y: other }, settings);
    assert.deepEqual([made.jobs, made.starts.length], [jobs, 2]);
  });
}

test('runs of two commits do not share a job', async () => {
  const github = await repository({ d: { max_active_runs: 1, ...SHORT } });
  await github.ask({ kind: 'pause', dagId: 'd', paused: true });
  await github.ask({ kind: 'trigger', dagId: 'd', runId: 'old' });
  github.push({ 'script.sh': 'new' });
  await github.ask({ kind: 'trigger', dagId: 'd', runId: 'new' });
  await github.ask({ kind: 'pause', dagId: 'd', paused: false }, { lingers: true });
  await github.settle();
  assert.deepEqual([statesOf(github), github.actions.runs.length], [times(2, 'success'), 2]);
});

test("two teams' runs do not share a job", async () => {
  const teams = { red: { bundles: 'dags/red' }, blue: { bundles: 'dags/blue' } };
  const hourly = { schedule: '@hourly', start_date: '2026-03-02', ...SHORT };
  const github = await repository({ 'red/x': hourly, 'blue/y': hourly }, { teams });
  await github.pass(60 * MINUTE);
  await github.wake();
  assert.deepEqual([github.tasks.starts.length, github.actions.runs.length], [4, 4]);
});

test('a catch-up of runs that are too long to share leaves most of the hour to other DAGs', async () => {
  const long = daily({ a: { run: 'for=30' } }, { catchup: true, end_date: '2026-03-02' });
  const github = await repository({ other: SHORT });
  github.push({ 'dags/d.yml': long });
  await github.wake();
  assert.deepEqual(statesOf(github), times(61, 'success'));
  assert.ok(github.network.restCalls < 600, `${github.network.restCalls} calls`);
  assert.deepEqual(await github.run('other'), { a: 'success' });
});
