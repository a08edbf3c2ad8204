// From format 1 to format 2. `test/upgrade` does the same with the release's own build.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Ledger } from '../../src/core/state/ledger.js';
import { paths } from '../../src/core/state/paths.js';
import { Platform } from '../sim/platform.js';
import { snapshotOf } from '../sim/store.js';
import { editState, HOUR, MINUTE, range } from './helpers.js';

const { store } = JSON.parse(readFileSync('test/scheduler/fixtures/format-1.json', 'utf8'));
const WORK = { tasks: { a: { run: 'for=1' } } };

/** All that a reader can learn. */
function everything(ledger: Ledger) {
  const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();
  const { definitions, ...catalog } = ledger.catalog;
  const runs = ledger.allRecords().flatMap(({ id }) => ledger.runs(id).map((key) => ledger.run(key)));
  const tables = Object.values({ ...ledger.lists, ...ledger.links }).map((table) => table.all());
  const pinned = runs.map((run) => ledger.dagOf(run));
  return [
    { ...ledger.state, format: 0 },
    catalog,
    [definitions, ledger.allRecords(), runs, pinned, ...tables].map(sorted),
  ];
}

/** A repository whose ticks have kept to format 1 until `upgrade` is called. */
async function before(dags) {
  const github = new Platform(Object.fromEntries(Object.entries(dags).map(([id, dag]) => [`dags/${id}.yml`, dag])));
  github.packedBytes = Infinity;
  await github.wake();
  const format = () => github.ledger().state.format;
  return { github, format, upgrade: () => (github.packedBytes = 0) };
}

test("the release's store holds the same after the migration, also a run that is pinned to an earlier definition", () => {
  const files = new Map<string, string>(Object.entries(store));
  const commit = (ledger: Ledger) => ledger.changes().forEach((text, path) => files.set(path, text ?? undefined));
  const open = () => new Ledger(snapshotOf(new Map(files), 1));
  const edited = open();
  const { definitions, ...catalog } = edited.catalog;
  edited.adopt({ ...catalog, dags: definitions.map(({ dag }) => ({ ...dag, description: 'edited' })) }, 'edited');
  commit(edited);
  assert.ok(files.get(paths.pinned));
  const expected = everything(open());

  const ledger = open();
  ledger.migrate();
  commit(ledger);
  assert.deepEqual([open().state.format, files.get(paths.pinned)], [2, undefined]);
  assert.deepEqual(everything(open()), expected);
});

test('a store stays in format 1 while a job from before the upgrade may read it', async () => {
  const { github, format, upgrade } = await before({ work: WORK, slow: { tasks: { a: { run: 'for=10800' } } } });
  await github.ask({ kind: 'trigger', dagId: 'slow' });
  upgrade();
  for (const hours of [0, 2]) {
    await github.pass(hours * HOUR);
    await github.ask({ kind: 'trigger', dagId: 'work' });
    assert.equal(format(), 1);
  }
  await github.settle();
  assert.deepEqual([format(), github.states('slow'), github.runs('work').length], [2, { a: 'success' }, 2]);
});

test('and while a tick from before it may still be lingering', async () => {
  const { github, format, upgrade } = await before({ work: WORK });
  upgrade();
  const formats = [];
  for (const minutes of [0, 18, 6]) {
    await github.pass(minutes * MINUTE);
    await github.run('work');
    formats.push(format());
  }
  assert.deepEqual(formats, [1, 1, 2]);
});

test("a store that is near GitHub's limit is migrated at once, and cancel and pause work", async () => {
  const { github, format, upgrade } = await before({ work: WORK, d: { ...WORK, is_paused_upon_creation: true } });
  await github.ask({ kind: 'trigger', dagId: 'd', runId: 'first' });
  editState(github, (ledger) => {
    const [run] = ledger.liveRunsOf('d');
    const conf = { sealed: 'x'.repeat(1024 * 1024) };
    for (const n of range(50)) ledger.addRun({ ...run, runId: `r${n}`, sequence: ++ledger.state.sequence, conf });
  });
  upgrade();
  assert.equal((await github.ask({ kind: 'cancel', dagId: 'd', runId: 'first' })).status, 'accepted');
  assert.equal((await github.ask({ kind: 'pause', dagId: 'work', paused: true })).status, 'accepted');
  assert.deepEqual([format(), github.ledger().liveRunsOf('d').length], [2, 50]);
  assert.ok(github.branch.tip.read(paths.state).length < 2000);
});
