// DAGs that make runs faster than anyone asked for: rings, and long catch-ups of steps.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Platform } from '../sim/platform.js';
import { MINUTE, notices, range, repository } from './helpers.js';

const GOOD = { tasks: { a: { run: 'for=1' } } };
const trigger = (dagId: string, more = {}) => ({ trigger_dag: { dag_id: dagId, ...more } });
/** A condition that always holds, which `validate` cannot know. */
const always = (dagId: string, more = {}) => ({ ...trigger(dagId, more), run_if: '1 == 1' });
const made = (github, dagId: string) => github.ledger().runs(dagId).length;
const KEEP_ALL = { retention: { runs_per_dag: 1000 } };

function problemsOf(dags) {
  const files = Object.fromEntries(Object.entries(dags).map(([id, tasks]) => [`dags/${id}.yml`, { tasks }]));
  return new Platform(files, { allowErrors: true }).catalog.problems.map(({ file, message }) => `${file} ${message}`);
}

test('a ring with no condition, task or wait does not load, but what leads into it does', () => {
  const remedy = '; give the ring a condition, a task or a wait';
  assert.deepEqual(problemsOf({ a: { t: trigger('b') }, b: { e: {}, t: trigger('a') }, into: { t: trigger('a') } }), [
    `dags/a.yml these DAGs trigger each other without end: a -> b -> a${remedy}`,
    `dags/b.yml these DAGs trigger each other without end: b -> a -> b${remedy}`,
  ]);
  for (const tasks of [
    { t: always('a') },
    { t: trigger('a', { run_id: 'once', skip_when_already_exists: true }) },
    { t: trigger('a'), work: { run: 'for=1' } },
    { t: { ...trigger('a'), needs: 'pause' }, pause: { wait_for: '1h' } },
  ])
    assert.deepEqual(problemsOf({ a: tasks }), []);
});

for (const [name, dags, count] of [
  ['one self-trigger', { loop: { tasks: { again: always('loop') } } }, 101],
  ['two self-triggers', { loop: { tasks: { again: always('loop'), more: always('loop') } } }, 501],
  ['two DAGs', { loop: { tasks: { t: always('other') } }, other: { tasks: { t: trigger('loop') } } }, 51],
  ['a reset', { loop: { tasks: { again: always('loop', { run_id: 'same', reset_dag_run: true }) } } }, undefined],
] as const) {
  test(`a ring of ${name} ends in its first tick, and no later tick lingers`, async () => {
    const github = await repository({ ...dags, good: GOOD }, KEEP_ALL);
    await github.ask({ kind: 'trigger', dagId: 'loop' });
    assert.deepEqual(github.ledger().allLiveRuns(), []);
    if (count) {
      const last = github.runs('loop').at(-1);
      assert.deepEqual([made(github, 'loop'), last.state], [count, 'failed']);
      assert.match(await github.open(last.instances[0].tries[0].error), /is in a ring of runs that start each other/);
    }
    await github.pass(2 * MINUTE);
    const startMs = github.kernel.nowMs;
    assert.deepEqual(await github.run('good'), { a: 'success' });
    assert.ok(github.kernel.nowMs - startMs < 2 * MINUTE);
  });
}

test('a ring through an asset is paused, and keeps its event', async () => {
  const loop = { schedule: ['x-a://b'], tasks: { a: { outlets: ['x-a://b'] } } };
  const github = await repository({ loop }, KEEP_ALL);
  await github.ask({ kind: 'asset', uri: 'x-a://b' });
  const { paused, assetQueue } = github.ledger().record('loop');
  assert.deepEqual([made(github, 'loop'), paused, assetQueue.length], [101, true, 1]);
  assert.match(notices(github).join(), /loop is in a ring/);
});

test('a countdown within the limit is finished, also when its steps take more than one tick', async () => {
  const again = { ...trigger('d', { conf: { n: '{{ params.n | int - 1 }}' } }), run_if: 'params.n | int > 1' };
  const tasks = { a: { run_if: '1 == 1' }, b: { run_if: '1 == 1', needs: 'a' }, again: { ...again, needs: 'b' } };
  const github = await repository({ d: { params: { n: 60 }, tasks } });
  await github.run('d');
  await github.wake();
  const states = github.runs('d').map(({ state }) => state);
  assert.deepEqual(states, Array(60).fill('success'));
});

test('a ring that branches ends, also when it has queued more runs than a tick can end', async () => {
  const again = { ...trigger('d'), needs: 'b' };
  const tasks = { a: { run_if: '1 == 1' }, b: { run_if: '1 == 1', needs: 'a' }, again, more: again };
  const github = await repository({ d: { max_active_runs: 1, tasks } });
  await github.ask({ kind: 'trigger', dagId: 'd' });
  github.kernel.nowMs += 2 * MINUTE;
  await github.ask({ kind: 'pause', dagId: 'd', paused: false });
  assert.equal(github.ledger().allLiveRuns().length, 0);
});

const PAUSE = { wait_for: '1m' };

for (const [name, loop] of [
  ['before its trigger', { tasks: { wait: PAUSE, again: { ...trigger('loop'), needs: 'wait' } } }],
  [
    'after its trigger, for which the next run queues',
    { max_active_runs: 1, tasks: { again: trigger('loop'), wait: { ...PAUSE, needs: 'again' } } },
  ],
] as const) {
  test(`a ring goes on with a wait ${name}`, async () => {
    const github = await repository({ loop }, { ...KEEP_ALL, scheduler: { max_linger: '1h' } });
    void github.ask({ kind: 'trigger', dagId: 'loop' }, { lingers: true });
    await github.pass(150 * MINUTE);
    assert.ok(made(github, 'loop') > 110, `${made(github, 'loop')} runs`);
    assert.ok(github.runs('loop').every(({ state }) => state !== 'failed'));
  });
}

for (const [limit, most] of [
  [64, 500],
  [1, 151],
]) {
  test(`a catch-up of steps with max_active_runs ${limit} is rationed, and can be paused at once`, async () => {
    const old = { schedule: '* * * * *', start_date: '2023-01-01', catchup: true, max_active_runs: limit };
    const github = new Platform({
      'dags/old.yml': { ...old, tasks: { t: {} } },
      'dags/good.yml': { tasks: { e: {} } },
    });
    const count = () => (github.ledger().record('old').lastScheduledMs - Date.parse('2023-01-01')) / MINUTE + 1;
    await github.ask({ kind: 'trigger', dagId: 'good' });
    const first = count();
    assert.ok(first > 100 && first <= most, `${first} runs`);
    await github.ask({ kind: 'trigger', dagId: 'good' });
    assert.equal(count(), first, 'it rests');

    github.kernel.nowMs += 2 * MINUTE;
    assert.equal((await github.ask({ kind: 'pause', dagId: 'old', paused: true })).status, 'accepted');
    assert.equal(count(), first);
  });
}

test('triggers past the ration of their DAG wait for a timer, and none fails', async () => {
  const fan = { tasks: { t: { ...trigger('child'), expand: { n: range(520) } } } };
  const github = await repository({ fan, child: { tasks: { e: {} } } }, KEEP_ALL);
  await github.ask({ kind: 'trigger', dagId: 'fan' });
  assert.equal(made(github, 'child'), 500);
  await github.wake();
  assert.deepEqual([made(github, 'child'), github.runs('fan')[0].state], [520, 'success']);
});
