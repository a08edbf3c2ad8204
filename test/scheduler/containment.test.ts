// One bad run, report or token must not stop the scheduler, stall a run, or bill without end.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { GitHubError } from '../sim/faults.js';
import { chain, DAY, HOUR, iso, MINUTE, range, repository, workers } from './helpers.js';

const asks = (command) => ({ tasks: { a: { run: `ask=${JSON.stringify(command)}` } } });
const clear = (more) => ({ kind: 'clear', dagId: 'd', taskIds: [], downstream: false, onlyFailed: false, ...more });
const runStates = (github, dagId) => github.runs(dagId).map(({ state }) => state);
const nested = (depth) => range(depth).reduce((inner) => [inner], []);

const IMPOSSIBLE = {
  'the last date there is': { logicalMs: 8.64e15 },
  'the first date there is': { logicalMs: -8.64e15 },
  'params nested too deeply to check': { conf: { deep: nested(3000) } },
};
for (const [name, fields] of Object.entries(IMPOSSIBLE)) {
  test(`a task that asks for a run with ${name} is refused, and the scheduler goes on`, async () => {
    const schedule = { cron: '0 6 1 1 *', data_interval: 'since_previous' };
    const github = await repository({
      d: asks({ kind: 'trigger', dagId: 'other', ...fields }),
      other: { schedule, start_date: '2030-01-01', timezone: 'Europe/Berlin', tasks: { a: { run: 'for=1' } } },
    });
    assert.deepEqual(await github.run('d'), { a: 'success' });
    assert.deepEqual(github.runs('other'), []);
    assert.match(github.log.join('\n'), /Refused a request from d/);
  });
}

const MIB = 2 ** 20;
const BLOATED = {
  'a huge error': (report) => {
    report.entries.big = 'x'.repeat(4 * MIB);
    report.instances[0].tries[0].error = 'big';
  },
  'one callback owed many times': (report) => {
    report.instances = range(2000).map(() => ({ ...report.instances[0], owes: 'success' }));
  },
  'one skip many times': (report) => void (report.instances[0].skips = range(100_000).map(() => 'b')),
};
for (const [name, bloat] of Object.entries(BLOATED)) {
  test(`a report with ${name} does not swell the state`, async () => {
    const a = { run: 'echo="b"', branch: true, on_success_callback: { run: 'for=1' } };
    const github = await repository({
      d: { tasks: { a, b: { approval: 'Go?', needs: 'a' }, c: { approval: 'Go?' } } },
    });
    let largest = 0;
    github.onCommit = (changes) =>
      (largest = Math.max(largest, ...[...changes.values()].map((text) => text?.length ?? 0)));
    github.actions.rewriteReport = (report) => (report.instances.length > 0 && bloat(report), report);
    assert.equal((await github.run('d')).a, 'success');
    assert.ok(largest < 20_000, `${largest} bytes`);
  });
}

for (const [name, command, states] of [
  ['cancelled', { kind: 'cancel', dagId: 'd' }, ['failed']],
  ['cleared', clear(), ['success']],
]) {
  test(`a run that is ${name} while its job is queued does not wait for the heartbeat`, async () => {
    const github = await repository({ d: { tasks: { a: { run: 'for=1' } } } });
    const { start } = github.actions;
    github.actions.start = () => {};
    await github.ask({ kind: 'trigger', dagId: 'd' });
    await github.settle();
    github.actions.start = start;
    await github.ask(command, { lingers: true });
    await github.settle();
    assert.deepEqual(runStates(github, 'd'), states);
  });
}

test('an effect that always fails is tried by every tick, but keeps only the first one up', async () => {
  const settings = { assets: { 'x-a://b': { forward: { repository: 'acme/other', token_secret: 'TOKEN' } } } };
  const github = await repository({ d: { tasks: { a: { run: 'for=1', outlets: ['x-a://b'] } } } }, settings);
  github.forwarded.push = () => {
    throw new GitHubError('502');
  };
  await github.run('d');
  await github.pass(6 * HOUR);
  await github.wake();
  const { startMs, endMs } = github.jobs.at(-1);
  assert.ok(endMs - startMs < MINUTE, `${(endMs - startMs) / MINUTE} minutes`);
  delete github.forwarded.push;
  await github.pass(6 * HOUR);
  await github.wake();
  assert.equal(github.forwarded.length, 1);
});

for (const limit of [1, 2]) {
  test(`with max_active_runs ${limit}, a cleared run goes before those that depend on its past`, async () => {
    const tasks = { a: { run: 'exit=fail', depends_on_past: true } };
    const dag = { schedule: '@daily', start_date: '2026-02-27', catchup: true, max_active_runs: limit, tasks };
    const github = await repository({ d: dag });
    const [first] = github.runs('d');
    assert.deepEqual(runStates(github, 'd'), ['failed', ...range(limit).map(() => 'running')]);
    // From here on the task succeeds.
    const { runnerFor } = github.tasks;
    github.tasks.runnerFor = (...args) => {
      const runner = runnerFor.apply(github.tasks, args);
      return { ...runner, runTry: (input) => runner.runTry({ ...input, task: { ...input.task, action: {} } }) };
    };
    await github.ask(clear({ runId: first.runId }));
    await github.settle();
    assert.deepEqual(runStates(github, 'd'), ['success', 'success', 'success', 'success']);
  });
}

test('a consumer keeps its events while a defaults file is broken', async () => {
  const github = await repository({ d: { schedule: ['x-a://b'], tasks: { a: { run: 'for=1' } } } });
  for (const text of ['default_args: [', 'default_args: { retries: many }']) {
    github.push({ 'dags/defaults.yml': text }, { allowErrors: true });
    await github.ask({ kind: 'asset', uri: 'x-a://b' });
    github.push({ 'dags/defaults.yml': null });
    await github.wake();
  }
  assert.deepEqual(runStates(github, 'd'), ['success', 'success']);
});

test('a backfill that is refused changes nothing', async () => {
  const dag = { schedule: '@daily', on_success_callback: { run: 'for=600' }, tasks: { a: { run: 'for=1' } } };
  const github = await repository({});
  github.push({ 'dags/d.yml': { ...dag, start_date: '2026-02-01' } });
  void github.tick();
  await github.pass(2 * MINUTE);
  github.push({ 'README.md': 'A later commit.' });
  const toMs = github.kernel.nowMs;
  const outcome = await github.ask({
    kind: 'backfill',
    dagId: 'd',
    fromMs: toMs - 3 * DAY,
    toMs,
    reprocess: 'completed',
    dryRun: false,
  });
  assert.equal(outcome.status, 'refused');
  assert.deepEqual(
    github.runs('d').map(({ logicalMs }) => iso(logicalMs)),
    ['2026-03-02T00:00'],
  );
});

test('a job hands back its work before its report grows too large to be read', async () => {
  const github = await repository({ d: { tasks: chain(4) } });
  const runTry = async () => ({ kind: 'success', xcom: {}, outlets: [], returned: 'x'.repeat(12 * MIB) });
  github.tasks.runnerFor = () => ({ runTry });
  assert.deepEqual(await github.run('d'), { t0: 'success', t1: 'success', t2: 'success', t3: 'success' });
  assert.deepEqual(workers(github), ['t0,t1,t2,t3', 't3']);
});
