import assert from 'node:assert/strict';
import { chmodSync, existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { init } from '../../src/cli/setup/init.js';
import { ignoreLocalFiles } from '../../src/cli/setup/starter-files.js';
import { rotate } from '../../src/cli/setup/keys.js';
import { sync } from '../../src/cli/setup/sync.js';
import { Ledger } from '../../src/core/state/ledger.js';
import { loadSettings } from '../../src/reader/load.js';
import { StateBranchReader } from '../../src/github/state/branch.js';
import { diskFiles } from '../../src/local/repo-files.js';
import { generateRootKey, parseDataKeys, parseRootKeys } from '../../src/trust/keys.js';
import { seal, unseal } from '../../src/trust/seal.js';
import { makeOrigin, tempFolder, writeFiles } from '../github/origin.js';

const SETTINGS = '.github/dagwright.yml';
const COPY = '.github/actions/dagwright';
const realPath = process.env.PATH;

/** Puts a `gh` first on the path, which keeps each secret in a file. */
function fakeGh(script = 'echo "$@" >> "${0%/*}/calls"; cat > "${0%/*}/$3"') {
  const folder = tempFolder();
  writeFiles(folder, { gh: `#!/bin/sh\n${script}\n` });
  chmodSync(join(folder, 'gh'), 0o755);
  process.env.PATH = folder + delimiter + realPath;
  return (name) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : undefined);
}

function setUp(files = { 'README.md': 'demo', '.gitignore': 'dist' }) {
  const origin = makeOrigin(files ?? undefined);
  const packageRoot = tempFolder();
  writeFiles(packageRoot, { 'action.yml': 'name: a', 'dist/action.js': '1', 'dist/chunk-1.js': '1' });
  const options = { repo: 'acme/demo', env: {}, packageRoot };
  const read = (path) => readFileSync(join(origin.folder, path), 'utf8');
  const settings = () => loadSettings(diskFiles(origin.folder)).settings;
  return { ...origin, options, read, settings, secret: fakeGh() };
}

test('init sets a repository up, and a second run changes nothing', async () => {
  const { folder, options, read, settings, secret, repository, push, git, remote } = setUp();
  assert.match(init(folder, options).remaining[0], /Save \.dagwright\/root\.key/);
  const rootKey = read('.dagwright/root.key').trim();
  assert.equal(statSync(join(folder, '.dagwright/root.key')).mode & 0o077, 0);
  assert.equal(secret('DAGWRIGHT_KEY'), rootKey);
  assert.deepEqual(parseDataKeys(secret('DAGWRIGHT_DATA_KEY'), ''), parseRootKeys(rootKey).dataKeys(undefined));
  assert.doesNotMatch(secret('calls'), /dwroot_|dwdata_/);
  assert.deepEqual(new Ledger(await new StateBranchReader(repository, settings()).read()).allLiveRuns(), []);

  push({});
  const committed = git('ls-files').split('\n');
  for (const path of ['dags/hello.yml', `${COPY}/dist/action.js`, '.github/workflows/dagwright-scheduler.yml']) {
    assert.ok(committed.includes(path), path);
  }
  assert.deepEqual(
    committed.filter((path) => path.startsWith('.dagwright')),
    [],
  );
  git('fsck');

  const state = remote('rev-parse', 'dagwright-state');
  assert.deepEqual(init(folder, options).written, []);
  assert.deepEqual(
    [git('status', '--porcelain'), secret('DAGWRIGHT_KEY'), remote('rev-parse', 'dagwright-state')],
    ['', rootKey, state],
  );
});

test('`git add .` after init leaves .env out, whatever .gitignore held', () => {
  const { folder, git } = makeOrigin({ 'README.md': 'demo' });
  for (const before of [
    '',
    'dist',
    '/.dagwright/\n',
    '.env/\r\n',
    '# .env\n .env\n',
    Buffer.from('\uFEFFdist\r\n', 'utf16le'),
  ]) {
    writeFiles(folder, { '.gitignore': before, '.env': 'AIRFLOW_VAR_TOKEN=made-up' });
    assert.deepEqual([ignoreLocalFiles(folder), ignoreLocalFiles(folder)], [['.gitignore'], []]);
    assert.equal(git('add', '--dry-run', '.'), "add '.gitignore'", JSON.stringify(before));
  }
});

test('init says so when .env is tracked already', () => {
  const { folder, options } = setUp({ '.env': 'AIRFLOW_VAR_TOKEN=made-up' });
  assert.match(init(folder, options).remaining.join('\n'), /git rm --cached \.env/);
});

test('the state branch never becomes the first branch of an empty remote', () => {
  const { folder, options, remote, push } = setUp(null);
  assert.match(init(folder, options).remaining.join('\n'), /origin has no commits yet/);
  assert.equal(remote('branch'), '');
  push({});
  assert.deepEqual(init(folder, options).created, ['the branch dagwright-state']);
});

test('outside git, init writes the files and says what remains', () => {
  const { options, secret } = setUp(null);
  const { written, remaining } = init(tempFolder(), { ...options, repo: undefined, action: 'acme/dagwright@v1' });
  assert.ok(written.includes(SETTINGS) && !written.includes(`${COPY}/`));
  assert.match(remaining.join('\n'), /Make this folder a git repository/);
  assert.equal(secret('calls'), undefined);
});

