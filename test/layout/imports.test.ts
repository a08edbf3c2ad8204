import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import ts from 'typescript';

const BASE = ['dag/', 'template/', 'core/', 'trust/'];
const PORTS = ['scheduler/ports.', 'worker/ports.', 'worker/task-runner.'];
const ANYTHING = [''];

// docs/architecture.md has the same table.
const MAY_IMPORT = {
  dag: [],
  template: [],
  core: ['dag/'],
  trust: ['dag/', 'core/'],
  scheduler: BASE,
  worker: BASE,
  sdk: ['worker/messages.'],
  github: [...BASE, ...PORTS],
  local: [...BASE, ...PORTS],
  action: ANYTHING,
  cli: ANYTHING,
  ui: ANYTHING,
};

const sources = readdirSync('src', { recursive: true })
  .filter((path) => /\.tsx?$/.test(path))
  .map((path) => {
    const text = readFileSync(join('src', path), 'utf8');
    const imports = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
    return { path, folder: path.split('/')[0], text, imports };
  });

test('each folder imports only what it may', () => {
  assert.deepEqual([...new Set(sources.map(({ folder }) => folder))].sort(), Object.keys(MAY_IMPORT).sort());
  const strays = sources.flatMap(({ path, folder, imports }) =>
    imports
      .filter((name) => name.startsWith('.'))
      .map((name) => join(dirname(path), name))
      .filter((target) => ![`${folder}/`, ...MAY_IMPORT[folder]].some((allowed) => target.startsWith(allowed)))
      .map((target) => `${path} imports ${target}`),
  );
  assert.deepEqual(strays, []);
});

test('the core has no I/O, clock or randomness', () => {
  const impure = /Date\.now|new Date\(\)|Math\.random|random[A-Z]|setTimeout|\bprocess\.\w|\bfetch\(|\bconsole\./;
  const faults = sources
    .filter(({ folder }) => folder === 'core')
    .flatMap(({ path, text, imports }) => {
      const packages = imports.filter((name) => !name.startsWith('.') && !['zod', 'node:crypto'].includes(name));
      return [...packages, ...(impure.exec(text) ?? [])].map((fault) => `${path}: ${fault}`);
    });
  assert.deepEqual(faults, []);
});
