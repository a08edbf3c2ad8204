import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratch } from '../local/scratch.js';
import { CLI } from './project.js';

function start(cache, env = {}) {
  const printed = execFileSync(process.execPath, [CLI, '--version'], { env: { XDG_CACHE_HOME: cache, ...env } });
  assert.match(String(printed), /^\d+\.\d+\.\d+\n$/);
}

test('bytecode is kept in private, used again, and replaced when it is damaged', (t) => {
  const cache = scratch(t);
  start(cache);
  const folder = join(cache, 'dagwright/code');
  const file = join(folder, readdirSync(folder)[0]);
  const { ino, mode } = statSync(file);
  assert.equal(mode & 0o077, 0);
  start(cache);
  assert.equal(statSync(file).ino, ino);

  const damaged = readFileSync(file).fill(7, 2000, 60_000);
  writeFileSync(file, damaged);
  start(cache);
  assert.ok(!readFileSync(file).equals(damaged));
});

test('there is no cache when it is switched off, or where others may write', (t) => {
  const cache = scratch(t);
  start(cache, { NODE_DISABLE_COMPILE_CACHE: '1' });
  chmodSync(cache, 0o777);
  start(cache);
  assert.deepEqual(readdirSync(cache), []);
});
