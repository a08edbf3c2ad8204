// Outputs and embedded tables follow the run. With --like-github every task is in a job of its own.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project } from '../cli/project.js';
import { serve } from './support.js';

const results = (run) =>
  Object.fromEntries(run.tasks.map((task) => [task.task_id, task.error ?? task.xcom.return_value ?? task.state]));
const sql = (needs, query, more = {}) => ({ needs, sql: { query, ...more } });
const list = (needs, from) => sql(needs, `select string_agg(n::text, ' ' order by n) as all from ${from}`);
const each = { expand: { n: [1, 2] } };

test('files and tables reach every job, and what parallel jobs did is combined or refused', async (t) => {
  const server = await serve(t, () => ({ body: [{ n: 1 }, { n: 2 }] }));
  const merge = (id) => ({
    needs: 'base',
    merge: { source_table: `s.${id}`, target_table: 'keyed', target_conflict_columns: 'n', if_conflicts: 'update' },
  });
  const setUp = `create schema s; create sequence s.ids; create macro twice(a) as a * 2;
    create table s.t (id integer default nextval('s.ids') primary key, n integer, g as (n + 1));
    insert into s.t (n) values (5), (6); create view v as select twice(g) as n from s.t;
    create table s.a as select 1 as n; create table s.b as select 2 as n; create table s.c as from s.a;
    create table counter as select 0 as n; copy s.b to 'copied.csv'`;
  const tasks = {
    fetch: { http: { endpoint: server.url, output_file: 'in/{{ run_id | length }}.json' } },
    load: { load_file: { path: '+fetch', table: 'loaded' } },
    edit: { needs: 'load', run: 'echo \'[{"n": 3}]\' > {{ ti.xcom_pull("fetch") }}' },
    edited: { needs: 'edit', run: 'cat in/*; rm in/*' },
    gone: { needs: 'edited', run: 'test ! -e in && echo gone' },
    added: {
      ...each,
      ...sql('load', 'select {{ item.n }} + 10 as n', { output_table: 'loaded', if_exists: 'append' }),
    },
    doubled: sql('load', 'update loaded set n = n * 100 where n = 2'),
    all: list(['added', 'doubled'], 'loaded'),

    base: sql([], setUp),
    more: sql('base', 'insert into s.t (n) values (7); delete from s.t where n = 5'),
    viewed: list('more', "(from v union all select max(id) from s.t union all from 'copied.csv')"),
    a: merge('a'),
    b: merge('b'),
    c: merge('c'),
    merged: list(['a', 'b'], 'keyed'),
    twice: list(['a', 'c'], 'keyed'),
    count: { ...each, ...sql('base', 'update counter set n = n + 1') },
    counted: list('count', 'counter'),
    same: { ...each, ...sql([], 'select {{ item.n }} as n', { output_file: 'same.csv' }) },
    which: { needs: 'same', load_file: { path: 'same.csv', table: 'which' } },
  };
  const { json } = project(t, { 'dags/d.yml': { tasks } });
  const found = results((await json(['run', 'd', '--like-github'], 1)).runs[0]);
  const { edited, gone, all, viewed, merged } = found;
  assert.deepEqual(
    { edited, gone, all, viewed, merged },
    {
      edited: '[{"n": 3}]',
      gone: 'gone',
      all: [{ all: '1 11 12 200' }],
      viewed: [{ all: '2 3 14 16' }],
      merged: [{ all: '1 2' }],
    },
  );
  assert.match(found.twice, /What [ac] did to "keyed".*cannot be combined.*a key that another task added/);
  assert.match(found.counted, /What count\[\d\] did to "counter".*rows that the table no longer has/);
  assert.match(found.which, /same\[0\] and same\[1\] both carry "same.csv"/);
});

