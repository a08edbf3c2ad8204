import assert from 'node:assert/strict';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { create } from 'tar';
import { mayGive } from '../../src/core/graph/carried.js';
import { unpack } from '../../src/worker/carry/archive.js';
import { Databases } from '../../src/worker/carry/databases.js';
import { Turns } from '../../src/worker/carry/turns.js';
import { scratch, writeFiles } from '../local/scratch.js';
import { problems } from '../reader/repo.js';

test('a path that can never be carried, and `files` on a task with no job, are errors', () => {
  const text = 'tasks:\n  a: { run: x, files: [ok, ../up, .git/hooks, "./"] }\n  b: { wait_for: 1m, files: x }\n';
  assert.deepEqual(
    problems({ 'dags/a.yml': text }).map(
      (line) => /outside the|lies in \.git|whole repo|goes only with/.exec(line)?.[0],
    ),
    ['outside the', 'lies in .git', 'whole repo', 'goes only with'],
  );
});

test('two carriers of one path are named, unless one follows the other or they are alternatives', () => {
  const carrier = (more = '') => `{ run: x, files: out/a${more} }`;
  const found = (b, join = '') =>
    problems({ 'dags/a.yml': `tasks:\n  a: ${carrier()}\n  b: ${b}\n  c: { run: x, needs: [a, b]${join} }\n` }).join();
  assert.match(found('{ run: x, files: ./out/ }'), /"a" and "b" both carry "out", and neither follows.*"c"/);
  assert.match(found(carrier(', needs: a, expand: { n: [1, 2] }')), /each instance of "b" carries "out\/a"/);
  assert.equal(found(carrier(', needs: a')), '');
  assert.equal(found(carrier(), ', trigger_rule: none_failed_min_one_success'), '');
});

test('a reported path counts only if the declared one could give it', () => {
  const given = (declared) => ['out', 'out/a', 'other', 'out/../x', '.git/config'].filter((p) => mayGive(declared, p));
  assert.deepEqual(['./out/', 'out/{{ ds }}', '{{ ds }}'].map(given), [['out'], ['out/a'], ['out', 'out/a', 'other']]);
});

test('of an archive, only the named paths are put back, and never through a link', async (t) => {
  const [source, root, elsewhere] = [scratch(t), scratch(t), scratch(t)];
  writeFiles(source, { 'out/a': '', 'outside.sh': '', 'via/a': '' });
  const file = join(source, 'all.tgz');
  await create({ file, cwd: source }, ['out/a', 'outside.sh', 'via/a']);
  assert.deepEqual([...(await unpack(root, ['out'], file))], [['out', ['out/a']]]);
  assert.deepEqual(readdirSync(root), ['out']);
  symlinkSync(elsewhere, join(root, 'via'));
  await assert.rejects(unpack(root, ['via/a'], file), /symbolic link/);
  assert.equal(existsSync(join(elsewhere, 'a')), false);
});

test('readers of one version share a path, a writer has it alone, and a cancelled wait holds nobody up', async () => {
  const turns = new Turns();
  const started = [];
  const ends = {};
  const enter = (name, claim, signal = new AbortController().signal) =>
    turns.use([claim], signal, String, () => new Promise((end) => (started.push(name), (ends[name] = end))));
  const settled = () => new Promise(setImmediate);
  const cancel = new AbortController();
  void enter('reads', { path: 'out', version: '1' });
  void enter('reads too', { path: 'out', version: '1' });
  void enter('apart', { path: 'output' });
  const cancelled = assert.rejects(enter('cancelled', { path: 'out' }, cancel.signal));
  void enter('writes', { path: 'out/a' });
  cancel.abort();
  await cancelled;
  ends['reads']();
  await settled();
  assert.deepEqual(started, ['reads', 'reads too', 'apart']);
  ends['reads too']();
  await settled();
  assert.equal(started.at(-1), 'writes');
});

test('runs in one checkout each have an embedded database, and leave none to the next', (t) => {
  const [root, elsewhere] = [scratch(t), scratch(t)];
  const job = {
    root,
    resources: { options: { isCheckout: true }, workspace: { newFolder: () => elsewhere } },
  } as never;
  const [first, second] = [new Databases(), new Databases()];
  const usual = join(root, '.dagwright/data.duckdb');
  assert.deepEqual(
    [first.fileFor(job, 'a'), second.fileFor(job, 'b'), first.fileFor(job, 'a')],
    [usual, join(elsewhere, '.dagwright/data.duckdb'), usual],
  );
  writeFiles(root, { '.dagwright/data.duckdb': '' });
  first.close();
  assert.equal(existsSync(usual), false);
  assert.equal(second.fileFor(job, 'c'), usual);
});
