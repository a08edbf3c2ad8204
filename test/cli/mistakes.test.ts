// What a new user gets wrong, and what they are told.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { project } from './project.js';

const DAG = { params: { region: 'eu' }, tasks: { a: { params: { rows: 1 } } } };

test('below the root, a command says where the root is', async (t) => {
  const cases = [
    [{ '.github/dagwright.yml': 'dags: dags' }, true],
    [{ '.git/HEAD': '' }, true],
    [{ '.git/HEAD': '', 'dags/team/.git/HEAD': '' }, false],
    [{ '.git/HEAD': '', 'dags/team/dags/e.yml': DAG }, false],
    [{}, false],
  ];
  for (const [files, warns] of cases) {
    const { cli, root } = project(t, { 'dags/team/d.yml': DAG, ...files });

    const { err } = await cli(['validate', 'd.yml'], { cwd: join(root, 'dags/team') });
    assert.match(err, warns ? /^warning: .* add -C \.\.\/\.\.\n$/ : /^$/, Object.keys(files).join());
  }
});

test('a param that the DAG does not declare gets a warning', async (t) => {
  const { cli } = project(t, { 'dags/d.yml': DAG });
  for (const command of ['run', 'trigger']) {
    const { code, err } = await cli([command, 'd', '--param', 'regoin=us', '--param', 'rows=2']);
    assert.deepEqual([code, err], [0, 'warning: --param: No param named "regoin". Did you mean "region"?\n']);
  }
});

test('a try that will be repeated shows its last words, and when', async (t) => {
  const run = 'if [ ! -e tried ]; then touch tried; echo "disk is full" >&2; exit 7; fi';
  const { cli } = project(t, { 'dags/d.yml': { tasks: { a: { run, retries: 1, retry_delay: 0 } } } });
  const { out } = await cli(['run', 'd']);
  assert.match(out, /exited with code 7\.\n {4}│ disk is full\n {4}Tries again at 2\S+\n {2}✓ a/);
});

test('a misspelt command in a group gets a suggestion', async (t) => {
  const { cli } = project(t);
  const { code, err } = await cli(['assets', 'evnts']);
  assert.deepEqual([code, err], [2, 'error: No assets command named "evnts". Did you mean "events"?\n']);
  assert.equal((await cli(['variables', '--team', 'x', '--help'])).code, 0);
});

test("the system's refusal names the path and the cause in words", async (t) => {
  const { cli } = project(t);
  const { code, err } = await cli(['pools', 'export', 'nowhere/pools.json']);
  assert.deepEqual([code, err], [1, 'error: Cannot use nowhere/pools.json: no such file or directory.\n']);
});

test('a DAG that does not load is not called unknown, nor is its file', async (t) => {
  const { cli } = project(t, { 'dags/bad.yml': 'tasks: { a: { needs: b } }', 'dags/d.yml': DAG });
  for (const [args, expected] of [
    [['status', 'bad'], /bad has 1 error:\ndags\/bad\.yml:1:\d+: no task named "b"/],
    [['logs', 'bad'], /bad has 1 error/],
    [['trigger', 'dags/d.yml'], /Name the DAG by its id: d\./],
  ]) {
    const { code, err } = await cli(args);
    assert.equal(code, 2);
    assert.match(err, expected);
  }
});

test('.env is read as PowerShell writes it', async (t) => {
  const { cli } = project(t, { '.env': Buffer.from('\uFEFFAIRFLOW_VAR_CITY=Köln\r\n', 'utf16le') });
  assert.equal((await cli(['variables', 'get', 'city'])).out, 'Köln\n');
});

test("a form's sample suits its field, and a misspelt step gets a suggestion", async (t) => {
  const form = { subject: 'Edit', params: { headline: { type: 'string', minLength: 9 } } };
  const { cli } = project(t, { 'dags/d.yml': { tasks: { review: { form } } } });
  assert.match((await cli(['run', 'd'])).out, /headline: text-text\n/);
  assert.match((await cli(['respond', 'd', 'reveiw', '/submit'])).err, /did you mean "review"\?\n$/);
});
