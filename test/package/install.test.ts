// Installs the package as a user does, outside the checkout and offline, and runs a DAG with it.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { scratch } from '../local/scratch.js';

const PROJECT = {
  'package.json': '{ "private": true, "type": "module" }',
  'dags/sums.yml': `
tasks:
  numbers: { call: numbers.ts#numbers }
  total: { call: total.py#total, args: { numbers: +numbers } }
  optional: { call: numbers.ts#optional }
`,
  'dags/numbers.ts': `
import { SkipTask, type Context } from 'dagwright';

export function numbers(_args: object, context: Context): number[] {
  return [1, 2, context.dag_id.length];
}
export function optional(): never {
  throw new SkipTask('nothing to do');
}
`,
  'dags/total.py': `
from airflow.sdk import get_current_context

def total(numbers):
    return {"sum": sum(numbers), "task": get_current_context()["ti"].task_id}
`,
};

function run(cwd, command, ...args) {
  // `npm run` exports this checkout's settings, which would point npm back at it.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_/i.test(name)));
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });
}

function packed(t) {
  const folder = scratch(t);
  run('.', 'npm', 'pack', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

/** The working tree as a commit, with the dist/ that is under test. */
function gitUrl(t) {
  const folder = scratch(t);
  const tracked = run('.', 'git', 'ls-files', '-z').split('\0').filter(existsSync);
  for (const path of [...tracked, 'dist']) cpSync(path, join(folder, path), { recursive: true });
  run(folder, 'git', 'init');
  run(folder, 'git', 'add', '--all');
  run(
    folder,
    'git',
    '-c',
    'user.name=Test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--no-gpg-sign',
    '-qm',
    'Release',
  );
  return `git+file://${folder}`;
}

for (const [way, source] of [
  ['npm pack', packed],
  ['a git URL', gitUrl],
]) {
  test(`installed from ${way}, it runs a TypeScript task and a Python task`, (t) => {
    const project = scratch(t, PROJECT);
    run(project, 'npm', 'install', '--offline', '--no-audit', '--no-fund', '--cache', scratch(t), source(t));
    assert.deepEqual(
      readdirSync(join(project, 'node_modules')).filter((name) => !name.startsWith('.')),
      ['dagwright'],
    );

    const dagwright = (...args) => run(project, join(project, 'node_modules/.bin/dagwright'), ...args);
    assert.equal(dagwright('--version').trim(), JSON.parse(readFileSync('package.json', 'utf8')).version);
    const [{ state, tasks }] = JSON.parse(dagwright('run', 'sums', '--json')).runs;
    const task = (id) => tasks.find((one) => one.task_id === id);
    assert.equal(state, 'success');
    assert.deepEqual(task('total').xcom, { return_value: { sum: 7, task: 'total' } });
    assert.equal(task('optional').state, 'skipped');

    const typeRoots = ['--typeRoots', resolve('node_modules/@types'), '--types', 'node'];
    const strict = ['--noEmit', '--strict', '--module', 'nodenext', ...typeRoots, 'dags/numbers.ts'];
    run(project, process.execPath, resolve('node_modules/typescript/bin/tsc'), ...strict);

    const installed = join(project, 'node_modules/dagwright');
    assert.ok(['LICENSE', 'action.yml', 'dist/action.js'].every((file) => existsSync(join(installed, file))));
    const notices = readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    for (const name of ['commander', 'jose', 'preact', 'yaml', 'zod'])
      assert.match(notices, new RegExp(`^${name} \\d`, 'm'));
  });
}
