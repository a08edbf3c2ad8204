import assert from 'node:assert/strict';
import { test } from 'node:test';
import { whyWaiting } from '../../src/control/see/explain.js';
import { poolUsage } from '../../src/core/plan/slots.js';
import { DAY, MINUTE, peak, range, repository, SETTINGS, startsOf } from './helpers.js';

const mapped = (count, more) => ({ run: 'for=60', expand: { n: range(count) }, ...more });
const trigger = (github, dagId) => github.ask({ kind: 'trigger', dagId });
const running = (github, name) => poolUsage(github.ledger()).find(({ pool }) => pool.name === name).running;

test('a pool is shared between DAGs, and counts pool_slots', async () => {
  const github = await repository(
    {
      one: { tasks: { a: mapped(6, { pool: 'api' }) } },
      two: { tasks: { b: mapped(3, { pool: 'api', pool_slots: 2 }) } },
    },
    { pools: { api: 3 } },
  );
  await trigger(github, 'two');
  await github.run('one');
  assert.equal(github.tasks.starts.length, 9);
  assert.equal(
    peak(github.tasks.starts, ({ input }) => input.task.poolSlots),
    3,
  );
});

test('a thousand urgent tasks in a full pool do not starve an idle one', async () => {
  const github = await repository(
    {
      busy: { tasks: { a: mapped(1000, { pool: 'full', priority_weight: 100 }) } },
      idle: { tasks: { b: mapped(100, { pool: 'free' }) } },
    },
    { pools: { full: 1, free: 100 } },
  );
  await trigger(github, 'busy');
  await trigger(github, 'idle');
  await github.pass(10 * MINUTE);
  assert.equal(github.runs('idle')[0].state, 'success');
});

test('freed slots are kept for a large task at the head of the queue', async () => {
  const small = { max_active_runs: 100, tasks: { small: { run: 'for=300', pool: 'p' } } };
  const github = await repository(
    { small, large: { tasks: { large: { run: 'for=1', pool: 'p', pool_slots: 10 } } } },
    { pools: { p: 10 } },
  );
  for (const minute of range(30)) {
    await trigger(github, minute === 3 ? 'large' : 'small');
    await github.pass(MINUTE);
  }
  await github.settle();
  assert.equal(
    github.tasks.starts.findIndex(({ taskId }) => taskId === 'large'),
    3,
  );
  assert.equal(github.tasks.starts.length, 30);
});

for (const [rule, first] of [
  ['downstream', 'long'],
  ['absolute', 'heavy'],
  ['upstream', 'heavy'],
]) {
  test(`weight_rule ${rule} starts ${first} first`, async () => {
    const tasks = {
      long: { run: 'for=1' },
      next: { run: 'for=1', needs: 'long', priority_weight: 5 },
      heavy: { run: 'for=1', priority_weight: 3 },
    };
    const github = await repository(
      { d: { default_args: { pool: 'p', weight_rule: rule }, tasks } },
      { pools: { p: 1 } },
    );
    await github.run('d');
    assert.equal(github.tasks.starts[0].taskId, first);
  });
}

test('more waiters than slots do not block the work that they wait for', async () => {
  const waits = { wait_for: { dag_id: 'work', task_id: 'a' }, pool: 'p' };
  const sensor = { run: 'pokes=3', pool: 'p', sensor: { mode: 'reschedule', poke_interval: '1h' } };
  const github = await repository(
    {
      waiters: { tasks: { w1: waits, w2: waits, s1: sensor, s2: sensor } },
      work: { tasks: { a: { run: 'for=1', pool: 'p' } } },
    },
    { pools: { p: 1 } },
  );
  await github.run('waiters', { logicalMs: 0 });
  assert.equal(running(github, 'p'), 0);
  await github.run('work', { logicalMs: 0 });
  assert.deepEqual(github.states('waiters'), {
    w1: 'success',
    w2: 'success',
    s1: 'up_for_reschedule',
    s2: 'up_for_reschedule',
  });
});

