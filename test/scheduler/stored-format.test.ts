// The fixture is a store as format 1 wrote it. Never regenerate it: a new format adds its own, and a migration.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Ledger } from '../../src/core/state/ledger.js';
import { Platform } from '../sim/platform.js';
import { snapshotOf } from '../sim/store.js';
import { startsOf } from './helpers.js';

const { dags, issues, comments, store } = JSON.parse(readFileSync('test/scheduler/fixtures/format-1.json', 'utf8'));

test('a store of format 1 opens whole, and its live run goes on', async () => {
  const files = Object.fromEntries(Object.entries(dags).map(([id, dag]) => [`dags/${id}.yml`, dag]));
  const github = new Platform(files, { now: '2026-03-03T01:00:00Z' });
  github.branch.tip = snapshotOf(new Map(Object.entries(store)), 1);
  github.tracker.issues.push(...issues);
  github.tracker.comments.push(...comments);

  await github.comment(1, 'cy', '/approve');

  const [{ input }] = startsOf(github, 'ship');
  assert.deepEqual([input.context.params, input.task.env.BUILT.value], [{ version: '1.0' }, ['built', 'built']]);
  assert.equal(await input.host.storedVariable('region'), 'eu-west');
  assert.deepEqual(
    github.runs('release')[0].requests[0].votes.map(({ login }) => login),
    ['bob', 'cy'],
  );
  assert.deepEqual(
    github.runs('announce').map((run) => run.triggeringEvents.length),
    [3],
  );
  assert.deepEqual(
    github.runs('nightly').map(({ runId }) => runId.slice(11, 21)),
    ['2026-03-01', '2026-03-02', '2026-03-03'],
  );
  assert.deepEqual(await github.open(github.runs('nightly')[0].instances[0].xcom), { return_value: 7 });
});

test('a store of a later format is refused, with the remedy', () => {
  const later = store['live/state.json'].replace('"format":1', '"format":3');
  assert.throws(() => new Ledger({ read: () => later }), /has format 3.*Upgrade Dagwright/);
});
