import assert from 'node:assert/strict';
import { test } from 'node:test';
import { randomTasks } from '../sim/generate.js';
import { Random } from '../sim/random.js';
import { chain, MINUTE, peak, range, repository, startsOf, workers } from './helpers.js';

test('a chain of 40 takes one worker, three jobs, three pushes and a handful of calls', async () => {
  const github = await repository({ d: { tasks: chain(40) } });
  const before = github.pushesMs.length;
  assert.deepEqual(new Set(Object.values(await github.run('d'))), new Set(['success']));
  assert.deepEqual(
    github.jobs.map(({ name }) => name),
    ['tick', 'execute', 'tick'],
  );
  assert.equal(github.pushesMs.length - before, 3);
  assert.ok(github.network.restCalls <= 5, String(github.network.restCalls));
});

test('a tick with nothing to do pushes nothing and calls nothing', async () => {
  const github = await repository({ d: { tasks: chain(2) } });
  const before = github.pushesMs.length;
  await github.wake();
  assert.deepEqual([github.pushesMs.length - before, github.network.restCalls], [0, 0]);
});

test('twenty long tasks are spread over runners and run at once', async () => {
  const tasks = Object.fromEntries(range(20).map((n) => [`t${n}`, { run: 'for=600' }]));
  const github = await repository({ d: { max_active_tasks: 20, tasks } });
  await github.run('d');
  assert.equal(peak(github.tasks.starts), 20);
  assert.equal(workers(github).length, 5);
});

test('a wide expansion is handed back and spread, and a known short one is not', async () => {
  const tasks = {
    list: { run: `echo=${JSON.stringify(range(40))}` },
    each: { run: 'for=1', expand: { n: '+list' } },
    sum: { run: 'for=1', needs: 'each' },
  };
  const github = await repository({ d: { tasks } });
  await github.run('d');
  assert.equal(workers(github).length, 6);
  const states = await github.run('d');
  assert.equal(workers(github).length, 7);
  assert.equal(Object.values(states).filter((state) => state === 'success').length, 42);
});

test('what a person waits for does not share a job with unrelated work', async () => {
  const tasks = { build: { run: 'for=5' }, slow: { run: 'for=3000' }, ask: { approval: 'Go?', needs: 'build' } };
  const github = await repository({ d: { tasks } });
  await github.run('d');
  assert.deepEqual(workers(github).sort(), ['build', 'slow']);
  assert.ok(github.tracker.issues[0].openedMs < startsOf(github, 'slow')[0].atMs + MINUTE);
});

test('an outlet starts its consumer without waiting for the rest of the DAG', async () => {
  const github = await repository({
    producer: { tasks: { write: { run: 'for=5', outlets: ['x-t://a'] }, slow: { run: 'for=3000', needs: 'write' } } },
    consumer: { schedule: ['x-t://a'], tasks: { read: { run: 'for=1' } } },
  });
  await github.run('producer');
  assert.ok(startsOf(github, 'read')[0].endMs < startsOf(github, 'slow')[0].endMs);
});

test('fusion stops at another executor, another pool and an isolated task', async () => {
  const tasks = chain(6);
  tasks.t2.executor = 'big';
  tasks.t3.pool = 'api';
  tasks.t4.isolate = true;
  const github = await repository({ d: { tasks } }, { executors: { big: { 'runs-on': 'big' } }, pools: { api: 1 } });
  await github.run('d');
  assert.deepEqual(workers(github), ['t0,t1', 't2', 't3', 't4', 't5']);
});

test('a short retry happens in place, and a long one holds no runner', async () => {
  for (const [delay, jobs] of [
    ['10s', 1],
    ['5m', 2],
  ]) {
    const github = await repository({ d: { tasks: { a: { run: 'flaky=1', retries: 1, retry_delay: delay } } } });
    assert.deepEqual(await github.run('d'), { a: 'success' });
    assert.equal(workers(github).length, jobs);
  }
});

test('no task starts after half the time limit of its job', async () => {
  const github = await repository({ d: { tasks: chain(4, 'for=7200') } });
  await github.run('d');
  assert.deepEqual(workers(github), ['t0,t1,t2,t3', 't2,t3']);
});

test('final states depend neither on how tasks are cut into workloads nor on the order they finish in', async () => {
  const seen = new Set();
  for (let seed = 1; seed <= 40; seed++) {
    const tasks = randomTasks(new Random(seed), 10);
    const results = [];
    for (const [variant, settings] of [
      { fusion: false },
      {},
      { executors: { default: { parallelism: 1, max_jobs: 1 } } },
    ].entries()) {
      const durations = new Random(seed * 10 + variant);
      const retimed = JSON.stringify({ tasks }).replace(/for=\d+/g, () => `for=${durations.between(1, 200)}`);
      const github = await repository({ d: retimed }, settings, { seed: variant });
      results.push({ ...(await github.run('d')), run: github.runs('d')[0].state });
    }
    assert.deepEqual(results[1], results[0], `seed ${seed}`);
    assert.deepEqual(results[2], results[0], `seed ${seed}`);
    for (const state of Object.values(results[0])) seen.add(state);
  }
  assert.deepEqual([...seen].sort(), ['failed', 'skipped', 'success', 'upstream_failed']);
});

test('all_success over a skipped and a failed task is upstream_failed, whichever ends first', async () => {
  for (const [skip, fail] of [
    [1, 50],
    [50, 1],
  ]) {
    const tasks = {
      s: { run: `for=${skip} exit=skip` },
      f: { run: `for=${fail} exit=fail` },
      join: { run: 'for=1', needs: ['s', 'f'] },
    };
    assert.equal((await (await repository({ d: { tasks } })).run('d')).join, 'upstream_failed');
  }
});
