import assert from 'node:assert/strict';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { keysInForce, OutdatedError, requireCurrent } from '../../src/action/currency.js';
import { graphChanges } from '../../src/action/graph-change.js';
import { catalogOnGitHub } from '../../src/github/catalog.js';
import { DefaultBranch } from '../../src/github/default-branch.js';
import { checkOut } from '../../src/github/git/checkout.js';
import { isAncestor } from '../../src/github/git/commits.js';
import { Objects } from '../../src/github/git/objects.js';
import { BranchSource } from '../../src/github/source.js';
import { diskFiles } from '../../src/local/repo-files.js';
import { generateRootKey, KeyError, parseRootKeys } from '../../src/trust/keys.js';
import { gitIn, makeOrigin, tempFolder, writeFiles } from './origin.js';

const SETTINGS = '.github/dagwright.yml';
const DAG = 'tasks:\n  a: { run: echo a }\n';

test('the catalog of a commit is that of its checkout', () => {
  const { repository, folder, push } = makeOrigin({
    'shared/linked.yml': DAG,
    'dags/a.yml': DAG,
    'dags/é b/c.yaml': 'tasks:\n  a: { call: f.py#f }\n',
    'dags/é b/f.py': 'def f(): pass\n',
    'dags/.hidden/d.yml': DAG,
    'dags/node_modules/e.yml': DAG,
  });
  const links = {
    'dags/in': '../shared',
    'dags/z.yml': 'a.yml',
    'dags/loop': '.',
    'dags/out.yml': '../../x',
    'dags/self.yml': 'self.yml',
  };
  for (const [path, target] of Object.entries(links)) symlinkSync(target, join(folder, path));
  push({});
  const catalog = catalogOnGitHub(new DefaultBranch(repository).tip().files);
  assert.deepEqual(
    catalog.dags.map(({ id }) => id),
    ['a', 'linked', 'z', 'c'],
  );
  assert.deepEqual(catalog, catalogOnGitHub(diskFiles(folder)));
});

test('a tick loads the DAGs only when something that they were read from has changed', async () => {
  const { repository, push } = makeOrigin({
    [SETTINGS]: 'pools: config/pools.json\n',
    'config/pools.json': '{"api": {"slots": 1}}',
    'dags/a.yml': 'tasks:\n  a: { call: ../lib/f.py#f }\n',
  });
  let stored;
  async function changes(version) {
    const branch = new DefaultBranch(repository);
    let loads = 0;
    const load = async (files) => (loads++, catalogOnGitHub(files));
    const source = new BranchSource({ tip: () => branch.tip().files, stored: async () => stored, load, version });
    const before = stored;
    stored = (await source.head()).fingerprint;
    if (stored !== before) await source.load();
    assert.equal(loads, stored === before ? 0 : 1);
    return stored !== before;
  }
  assert.equal(await changes('1'), true);
  for (const [files, expected] of [
    [{ 'README.md': 'text', 'config/other.json': '{}' }, false],
    [{ 'lib/f.py': 'def f(): pass\n' }, true],
    [{ 'config/pools.json': '{"api": {"slots": 2}}' }, true],
    [{ 'dags/b.yml': DAG }, true],
    [{ [SETTINGS]: 'fusion: false\n' }, true],
  ]) {
    push(files);
    assert.equal(await changes('1'), expected, Object.keys(files).join());
  }
  assert.equal(await changes('2'), true);
});

test('a job hands over when the action or the key has changed, and fails when a fresh job would fare no better', () => {
  const [oldKey, newKey] = [generateRootKey(), generateRootKey()];
  const both = `${newKey},${oldKey}`;
  const settingsFor = (key) => `public_key: ${JSON.stringify(parseRootKeys(key).publicKeys)}\n`;
  const { repository, push } = makeOrigin();
  const first = push({ [SETTINGS]: settingsFor(oldKey), '.github/actions/dagwright/dist/action.js': '1' });
  function check(commit, secret) {
    const branch = new DefaultBranch(repository);
    const tip = branch.tip();
    const keys = keysInForce(secret, tip.settings.publicKeys);
    requireCurrent(branch, tip, commit, keys);
    return keys.publicKeys[0];
  }

  push({ 'dags/a.yml': DAG });
  assert.equal(
    check(first, both),
    parseRootKeys(oldKey).publicKeys[0],
    'the old key signs until the rotation is pushed',
  );
  const rotated = push({ [SETTINGS]: settingsFor(both) });
  assert.equal(check(first, both), parseRootKeys(newKey).publicKeys[0]);
  assert.throws(() => check(first, oldKey), OutdatedError);
  assert.throws(() => check(rotated, oldKey), KeyError);
  const upgraded = push({ '.github/actions/dagwright/dist/action.js': '2' });
  assert.throws(() => check(rotated, both), OutdatedError);
  assert.equal(check(upgraded, both), parseRootKeys(newKey).publicKeys[0]);
});

test('a checkout holds the pinned commit and nothing else, and no token', () => {
  const { repository, push } = makeOrigin();
  const pinned = push({ 'a.txt': 'pinned' });
  push({ 'a.txt': 'later' });
  const workspace = tempFolder();
  writeFiles(workspace, { 'left-over.txt': '' });
  for (let job = 0; job < 2; job++) checkOut({ ...repository, token: 'planted' }, pinned, workspace);
  assert.equal(readFileSync(join(workspace, 'a.txt'), 'utf8'), 'pinned');
  assert.equal(existsSync(join(workspace, 'left-over.txt')), false);
  assert.doesNotMatch(gitIn(workspace)('config', '--local', '--list'), /extraheader|planted/i);
});

test('only commits of the default branch are its ancestors', () => {
  const { repository, push, git } = makeOrigin();
  const [old, tip] = [push({ a: '1' }), push({ a: '2' })];
  git('switch', '--quiet', '--create', 'side', old);
  const side = push({ a: '3' });
  assert.deepEqual(
    [old, tip, side].map((commit) => isAncestor(new Objects(repository), commit, tip)),
    [true, true, false],
  );
});

test('a pull request is told how each graph changes', () => {
  const dagsOf = (files) => {
    const root = tempFolder();
    writeFiles(root, files);
    return catalogOnGitHub(diskFiles(root)).dags;
  };
  const before = dagsOf({ 'dags/same.yml': DAG, 'dags/gone.yml': DAG, 'dags/x.yml': `${DAG}  b: { needs: a }\n` });
  const after = dagsOf({
    'dags/same.yml': `# moved down\n${DAG}`,
    'dags/x.yml': 'tasks:\n  a: { run: echo b }\n  c: { needs: a }\n',
  });
  const [changed, ...rest] = graphChanges(before, after);
  assert.deepEqual(
    changed.split('\n').filter((line) => line.startsWith('- ')),
    [
      '- Tasks added: c',
      '- Tasks removed: b',
      '- Tasks changed: a',
      '- Dependencies added: a → c',
      '- Dependencies removed: a → b',
    ],
  );
  assert.match(changed, /```mermaid[^]*c: added/);
  assert.deepEqual(rest, ['### gone: removed']);
});
