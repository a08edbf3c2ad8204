import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, states } from './project.js';

function repository(t, files, env = {}) {
  const repo = project(t, files, env);
  execFileSync('git', ['init', '--quiet'], { cwd: repo.root });
  execFileSync('git', ['add', '.'], { cwd: repo.root });
  return repo;
}

const release = (build = {}) => ({
  tasks: {
    build: { run: 'echo app > app.tgz', ...build },
    review: { needs: 'build', approval: {} },
    ship: { needs: 'review', run: 'cat app.tgz' },
    each: { needs: 'build', expand: { n: [1, 2, 3, 4, 5, 6] }, run: 'cat app.tgz' },
  },
});
const warnings = ({ out }) => out.split('\n').filter((line) => line.startsWith('warning:'));

test('a file that nothing carries is warned of, fails like on GitHub, and arrives with `files`', async (t) => {
  const { cli, json, write } = repository(t, { 'dags/d.yml': release() });
  const approved = ['run', 'd', '--answer', 'review=/approve'];
  const [warning, ...more] = warnings(await cli(approved));
  assert.match(warning, /d: (ship|each) uses "app.tgz", which build wrote.*Add `files: \[app.tgz\]` to build/);
  assert.deepEqual(more, []);

  // The first run's app.tgz is still in the folder, and the answer comes in a command without the flag.
  await json(['run', 'd', '--like-github'], 3);
  const [red] = (await json(['respond', 'd', 'review', '/approve'], 1)).runs;
  assert.deepEqual([states(red).ship, states(red)['each[5]']], ['failed', 'failed']);

  write({ 'dags/d.yml': release({ files: 'app.tgz' }) });
  await json([...approved, '--like-github']);
});

test('a checkout has uncommitted edits, and neither ignored files nor the rest of the environment', async (t) => {
  const look = 'echo $(cat edited dags/new) $(ls) ${MINE:-unset} ${AIRFLOW_VAR_OWN} $(git ls-files edited); touch left';
  const tasks = { look: { run: look, variables: ['own'] }, again: { needs: 'look', run: 'test ! -e left' } };
  const files = { 'dags/d.yml': { tasks }, '.gitignore': 'ignored\n', ignored: '', edited: 'old' };
  const { cli, write, root } = repository(t, files, { MINE: 'set', AIRFLOW_VAR_OWN: 'granted' });
  write({ edited: 'new ', 'dags/new': 'helper', stray: '' });
  const { code, out } = await cli(['run', 'd', '--like-github']);
  assert.equal(code, 0, out);
  assert.match(out, /new helper dags edited unset granted edited/);
  assert.match(out, /Left out until you `git add` them: stray/);
  assert.equal(existsSync(join(root, 'left')), false);
});

test('the warning finds a file however it is named, and leaves ordinary tasks alone', async (t) => {
  // A file's times are coarse, so each writer is kept apart from its neighbours.
  const pair = (id, run, reader, writer = {}) => ({
    [`${id}_writer`]: { run: `sleep 0.03; ${run}; sleep 0.03`, ...writer },
    [id]: { needs: `${id}_writer`, ...reader },
  });
  const { cli, read, root } = repository(t, {
    '.env': `AIRFLOW_CONN_OWN='{"conn_type": "duckdb", "host": "own.duckdb"}'`,
    'data/kept.csv': 'n\n1\n',
    'dags/lib.mjs':
      "import { readFileSync } from 'node:fs'; export const read = () => readFileSync('in.json', 'utf8');",
    'dags/d.yml': {
      tasks: {
        ...pair('folder', 'mkdir -p out; touch out/a', { run: 'ls out' }),
        ...pair('pattern', 'touch {{ run_id | length }}.part', { run: 'cat *.part' }),
        ...pair('source', 'echo 1 > in.json', { call: 'lib.mjs#read' }),
        ...pair('unnamed', 'echo 1 > hidden', { expand: { n: [1] }, run: 'cat $(echo neddih | rev)' }),
        database_writer: { sql: { conn_id: 'own', query: 'create table t (n integer)' } },
        database: { needs: 'database_writer', sql: { conn_id: 'own', query: 'from t' } },
        ...pair('declared', 'mkdir -p ok; touch ok/a', { run: 'cat ok/a' }, { files: 'ok' }),
        ...pair('spaced', 'touch "a b"', { run: 'cat "a b"' }),
        ...pair('scratch', 'echo 1 > tmp', { run: 'echo 2 > tmp; cat tmp' }),
        ...pair('trace', 'echo a >> trace', { run: 'echo trace >> trace; rm -f trace' }),
        ...pair('tracked', 'echo 1 > data/unread', { run: 'ls data; cat data/kept.csv' }),
      },
    },
  });
  const found = warnings(await cli(['run', 'd'])).map((line) =>
    /d: (\w+) uses "(.*?)", which (\w+)/.exec(line).slice(1),
  );
  read('data/unread');
  const { atimeMs, ctimeMs } = statSync(join(root, 'data/unread'));
  const byReadTime = atimeMs > ctimeMs ? ['source_writer in.json source', 'unnamed_writer hidden unnamed'] : [];
  assert.deepEqual(
    found.map(([reader, path, writer]) => `${writer} ${path.replace(/\d+/, 'N')} ${reader}`).sort(),
    [
      'database_writer own.duckdb database',
      'folder_writer out folder',
      'pattern_writer N.part pattern',
      'spaced_writer a b spaced',
      ...byReadTime,
    ].sort(),
  );
});
