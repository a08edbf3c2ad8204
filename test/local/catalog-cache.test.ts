import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readCatalog } from '../../src/control/store/catalog.js';
import { CatalogCache } from '../../src/local/catalog-cache.js';
import { stringifyJson } from '../../src/model/json-text.js';
import { scratch, writeFiles } from './scratch.js';

const FILES = {
  '.dagwright/.gitignore': '*',
  'dags/native.yml': 'params: { big: 9007199254740993, whole: 1.0 }\ntasks: { a: { run: echo a } }',
  'dags/factory.yml':
    'factory:\n  description: $CACHE_TEST_REGION\n  tasks: { a: { operator: airflow.operators.empty.EmptyOperator } }',
};
const kept = (root, options = {}, env = process.env) => new CatalogCache(root, options, env).find();

test('a kept catalog is the one that was read, to the last digit', async (t) => {
  const root = scratch(t, FILES);
  const catalog = await readCatalog(root);
  assert.equal(catalog.dags.length, 2);
  assert.equal(stringifyJson(kept(root)), stringifyJson(catalog));
  assert.deepEqual(kept(root).dags, catalog.dags);
  assert.ok(kept(root, {}, { ...process.env, CACHE_TEST_UNREAD: '1' }));
});

const CHANGES = {
  'an edit of the same length': { 'dags/native.yml': FILES['dags/native.yml'].replace('echo a', 'echo b') },
  'a new DAG file': { 'dags/more/other.yml': 'tasks: { a: {} }' },
  'new defaults': { 'dags/defaults.yml': 'tags: [x]' },
  'new settings': { '.github/dagwright.yml': 'fusion: false' },
  'a new ignore file': { 'dags/.airflowignore': 'native.yml' },
};
for (const [name, files] of Object.entries(CHANGES)) {
  test(`it is dropped after ${name}`, async (t) => {
    const root = scratch(t, FILES);
    await readCatalog(root);
    writeFiles(root, files);
    assert.equal(kept(root), undefined);
  });
}

test('it is dropped for a variable that a file names, other options, damage, or a deleted file', async (t) => {
  const root = scratch(t, FILES);
  await readCatalog(root);
  assert.equal(kept(root, {}, { ...process.env, CACHE_TEST_REGION: 'eu' }), undefined);
  assert.equal(kept(root, { dagFolders: ['dags/more'] }), undefined);
  const path = join(root, '.dagwright/cache/catalog');
  writeFileSync(path, readFileSync(path, 'utf8').replace('echo a', 'echo b'));
  assert.equal(kept(root), undefined);
  await readCatalog(root);
  assert.ok(kept(root));
  rmSync(join(root, 'dags/native.yml'));
  assert.equal(kept(root), undefined);
});

test('one that depends on the date is not kept', async (t) => {
  const root = scratch(t, { ...FILES, 'dags/moving.yml': 'start_date: 2 days\ntasks: { a: {} }' });
  assert.equal((await readCatalog(root)).dags.length, 3);
  assert.equal(kept(root), undefined);
});

test('reading makes no folder where nothing has run', async (t) => {
  const root = scratch(t, { 'dags/native.yml': FILES['dags/native.yml'] });
  await readCatalog(root);
  assert.equal(existsSync(join(root, '.dagwright')), false);
});
