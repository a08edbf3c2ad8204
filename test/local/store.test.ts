import { buildSync } from 'esbuild';
import fc from 'fast-check';
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { findLocal, openLocal } from '../../src/local/open.js';
import { DiskStore } from '../../src/local/store.js';
import { scratch } from './scratch.js';

const changes = (files) => new Map(Object.entries(files));
const commit = async (store, files) => store.commit(await store.read(), changes(files));
const objectsIn = (folder) => readdirSync(join(folder, 'objects'));

async function newStore(t, files = {}) {
  const folder = scratch(t);
  return { folder, store: await DiskStore.create(folder, changes({ 'live/count': '0', ...files })) };
}

test('every version reads like a map of its files, whatever is committed later', async (t) => {
  const path = fc.constantFrom('live/a', 'live/b', 'history/x', 'history/d/x', 'history/d/e/x', 'history/__proto__/y');
  const commits = fc.array(fc.array(fc.tuple(path, fc.option(fc.string()))), { maxLength: 6 });
  const property = fc.asyncProperty(commits, async (steps) => {
    const { folder, store } = await newStore(t);
    const versions = [];
    let model = new Map();
    for (const step of steps) {
      model = new Map([...model, ...step]);
      await store.commit(await store.read(), new Map(step));
      versions.push([await new DiskStore(folder).read(), model]);
    }
    for (const [version, files] of versions) {
      for (const name of model.keys()) assert.equal(version.read(name), files.get(name) ?? undefined);
    }
  });
  await fc.assert(property, { numRuns: 30 });
});

test('a commit on an old parent is a conflict, and leaves nothing behind', async (t) => {
  const { folder, store } = await newStore(t);
  const stale = await store.read();
  await commit(new DiskStore(folder), { 'live/count': '1' });
  const before = objectsIn(folder);
  for (const files of [{ 'live/count': '9' }, { 'history/a/b': '9' }, {}]) {
    assert.equal(await store.commit(stale, changes(files)), 'conflict');
  }
  assert.deepEqual(objectsIn(folder), before);
  assert.equal((await store.read()).read('live/count'), '1');
});

test('a commit to live files writes three objects, however long the history', async (t) => {
  const history = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`history/${n % 20}/${n}`, 'x']));
  const { folder, store } = await newStore(t, history);
  const before = new Set(objectsIn(folder));
  await commit(store, { 'live/count': '1' });
  assert.equal(objectsIn(folder).filter((id) => !before.has(id)).length, 3);
  assert.equal(objectsIn(folder).length, before.size);
});

test('a sweep keeps what a reader may still use, and later only what is in use', async (t) => {
  const { folder, store } = await newStore(t, { 'history/a/old': 'old', 'history/a/kept': 'kept' });
  const reader = await store.read();
  await commit(store, { 'history/a/old': null });
  await store.sweep(Date.now() - 60_000);
  assert.equal(reader.read('history/a/old'), 'old');

  await store.sweep(Date.now() + 60_000);
  const version = await new DiskStore(folder).read();
  assert.deepEqual([version.read('history/a/kept'), version.read('live/count')], ['kept', '0']);
  assert.equal(objectsIn(folder).length, 'root live count history a kept'.split(' ').length);
});

test('a damaged store is an error, not a fresh start', async (t) => {
  const damages = [
    (folder) => rmSync(join(folder, 'head'), { recursive: true }),
    (folder) => objectsIn(folder).forEach((id) => truncateSync(join(folder, 'objects', id))),
    (folder) => truncateSync(join(folder, 'key')),
    (folder) => rmSync(join(folder, 'key')),
  ];
  for (const damage of damages) {
    const root = scratch(t);
    damage(join((await openLocal(root)).folder, 'state'));
    await assert.rejects(async () => (await openLocal(root)).store.read(), /The store in .*state is damaged/);
  }
});

test('racing processes that are killed at random lose no commit and repeat none', async (t) => {
  const { folder, store } = await newStore(t);
  const script = join(scratch(t), 'counter.mjs');
  buildSync({ entryPoints: ['test/local/counter.ts'], outfile: script, bundle: true, format: 'esm', platform: 'node' });
  const acknowledged = [];
  const killedAfter = async (delayMs) => {
    const child = spawn(process.execPath, [script, folder, 'Infinity'], { stdio: ['ignore', 'pipe', 'inherit'] });
    const closed = once(child, 'close');
    let printed = '';
    child.stdout.on('data', (chunk) => (printed += chunk));
    await Promise.race([once(child.stdout, 'data'), closed]);
    await sleep(delayMs);
    child.kill('SIGKILL');
    assert.deepEqual(await closed, [null, 'SIGKILL']);
    acknowledged.push(...printed.split('\n').filter(Boolean).map(Number));
  };

  const rounds = fc.sample(fc.array(fc.nat(40), { minLength: 3, maxLength: 3 }), { seed: 7, numRuns: 6 });
  for (const delays of rounds) {
    await Promise.all(delays.map(killedAfter));
    await store.sweep(Date.now() + 1000);
    const version = await new DiskStore(folder).read();
    const count = Number(version.read('live/count'));
    assert.equal(version.read('history/a/b/copy'), String(count));
    assert.equal(new Set(acknowledged).size, acknowledged.length);
    assert.ok(count >= Math.max(...acknowledged));
    for (let n = 1; n <= count; n++) assert.equal(version.read(`history/each/${n % 7}/${n}`), String(n));
  }
});

test('the folder ignores itself, and its key is made once and kept private', async (t) => {
  const root = scratch(t);
  assert.equal(findLocal(root), undefined);
  const [first, second] = await Promise.all([openLocal(root), openLocal(root)]);
  assert.deepEqual(first.keys.publicKeys, second.keys.publicKeys);
  assert.notDeepEqual(first.keys.publicKeys, (await openLocal(scratch(t))).keys.publicKeys);
  assert.deepEqual(readdirSync(first.folder).sort(), ['.gitignore', 'state']);
  assert.equal(readFileSync(join(first.folder, '.gitignore'), 'utf8'), '*\n');
  assert.equal(statSync(join(first.folder, 'state/key')).mode & 0o777, 0o600);
});
