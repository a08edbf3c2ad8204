import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { createProgram } from '../../src/cli/program.js';
import { project } from './project.js';

const FILES = {
  'dags/orders.yml': {
    schedule: '0 6 * * *',
    timezone: 'Europe/Berlin',
    start_date: '2026-01-01',
    params: { days: { type: 'integer', default: 1 } },
    tasks: { extract: { run: 'true' }, load: { needs: 'extract', run: 'true' } },
  },
  'dags/broken.yml': 'tasks:\n  extract: { run: "true" }\n  load: { needs: extrct }\n',
  'other/two.yml': 'dag_id: one\ntasks: { a: {} }\n---\ndag_id: two\ntasks: { b: {} }\n',
};

test('validate reports on the named files, or on all', async (t) => {
  const { cli, json } = project(t, FILES);
  const all = await cli(['validate']);
  assert.equal(all.code, 2);
  assert.match(all.out, /^dags\/broken.yml:3:18: .*did you mean "extract"\? \[unknown-task\]\n1 valid DAG, 1 error/);
  const named = await json(['validate', './dags/orders.yml', 'other']);
  assert.deepEqual(named.dags.map((dag) => dag.dag_id).sort(), ['one', 'orders', 'two']);
  assert.deepEqual(named.problems, []);
});

test('graph and next work beside a broken file, and write nothing', async (t) => {
  const { cli, json, root } = project(t, FILES);
  const tasks = [
    { task_id: 'extract', upstream: [] },
    { task_id: 'load', upstream: ['extract'] },
  ];
  assert.deepEqual(await json(['graph', 'orders']), { dags: [{ dag_id: 'orders', tasks }] });
  assert.match((await cli(['graph', join(root, 'other/two.yml')])).out, /%% one\nflowchart.*%% two\nflowchart/s);
  assert.deepEqual(await json(['next', 'orders', '--after', '2026-03-27T05:00:00Z', '--count', '2']), [
    '2026-03-28T05:00:00Z',
    '2026-03-29T04:00:00Z',
  ]);
  assert.equal((await json(['-C', 'other', 'graph', 'two', '--dags', '.'])).dags[0].dag_id, 'two');
  assert.equal((await json(['status'])).dags[0].schedule, '0 6 * * * Europe/Berlin');
  assert.equal(existsSync(join(root, '.dagwright')), false);
});

test('bad input exits 2 with its cause, one JSON value and no stack trace', async (t) => {
  const { cli } = project(t, FILES);
  for (const [line, message] of [
    ['run ordrs', /No DAG named "ordrs". Did you mean "orders"\?/],
    ['run dags/order.yml', /Did you mean "dags\/orders.yml"\?/],
    ['run broken', /dags\/broken.yml:3:18/],
    ['run other/two.yml', /holds 2 DAGs. Pick one with --dag: one, two/],
    ['run orders --param days=many', /param "days"/],
    ['run orders --answer review=/approve', /No human step named "review"/],
    ['run orders --resume', /orders has no run to resume/],
    ['trigger ordrs', /did you mean "orders"/i],
    ['next orders --count 0', /whole number from 1/],
    ['logs orders', /orders has no run yet/],
    ['status --repo acme', /should be owner\/name/],
    ['validate missing.yml', /No file or folder "missing.yml"/],
    ['stauts', /Did you mean status/],
  ]) {
    await t.test(line, async () => {
      const { code, out, err } = await cli([...line.split(' '), '--json']);
      assert.equal(code, 2);
      assert.match(err, message);
      assert.match(JSON.parse(out).error, message);
      assert.doesNotMatch(err, /^\s+at /m);
    });
  }
});

test('the help of every command ends in examples', () => {
  const all = (command) => [command, ...command.commands.flatMap(all)];
  for (const command of all(createProgram())) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    assert.match(help, /\nExamples:\n {2}dagwright /, command.name());
  }
});

test('in a folder no run is owed, so status gives a next run in the future', async (t) => {
  const { json } = project(t, {
    'dags/d.yml': { schedule: '@daily', start_date: '2020-01-01', catchup: true, tasks: { a: {} } },
  });
  const beforeMs = Date.now();
  assert.ok(Date.parse((await json(['status', 'd'])).next_run) > beforeMs);
});
