import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project } from './project.js';

const results = (run) =>
  Object.fromEntries(
    run.tasks.map(({ task_id, map_index, xcom, state }) => [
      map_index < 0 ? task_id : `${task_id}[${map_index}]`,
      xcom?.return_value ?? state,
    ]),
  );

function track(root, ...paths) {
  execFileSync('git', ['init', '--quiet'], { cwd: root });
  execFileSync('git', ['add', '--force', ...paths], { cwd: root });
}

test('files reach every task downstream, as they were declared, and come back after a clear', async (t) => {
  const make = [
    'mkdir -p "out/é x/empty" && echo one > out/a && ln out/a out/twin && ln -s a out/link && echo changed > out/kept',
    "printf 'echo ran' > @tool && chmod 750 @tool && echo stray > undeclared",
  ].join('\n');
  const look = 'echo $(cat out/a out/twin out/kept) $(readlink out/link) $(ls -l ./@tool | cut -c1-10) out/é*/*';
  const { root, json, write } = project(t, {
    'out/kept': 'tracked\n',
    'dags/d.yml': {
      tasks: {
        make: { run: make, files: ['./out/', '@tool', 'out/a'] },
        spoil: { needs: 'make', run: 'rm out/twin; mv out/a moved; echo tracked > out/kept' },
        between: { needs: 'spoil' },
        first: { needs: 'between', run: look },
        amend: { needs: 'first', run: 'echo two > out/a', files: 'out/a' },
        second: { needs: 'amend', run: look },
      },
    },
  });
  track(root, 'out/kept');
  const seen = (text) => `${text} one tracked a -rwxr-x--- out/é x/empty`;
  const { first, second } = results((await json(['run', 'd'])).runs[0]);
  assert.deepEqual([first, second], [seen('one'), seen('two')]);

  for (const name of ['out', '@tool', 'undeclared']) rmSync(join(root, name), { recursive: true });
  write({ 'out/kept': 'tracked\n' });
  assert.equal(results((await json(['clear', 'd', '--task', 'second'])).runs[0]).second, seen('two'));
  assert.equal(existsSync(join(root, 'undeclared')), false);

  write({ '@tool': 'committed since' });
  track(root, '@tool');
  const [failed] = (await json(['clear', 'd', '--task', 'second'], 1)).runs;
  assert.match(failed.tasks.at(-1).error, /git tracks "@tool", and a carried file never replaces one/);
  assert.equal(execFileSync('cat', ['./@tool'], { cwd: root, encoding: 'utf8' }), 'committed since');
});

test("an earlier run's files are not taken for this one's, and the user's own are kept", async (t) => {
  const tasks = {
    make: { run: 'for n in $(seq {{ params.n }}); do mkdir -p out; touch out/$n; done', files: 'out' },
    list: { needs: 'make', run: 'echo $(ls out)' },
  };
  const { json, write } = project(t, { 'dags/d.yml': { params: { n: 3 }, tasks } });
  const run = async (n, code) => (await json(['run', 'd', '--param', `n=${n}`], code)).runs[0];
  await run(2);
  assert.match((await run(0, 1)).tasks[0].error, /left no such file or folder/);
  await run(3);
  write({ 'out/3': 'edited', 'out/mine': '' });
  assert.equal(results(await run(1)).list, '1 3 mine');
});

test('runs and mapped groups that share a path each read their own file', async (t) => {
  const tasks = {
    write: { run: 'echo {{ ds }} {{ item.n }} > shared.txt; sleep 0.05', files: 'shared.txt' },
    read: { needs: 'write', run: 'sleep 0.05; cat shared.txt' },
  };
  const { json } = project(t, {
    'dags/d.yml': { schedule: '@daily', start_date: '2026-01-01', tasks: { g: { expand: { n: [0, 1] }, tasks } } },
  });
  const { runs } = await json(['backfill', 'd', '--from', '2026-01-01', '--to', '2026-01-03']);
  assert.deepEqual(
    runs.flatMap((run) => [0, 1].map((n) => results(run)[`g.read[${n}]`])).sort(),
    [1, 2, 3].flatMap((day) => [`2026-01-0${day} 0`, `2026-01-0${day} 1`]),
  );
});

test("a pattern matches only this run's files, and the other runs' are there again afterwards", async (t) => {
  const tasks = {
    write: { run: 'mkdir -p out; echo {{ ds }} > out/{{ ds }}.txt', files: 'out/{{ ds }}.txt' },
    read: { needs: 'write', run: 'echo $(cat out/*.txt)' },
  };
  const { json, root } = project(t, { 'dags/d.yml': { schedule: '@daily', start_date: '2026-01-01', tasks } });
  const days = ['2026-01-01', '2026-01-02', '2026-01-03'];
  const { runs } = await json(['backfill', 'd', '--from', days[0], '--to', days[2]]);
  assert.deepEqual(
    runs.map((run) => results(run).read),
    days,
  );
  assert.equal(readdirSync(join(root, 'out')).length, 3);
});

test('what cannot be carried fails its task, and says why', async (t) => {
  const cases = {
    missing: [{ run: 'true', files: '*.csv' }, /"\*\.csv", and the task left no such file.*Patterns/],
    tracked: [{ run: 'true', files: 'dags/d.yml' }, /which git tracks/],
    escapes: [{ run: 'true', files: '{{ params.up }}/x' }, /"\.\.\/x" is outside the repository/],
    strays: [{ run: 'touch x', files: 'out/{{ params.up }}/x' }, /"x" leaves "out\//],
    absolute: [{ run: 'mkdir env && ln -s /bin/sh env/sh', files: 'env' }, /"env\/sh".*not a relative link/],
    behind: [{ run: 'mkdir real && touch real/x && ln -s real via', files: 'via/x' }, /behind a symbolic link/],
    pipe: [{ run: 'mkfifo pipe', files: 'pipe' }, /no file, folder or link/],
    unlisted: [{ needs: 'first', run: 'echo more >> log' }, /"log" came from an earlier task, and was changed/],
    clash: [{ needs: ['left', 'right'], run: 'true' }, /left and right both carry "both", and neither follows/],
    reduce: [{ needs: 'each', run: 'true' }, /each\[0\] and each\[1\] both carry "same"/],
  };
  const tasks = {
    first: { run: 'echo one > log', files: 'log' },
    left: { run: 'mkdir -p both', files: 'both' },
    right: { run: 'mkdir -p both && touch both/x', files: 'both/x' },
    each: { run: 'touch same', files: 'same', expand: { n: [0, 1] } },
    ...Object.fromEntries(Object.entries(cases).map(([id, [task]]) => [id, task])),
  };
  const { root, json } = project(t, { 'dags/d.yml': { params: { up: '..' }, tasks } });
  track(root, 'dags/d.yml');
  const [run] = (await json(['run', 'd'], 1)).runs;
  for (const [id, [, error]] of Object.entries(cases))
    assert.match(run.tasks.find(({ task_id }) => task_id === id).error, error);
});