test('when gh fails, init says how to set each secret and prints none', () => {
  const { folder, options } = setUp();
  fakeGh('echo "not logged in" >&2; exit 1');
  const text = init(folder, options).remaining.join('\n');
  assert.match(
    text,
    /not logged in[^]*keys show DAGWRIGHT_KEY \| gh secret set DAGWRIGHT_KEY --repo github.com\/acme\/demo[^]*DAGWRIGHT_DATA_KEY/,
  );
  assert.doesNotMatch(text, /dwroot_|dwdata_/);
});

test("init keeps the user's settings and DAGs", () => {
  const { folder, options, read } = setUp({
    [SETTINGS]: '# Ours\ndags: flows # here\n',
    'flows/a.yml': 'tasks: { a: {} }',
  });
  init(folder, options);
  assert.match(read(SETTINGS), /^# Ours\ndags: flows # here\npublic_key:/);
  assert.equal(existsSync(join(folder, 'flows/hello.yml')), false);
});

test('init never replaces a key that is in use', () => {
  const { folder, options } = setUp();
  init(folder, options);
  const secret = fakeGh();
  rmSync(join(folder, '.dagwright'), { recursive: true });
  assert.match(init(folder, options).remaining.join('\n'), /left as they are/);
  assert.throws(() => init(folder, { ...options, env: { DAGWRIGHT_KEY: generateRootKey() } }), /does not match/);
  rmSync(join(folder, SETTINGS));
  assert.throws(() => init(folder, options), /already has a dagwright-state branch/);
  assert.equal(secret('calls'), undefined);
});

test('sync writes what is stale, removes only its own files, and refuses a broken DAG', () => {
  const { folder, options, read } = setUp();
  init(folder, options);
  const base = read(SETTINGS);
  const mine = '.github/workflows/dagwright-mine.yml';
  const teamWorker = '.github/workflows/dagwright-worker-team_ml.default.yml';
  writeFiles(folder, { [mine]: 'name: Mine', [SETTINGS]: `${base}teams: { team_ml: { bundles: dags/ml } }\n` });
  const expected = { written: [teamWorker], removed: [], newSecrets: ['DAGWRIGHT_DATA_KEY__TEAM_ML'] };
  assert.deepEqual(sync(folder, { ...options, check: true }), expected);
  assert.deepEqual(sync(folder, options), expected);

  writeFiles(folder, { [SETTINGS]: base });
  writeFiles(options.packageRoot, { 'dist/chunk-1.js': null, 'dist/chunk-2.js': '2' });
  assert.deepEqual(sync(folder, options), { written: [`${COPY}/`], removed: [teamWorker], newSecrets: [] });
  const exists = (path) => existsSync(join(folder, path));
  assert.deepEqual([mine, `${COPY}/dist/chunk-1.js`, `${COPY}/dist/chunk-2.js`].map(exists), [true, false, true]);

  init(folder, { ...options, action: 'acme/dagwright@v1' });
  assert.equal(exists('.github/actions'), false);
  writeFiles(folder, { 'dags/bad.yml': 'tasks: { a: { needs: b } }' });
  assert.throws(() => sync(folder, options), /dags\/bad\.yml:1:/);
});

test('after a rotation the old state and sealed values are still readable', async () => {
  const { folder, options, settings, secret, repository, read } = setUp();
  init(folder, options);
  const before = parseRootKeys(secret('DAGWRIGHT_KEY'));
  const sealed = await seal(before.dataKeys(undefined), 'kept');

  rotate(folder, options);
  const after = parseRootKeys(secret('DAGWRIGHT_KEY'));
  assert.notEqual(after.publicKeys[0], before.publicKeys[0]);
  assert.deepEqual(settings().publicKeys, [after.publicKeys[0], before.publicKeys[0]]);
  assert.ok(read('.github/workflows/dagwright-worker-default.yml').includes(after.publicKeys.join(' ')));
  assert.equal(await unseal(parseDataKeys(secret('DAGWRIGHT_DATA_KEY'), ''), sealed), 'kept');
  assert.deepEqual((await new StateBranchReader(repository, settings()).read()).warnings, []);
});

test('keys go to the environments whose jobs need them, and then not to the repository', () => {
  const { folder, options, secret } = setUp({
    [SETTINGS]: 'scheduler: { environment: keys }\nteams: { team_ml: { bundles: dags/ml, environment: ml } }\n',
    'dags/ml/a.yml': 'tasks: { a: { run: echo, environment: prod }, b: { approval: { environment: asked } } }',
  });
  init(folder, options);
  assert.deepEqual(secret('calls').replaceAll(' --repo github.com/acme/demo', '').trim().split('\n'), [
    'secret set DAGWRIGHT_KEY --env keys',
    'secret set DAGWRIGHT_KEY --env prod',
    'secret set DAGWRIGHT_DATA_KEY',
    'secret set DAGWRIGHT_DATA_KEY__TEAM_ML --env ml',
    'secret set DAGWRIGHT_DATA_KEY__TEAM_ML --env prod',
  ]);
});