test('a parent that waits for its child holds neither the slot nor a place among the runs', async () => {
  const github = await repository(
    {
      parent: {
        max_active_runs: 1,
        tasks: { start: { trigger_dag: { dag_id: 'child', wait: true }, pool: 'p', expand: { n: [1, 2, 3] } } },
      },
      child: { max_active_runs: 1, tasks: { a: { run: 'for=1', pool: 'p' } } },
    },
    { pools: { p: 1 } },
  );
  await github.run('parent');
  assert.deepEqual(
    [...github.runs('parent'), ...github.runs('child')].map(({ state }) => state),
    Array(4).fill('success'),
  );
});

for (const [fault, happen] of [
  ['dies', (github) => github.actions.runs[0].process.kill()],
  ['is cancelled by force, with no report job', (github) => github.actions.cancel(github.actions.runs[0], true)],
]) {
  test(`the slot of a worker that ${fault} comes back`, async () => {
    const github = await repository({ d: { tasks: { a: { run: 'for=50', pool: 'p' } } } }, { pools: { p: 1 } });
    await trigger(github, 'd');
    await github.pass(20_000);
    assert.equal(running(github, 'p'), 1);
    happen(github);
    await github.wake();
    assert.deepEqual([github.states('d'), running(github, 'p')], [{ a: 'success' }, 0]);
    assert.deepEqual(
      github.instance('d', 'a').tries.map(({ state }) => state),
      ['lost', 'success'],
    );
  });
}

test('the slot of a job that never starts comes back', async () => {
  const github = await repository({ d: { tasks: { a: { run: 'for=1', pool: 'p' } } } }, { pools: { p: 1 } });
  github.network.rates.neverStarts = 1;
  await trigger(github, 'd');
  github.network.rates.neverStarts = 0;
  await github.pass(DAY + MINUTE);
  await github.wake();
  assert.deepEqual(github.states('d'), { a: 'success' });
});

test('a job at a gate holds no slot, and waits for one after its approval', async () => {
  const github = await repository(
    {
      gated: { tasks: { deploy: { run: 'for=10', pool: 'p', environment: 'prod' } } },
      plain: { tasks: { work: { run: 'for=600', pool: 'p' } } },
    },
    { pools: { p: 1 } },
  );
  github.environments.prod = { hasReviewers: true, hasAnyRule: true };
  await github.run('gated');
  await trigger(github, 'plain');
  await github.pass(MINUTE);
  github.actions.review(github.actions.runs[0], 'bob', true);
  await github.settle();
  assert.ok(startsOf(github, 'deploy')[0].atMs >= startsOf(github, 'work')[0].endMs);
  assert.deepEqual(github.states('gated'), { deploy: 'success' });
});

test('max_active_tis_per_dag holds across runs, and max_jobs across an executor', async () => {
  const github = await repository(
    {
      few: { tasks: { a: mapped(4, { max_active_tis_per_dag: 2 }) } },
      many: { tasks: { b: mapped(12, { executor: 'small' }) } },
    },
    { executors: { small: { max_jobs: 2, parallelism: 2 } } },
  );
  await trigger(github, 'few');
  await trigger(github, 'few');
  await github.run('many');
  assert.deepEqual([peak(startsOf(github, 'a')), peak(startsOf(github, 'b')), github.tasks.starts.length], [2, 4, 20]);
});

test('a waiting task says why, and fails with the reason if its pool is removed', async () => {
  const github = await repository(
    { d: { tasks: { a: { run: 'for=1', pool: 'p' }, b: { run: 'for=1', needs: 'a' } } } },
    { pools: { p: 0 } },
  );
  await github.run('d');
  const ledger = github.ledger();
  const [run] = ledger.allLiveRuns();
  assert.deepEqual(
    run.instances.map((instance) => whyWaiting(ledger, run, instance, github.kernel.nowMs)),
    ['Waits for a slot in the pool p.', 'Waits for a.'],
  );
  github.push({ [SETTINGS]: {}, 'dags/d.yml': null });
  await github.wake();
  assert.equal(github.instance('d', 'a').note, 'The pool p no longer exists.');
});
