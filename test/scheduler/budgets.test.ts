// What one run or DAG may take of the state. Past that it alone fails or waits.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MB } from '../../src/core/state/budgets.js';
import { Platform } from '../sim/platform.js';
import { editState, notices, range, repository } from './helpers.js';

const GOOD = { tasks: { a: { run: 'for=1' } } };
const WAITS = {
  tasks: {
    m: { expand: { n: range(20) } },
    wait: { needs: 'm', wait_for: '2d' },
    last: { needs: 'wait', wait_for: '2d' },
  },
};
const largestFile = (github) => Math.max(...[...github.branch.tip.files.values()].map((text) => text.length));

function swell(run, bytes: number) {
  for (const instance of run.instances.slice(0, 20)) instance.xcom = { sealed: 'x'.repeat(bytes / 20) };
}

test("requests past a run's budget of text fail, and the run can be cancelled", async () => {
  const approval = { subject: 'ok?', body: "{{ ti.xcom_pull(task_ids='diff') }}" };
  const tasks = {
    diff: { run: `echo="${'x'.repeat(120_000)}"` },
    ask: { needs: 'diff', expand: { n: range(75) }, approval },
  };
  const github = await repository({ d: { tasks }, good: GOOD });
  const states = Object.values(await github.run('d'));
  const count = (wanted: string) => states.filter((state) => state === wanted).length;
  assert.deepEqual([count('awaiting_input'), count('failed')], [69, 6]);
  const { error } = github.runs('d')[0].instances.at(-1).tries[0];
  assert.match(await github.open(error), /The requests of one run may hold 8 MB of text/);
  assert.equal((await github.ask({ kind: 'cancel', dagId: 'd' })).status, 'accepted');
  assert.equal(github.runs('d')[0].state, 'failed');
});

for (const [megabytes, results] of [
  [33, 'success'],
  [65, 'failed'],
] as const) {
  test(`a run of ${megabytes} MB is stopped when it next changes, and fits in a file`, async () => {
    const github = await repository({ d: WAITS, good: GOOD });
    await github.run('d');
    editState(github, (ledger) => {
      const [run] = ledger.liveRunsOf('d');
      swell(run, megabytes * MB);
      run.instances.find(({ wait }) => wait).wait.untilMs = 0;
    });
    await github.wake();
    const [run] = github.runs('d');
    assert.ok(largestFile(github) < 34 * MB);
    assert.deepEqual([run.state, run.instances[0].state], ['failed', results]);
    assert.match(notices(github).join(), /was stopped, because it grew to \d+ MB .* a run may take 32 MB/);
    assert.deepEqual(await github.run('good'), { a: 'success' });
  });
}

test('past its budget a DAG starts no further run until one has ended, and each run has a file of its own', async () => {
  const github = await repository({ d: WAITS, good: GOOD });
  for (const runId of ['a', 'b', 'c']) await github.ask({ kind: 'trigger', dagId: 'd', runId });
  editState(github, (ledger) => ledger.liveRunsOf('d').forEach((run) => swell(run, 22 * MB)));
  await github.ask({ kind: 'trigger', dagId: 'd', runId: 'waits' });
  const state = () => github.ledger().liveRun({ dagId: 'd', runId: 'waits' }).state;
  assert.deepEqual([state(), largestFile(github) < 23 * MB], ['queued', true]);
  assert.match(notices(github).join(), /running runs of d hold over 64 MB/);
  await github.ask({ kind: 'pause', dagId: 'good', paused: true });
  assert.deepEqual(github.ledger().awakeDags(), [], "the other DAGs' ticks do not read it");
  await github.ask({ kind: 'cancel', dagId: 'd', runId: 'a' });
  assert.equal(state(), 'running');
});

test('past its budget of queued runs a DAG takes no more', async () => {
  const github = await repository({ d: { ...GOOD, is_paused_upon_creation: true } });
  await github.ask({ kind: 'trigger', dagId: 'd' });
  editState(github, (ledger) => (ledger.liveRunsOf('d')[0].conf = { sealed: 'x'.repeat(64 * MB) }));
  assert.match((await github.ask({ kind: 'trigger', dagId: 'd' })).message, /queued runs of d hold over 64 MB/);
});

test("past its budget a DAG's queue loses the oldest events, but keeps one of each asset", async () => {
  const github = await repository({ d: { ...GOOD, schedule: ['x-a://a', 'x-a://b'], is_paused_upon_creation: true } });
  const extra = { text: 'x'.repeat(16_000) };
  for (const uri of ['x-a://a', 'x-a://b']) await github.ask({ kind: 'asset', uri, extra });
  editState(github, (ledger) => {
    const { assetQueue } = ledger.record('d');
    assetQueue.push(...range(1100).map((n) => ({ ...assetQueue[1], id: 1000 + n })));
  });
  await github.ask({ kind: 'asset', uri: 'x-a://b', extra: { isLast: true } });
  const queue = github.ledger().record('d').assetQueue;
  assert.deepEqual([queue[0].uri, queue[1].id > 1000, queue.at(-1).extra], ['x-a://a', true, { isLast: true }]);
  assert.ok(JSON.stringify(queue).length <= 16 * MB);
  assert.match(notices(github).join(), /d has over 16 MB of unconsumed asset events/);
});

test('a DAG that compiles to more than its budget does not load, and the others do', async () => {
  const group = (needs = []) => ({ needs, tasks: Object.fromEntries(range(400).map((n) => [`t${n}`, {}])) });
  const [first, second] = ['a'.repeat(220), 'b'.repeat(220)];
  const files = { 'dags/wide.yml': { tasks: { [first]: group(), [second]: group([first]) } }, 'dags/good.yml': GOOD };
  const github = new Platform(files, { allowErrors: true });
  assert.deepEqual(await github.run('good'), { a: 'success' });
  const { message } = await github.ask({ kind: 'trigger', dagId: 'wide' });
  assert.match(message, /dags\/wide.yml:1: this DAG compiles to over 3\d MB, and the limit is 32 MB/);
});