test('another job finds rows updated in their places, and what was dropped or restarted as it was left', async (t) => {
  const others = (n) => `create schema s; create type e as enum ('${n}'); create macro m() as ${n}; create sequence q`;
  const tasks = {
    make: sql(
      [],
      `create table parent (id integer primary key, n integer); create table child (id integer references parent);
      insert into parent values (1, 1), (2, 2), (3, 3); insert into child values (1); create table named as select 1 as n;
      create table emptied (id integer primary key); create table tied (id integer references emptied);
      create sequence ids; select nextval('ids'); ${others(1)}`,
    ),
    change: sql(
      'make',
      `update parent set n = 10 where id = 1; delete from parent where id = 2; insert into parent values (4, 4);
      delete from emptied; insert into 'named' values (2); create or replace sequence ids;
      drop schema s; drop type e; drop macro m; drop sequence q`,
    ),
    read: sql(
      'change',
      `${others(2)}; select string_agg(n::text, ' ') as all, (select max(n) from named) as named, nextval('ids') as id
      from parent`,
    ),
  };
  const { json } = project(t, { 'dags/d.yml': { tasks } });
  const [run] = (await json(['run', 'd', '--like-github'])).runs;
  assert.deepEqual(results(run).read, [{ all: '10 3 4', named: 2, id: 1 }]);
});

test('runs that share a folder each read their own tables, also after a clear, and lasting tables last', async (t) => {
  const tasks = {
    fetch: sql([], 'select {{ logical_date.day }} as n', { output_file: 'in.csv' }),
    load: { load_file: { path: '+fetch', table: 't' } },
    scale: sql('load', 'update t set n = n * 10'),
    keep: {
      needs: 'scale',
      merge: { source_table: 't', target_table: 'kept', target_conflict_columns: 'n', if_conflicts: 'ignore' },
    },
    read: list('keep', 't'),
  };
  const { cli, json, root } = project(t, {
    'dags/d.yml': { schedule: '@daily', start_date: '2026-01-01', tasks },
    'dags/look.yml': { tasks: { kept: list([], 'kept') } },
  });
  const { runs } = await json(['backfill', 'd', '--from', '2026-01-01', '--to', '2026-01-03']);
  assert.deepEqual(
    runs.map((run) => results(run).read[0].all),
    ['10', '20', '30'],
  );
  rmSync(join(root, 'in.csv'));
  // The first clear finds another run's table and no file, and the second its own table, already scaled.
  for (const task of ['load', 'scale']) {
    const [again] = (await json(['clear', 'd', '--run-id', runs[0].run_id, '--task', task, '--downstream'])).runs;
    assert.deepEqual(results(again).read, [{ all: '10' }]);
  }
  const looked = await cli(['run', 'look', '--json']);
  assert.deepEqual(results(JSON.parse(looked.out).runs[0]).kept, [{ all: '10 20 30' }]);
  assert.match(looked.err, /warning: look: kept reads the table "kept", which no task before it wrote/);
});

test("on a laptop, repeating one of several writers keeps the others' rows", async (t) => {
  const add = (table) => ({ ...each, ...sql('make', `insert into ${table} values ({{ item.n }})`) });
  const tasks = {
    make: sql([], 'create table unread (n integer); create table summed (n integer)'),
    last: add('unread'),
    add: add('summed'),
    read: list('add', 'summed'),
  };
  const look = { unread: list([], '(select distinct n from unread)'), summed: list([], 'summed') };
  const { json } = project(t, { 'dags/d.yml': { tasks }, 'dags/look.yml': { tasks: look } });
  await json(['run', 'd']);
  const [again] = (await json(['clear', 'd', '--task', 'last[0]', '--task', 'add[0]', '--downstream'])).runs;
  const both = [{ all: '1 2' }];
  assert.deepEqual(results(again).read, both);
  assert.deepEqual(results((await json(['run', 'look'])).runs[0]), { unread: both, summed: both });
});

test("on a laptop, a task fails where a foreign key keeps another run's table in place", async (t) => {
  const make = `drop table if exists child; create or replace table parent (id integer primary key);
    create table child (id integer references parent); insert into parent values ({{ logical_date.day }})`;
  const tasks = { make: sql([], make), read: sql('make', 'from parent') };
  const { json } = project(t, { 'dags/d.yml': { tasks } });
  const [first] = (await json(['run', 'd', '-l', '2026-01-01'])).runs;
  await json(['run', 'd', '-l', '2026-01-02']);
  const [again] = (await json(['clear', 'd', '--run-id', first.run_id, '--task', 'read'], 1)).runs;
  assert.match(results(again).read, /Another run has replaced "parent".*foreign key/);
});
