// How long things are remembered, how often they are tried, and how large they grow.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { paths } from '../../src/core/state/paths.js';
import { expiredRuns } from '../../src/core/state/retention.js';
import { World } from '../../src/core/world/world.js';
import { PermanentError } from '../../src/scheduler/context/ports.js';
import { takeRequest } from '../../src/scheduler/requests.js';
import { GitHubError } from '../sim/faults.js';
import { DAY, HOUR, MINUTE, range, repository } from './helpers.js';

const NOTHING = { tasks: { a: {} } };
const TRIGGER = { kind: 'trigger', dagId: 'd' };
const audit = (github) => github.ledger().history.audit(github.kernel.nowMs);

test("an event's id is remembered for 35 days", async () => {
  const github = await repository({ d: NOTHING });
  const statuses = [(await github.ask(TRIGGER, { id: 'first' })).status];
  for (const days of [34, 2]) {
    await github.pass(days * DAY);
    await github.ask(TRIGGER, { id: `other ${days}` });
    statuses.push((await github.ask(TRIGGER, { id: 'first' })).status);
  }
  assert.deepEqual(statuses, ['accepted', 'repeated', 'accepted']);
});

test('the latest 10,000 ids of events are kept, and as many audit entries of a month', async () => {
  const github = await repository({ d: NOTHING });
  const atMs = github.kernel.nowMs;
  const entry = { atMs, actor: 'ada', action: 'pause', target: 'd', allowed: true };
  github.branch.tip.files.set(paths.audit('2026-03'), JSON.stringify(Array(10_000).fill(entry)));
  const world = new World(github.ledger(), atMs, github.commit);
  world.ledger.lists.seen.update('new', () => range(10_000).map((id) => ({ id: String(id), atMs })));
  await takeRequest(undefined, world, { id: 'new', command: TRIGGER, sender: { kind: 'owner', login: 'ada' } });
  const [seen, entries] = [world.ledger.lists.seen.all(), world.ledger.history.audit(atMs)];
  assert.deepEqual([seen.length, seen[0].id, seen.at(-1).id], [10_000, '1', 'new']);
  assert.deepEqual([entries.length, entries.at(-1).action], [10_000, 'trigger']);
});

test("retention drops successes, then a live backfill's, then failures, and the latest success and the newest last", () => {
  const runs = [
    { runId: 'latest success', state: 'success', logicalMs: 9 },
    { runId: 'failure', state: 'failed', logicalMs: 1 },
    { runId: 'of a live backfill', state: 'success', logicalMs: 2, backfillId: 7 },
    { runId: 'success', state: 'success', logicalMs: 3, backfillId: 6 },
    { runId: 'newest', state: 'success', logicalMs: 4 },
  ];
  assert.deepEqual(
    expiredRuns(runs, 1, new Set([7])).map(({ runId }) => runId),
    ['success', 'of a live backfill', 'failure', 'latest success'],
  );
});

test("a dropped run's id is free again, but not for a repeat of its event", async () => {
  const github = await repository({ d: NOTHING }, { retention: { runs_per_dag: 1 } });
  const send = async (runId, id) => (await github.ask({ ...TRIGGER, runId }, { id })).status;
  assert.deepEqual(
    [
      await send('a', 'event'),
      await send('a', 'other'),
      await send('b', 'b'),
      await send('a', 'event'),
      await send('a', 'other'),
    ],
    ['accepted', 'repeated', 'accepted', 'repeated', 'accepted'],
  );
});

test('the audit trail keeps skipped dates and refusals after their notices have gone', async () => {
  const github = await repository({ d: { schedule: '@hourly', start_date: '2026-03-02', ...NOTHING } });
  await github.pass(3 * HOUR);
  await github.ask({ kind: 'pause', dagId: 'x', paused: true });
  await github.pass(8 * DAY);
  await github.wake();
  assert.ok(github.ledger().state.notices.every(({ atMs }) => atMs > github.kernel.nowMs - DAY));
  assert.deepEqual(
    audit(github)
      .map(({ action, allowed }) => `${action} ${allowed}`)
      .sort(),
    ['pause false', 'skip true', 'skip true'],
  );
});

test('a passing fault is tried again every two minutes, eight times, and then once by each tick', async () => {
  const github = await repository({ d: { tasks: { a: { run: 'for=1' } } } });
  const triesMs = [];
  github.actions.create = () => {
    triesMs.push(github.kernel.nowMs);
    throw new GitHubError('500');
  };
  await github.run('d');
  assert.deepEqual(
    triesMs.slice(1).map((atMs, before) => Math.round((atMs - triesMs[before]) / MINUTE)),
    Array(8).fill(2),
  );
  await github.pass(HOUR);
  await github.wake();
  assert.equal(triesMs.length, 10);
});

test('what GitHub refuses for good is dropped, and the audit trail says why', async () => {
  const github = await repository({ d: { tasks: { a: { run: 'for=1' } } } });
  github.actions.create = () => {
    throw new PermanentError('The workflow is disabled.');
  };
  await github.run('d');
  assert.deepEqual(
    [github.ledger().state.outbox, github.states('d').a, audit(github).at(-1).detail],
    [[], 'failed', 'The workflow is disabled.'],
  );
});

for (const [name, limitBytes, command] of [
  ["an asset event's extra", 16 * 1024, (extra) => ({ kind: 'asset', uri: 'x-a://b', extra })],
  ["a run's params", 64 * 1024, (conf) => ({ ...TRIGGER, conf })],
] as const) {
  test(`${name} may take ${limitBytes} bytes`, async () => {
    const github = await repository({ d: { ...NOTHING, schedule: ['x-a://b'], is_paused_upon_creation: true } });
    assert.equal((await github.ask(command({ a: 'x'.repeat(limitBytes - 8) }))).status, 'accepted');
    assert.equal((await github.ask(command({ a: 'x'.repeat(limitBytes) }))).status, 'refused');
  });
}
