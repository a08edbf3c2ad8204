import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from './project.js';

const DAILY = {
  schedule: '@daily',
  start_date: '2020-01-01',
  tasks: { day: { depends_on_past: true, run: 'echo {{ ds }} >> ran; [ ! -e break ]' } },
};

test('backfill lists its dates on a dry run, and otherwise runs them in order, once', async (t) => {
  const { cli, json, lines } = project(t, { 'dags/d.yml': DAILY });
  const range = ['backfill', 'd', '--from', '2020-02-01', '--to', '2020-02-03'];
  assert.match((await cli([...range, '--dry-run'])).out, /3 of 3 dates.*\n2020-02-01.*\n2020-02-02.*\n2020-02-03/);
  assert.deepEqual(lines('ran'), []);
  assert.equal((await json(range)).runs.length, 3);
  assert.deepEqual((await json(range)).runs, []);
  assert.deepEqual(lines('ran'), ['2020-02-01', '2020-02-02', '2020-02-03']);
});

test('a run behind a failed past does not wait for ever', async (t) => {
  const { cli } = project(t, { 'dags/d.yml': DAILY, break: '' });
  assert.equal((await cli(['run', 'd', '--run-id', 'first', '--logical-date', '2020-02-01'])).code, 1);
  const { code, out } = await cli(['run', 'd', '--logical-date', '2020-02-02']);
  assert.equal(code, 3);
  assert.match(out, /depends_on_past: waits for day to succeed in first/);
});

test('a trigger of a paused DAG waits for unpause, and `run` does not', async (t) => {
  const { cli, json, lines } = project(t, { 'dags/d.yml': { tasks: { a: { run: 'echo {{ run_id }} >> ran' } } } });
  await json(['pause', 'd']);
  const queued = await cli(['trigger', 'd', '--run-id', 'queued']);
  assert.equal(queued.code, 3);
  assert.match(queued.out, /d is paused. To go on: dagwright unpause d/);
  await json(['run', 'd', '--run-id', 'direct']);
  await json(['unpause', 'd']);
  assert.deepEqual(lines('ran'), ['direct', 'queued']);
  assert.deepEqual(
    (await json(['audit', 'd', '--limit', '2'])).entries.map(({ action }) => action),
    ['unpause', 'trigger'],
  );
});

test('--no-wait runs no task, says how to, and the waiting task shows in pools and metrics', async (t) => {
  const { cli, json, lines } = project(t, {
    '.github/dagwright.yml': { pools: { api: 3 } },
    'dags/d.yml': { tasks: { a: { pool: 'api', pool_slots: 2, run: 'echo a >> ran' } } },
  });
  const { code, out } = await cli(['trigger', 'd', '--no-wait']);
  assert.deepEqual([code, lines('ran')], [0, []]);
  const { open, queued } = (await json(['pools'])).pools.find(({ name }) => name === 'api');
  assert.deepEqual({ open, queued }, { open: 3, queued: 2 });
  const before = (await cli(['metrics'])).out.split('\n');
  for (const line of [
    'dagwright_pool_queued_slots{pool="api"} 2',
    'dagwright_executor_queued_slots{executor="default"} 1',
  ]) {
    assert.ok(before.includes(line), line);
  }

  await json(/To carry it on: dagwright (.*)/.exec(out)[1].split(' '));
  assert.deepEqual(lines('ran'), ['a']);
  const after = (await cli(['metrics'])).out;
  assert.match(after, /^dagwright_task_duration_seconds\{dag_id="d",task_id="a"\} [\d.]+$/m);
  assert.match(after, /^(# (HELP|TYPE) \w+ .+\n|\w+(\{.+\})? [\d.]+\n)+$/);
});

test('assets shows what a consumer awaits, and emit by name runs it', async (t) => {
  const { json } = project(t, {
    '.github/dagwright.yml': { teams: { team_a: { bundles: ['dags/a'], members: ['ada'] } } },
    'dags/d.yml': { schedule: [{ uri: 's3://b/orders', name: 'orders' }, 'rates'], tasks: { a: { run: 'true' } } },
    'dags/a/own.yml': { tasks: { a: {} } },
  });
  assert.deepEqual((await json(['assets', 'emit', 'orders', '--extra', '{"rows": 2}'])).runs, []);
  const awaited = (await json(['assets'])).assets.map(({ name, awaited_by }) => [name, awaited_by]);
  assert.deepEqual(awaited, [
    ['orders', []],
    ['rates', ['d']],
  ]);
  assert.deepEqual(
    (await json(['assets', 'emit', 'rates'])).runs.map(({ state }) => state),
    ['success'],
  );
  assert.deepEqual(
    (await json(['assets', 'events', 'S3://b/orders/'])).events.map(({ extra }) => extra),
    [{ rows: 2 }],
  );
  assert.deepEqual(
    (await json(['teams'])).teams.map(({ name, dags }) => [name, dags]),
    [['team_a', ['own']]],
  );
});

test("pools import keeps the settings' comments, and changes nothing when a pool is wrong", async (t) => {
  const pools = {
    api: { slots: 3, description: '', include_deferred: false },
    all: { slots: -1, description: 'No limit', include_deferred: false },
  };
  const { cli, read } = project(t, {
    '.github/dagwright.yml': '# Ours.\npools:\n  api: 1 # The vendor allows few.\n',
    'pools.json': pools,
    'wrong.json': { gpu: { slots: 1, team_name: 'nobody' } },
  });
  assert.equal((await cli(['pools', 'import', 'pools.json'])).code, 0);
  const expected =
    '# Ours.\npools:\n  api: 3 # The vendor allows few.\n  all:\n    slots: -1\n    description: No limit\n';
  assert.equal(read('.github/dagwright.yml'), expected);
  const { api, all } = JSON.parse((await cli(['pools', 'export', '-'])).out);
  assert.deepEqual({ api, all }, pools);
  assert.match((await cli(['pools', 'import', 'wrong.json'])).err, /nothing was changed.*nobody/s);
  assert.equal(read('.github/dagwright.yml'), expected);
});
