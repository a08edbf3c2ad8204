// A tick reads and writes what concerns it, and still wakes every DAG that has something to do.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkSleep } from '../sim/checks/sleep.js';
import { DAY, HOUR, range, repository, SETTINGS } from './helpers.js';

const WORK = { tasks: { a: { run: 'for=1' } } };

function sleeper(n: number) {
  const tasks = { wait: { wait_for: '6d' }, then: { needs: 'wait', outlets: [`x-a://${n}`] } };
  return { schedule: '0 0 1 1 *', start_date: '2026-01-01', tasks };
}

async function among(count: number) {
  const github = await repository({
    work: WORK,
    ...Object.fromEntries(range(count).map((n) => [`s${n}`, sleeper(n)])),
  });
  assert.equal(github.ledger().allLiveRuns().length, count);
  return github;
}

/** The files that the ticks and workers read and write. */
async function traffic(github, act) {
  const [read, written] = [new Set<string>(), new Map<string, number>()];
  const watch = (snapshot) => (snapshot.read = (path) => (read.add(path), snapshot.files.get(path)));
  watch(github.branch.tip);
  github.onCommit = (changes) => {
    for (const [path, text] of changes) written.set(path, text?.length ?? 0);
    watch(github.branch.tip);
  };
  await act();
  return { read: [...read], written: [...written.keys()], largest: Math.max(...written.values()) };
}

test('a run among 200 DAGs with live runs touches the files that it would alone, and an edit those of one DAG', async () => {
  const [alone, crowded] = [await among(0), await among(200)];
  const [one, many] = [
    await traffic(alone, () => alone.run('work', { runId: 'r' })),
    await traffic(crowded, () => crowded.run('work', { runId: 'r' })),
  ];
  const names = (paths: string[]) => paths.map((path) => path.replace(/run-\d+/, 'run')).sort();
  assert.deepEqual([names(many.read), names(many.written)], [names(one.read), names(one.written)]);
  assert.ok(many.largest < 20_000, `${many.largest} bytes`);

  crowded.push({ 'dags/s7.yml': { ...sleeper(7), description: 'edited' } });
  const edit = await traffic(crowded, () => crowded.wake());
  const dagsIn = (paths: string[]) => new Set(paths.flatMap((path) => /\/(s\d+)-/.exec(path)?.[1] ?? []));
  assert.deepEqual([dagsIn(edit.read), dagsIn(edit.written)], [new Set(['s7']), new Set(['s7'])]);
  assert.ok(edit.written.length < 8, edit.written.join());
  assert.deepEqual((await traffic(crowded, () => crowded.wake())).written, [], 'an idle tick pushes nothing');
});

test('a queued backfill is one file', async () => {
  const github = await repository({ d: { ...WORK, schedule: '@daily', is_paused_upon_creation: true } });
  const [fromMs, toMs] = [Date.parse('2025-01-01'), Date.parse('2025-12-31')];
  const { written } = await traffic(github, () =>
    github.ask({ kind: 'backfill', dagId: 'd', fromMs, toMs, reprocess: 'none', dryRun: false }),
  );
  assert.equal(github.ledger().liveRunsOf('d').length, 365);
  assert.equal(written.filter((path) => path.includes('/d-')).length, 1);
});

const later = (ms: number) => (github) => github.pass(ms).then(() => github.wake());
const APPROVED = { tasks: { ask: { approval: 'go?' } } };

for (const [cause, dags, prepare, act] of [
  ['a timer', { d: { tasks: { a: { wait_for: '2d' } } } }, (github) => github.run('d'), later(2 * DAY)],
  ['its timetable', { d: { ...WORK, schedule: '0 12 * * *' } }, () => {}, later(13 * HOUR)],
  [
    'an asset event',
    { d: { ...WORK, schedule: ['x-a://b'] }, other: { tasks: { a: { run: 'for=1', outlets: ['x-a://b'] } } } },
    () => {},
    (github) => github.run('other'),
  ],
  [
    'the end of a run that it started',
    { d: { tasks: { a: { trigger_dag: { dag_id: 'other', wait: true } } } }, other: APPROVED },
    // It sleeps from the first commit that leaves the other DAG as it was.
    (github) => github.run('d').then(() => github.run('work')),
    (github) => github.comment(1, 'bob', '/approve'),
  ],
  [
    'the first run of a DAG that it waits for',
    { d: { tasks: { a: { wait_for: { dag_id: 'other' } } } }, other: WORK },
    (github) => github.run('d', { logicalMs: 0 }),
    (github) => github.run('other', { logicalMs: 0 }),
  ],
  [
    'a higher limit in its file',
    { d: { max_active_runs: 1, tasks: { a: { wait_for: '{{ params.at }}' } }, params: { at: '2027-01-01T00:00' } } },
    (github) => github.run('d').then(() => github.run('d', { conf: { at: '2020-01-01T00:00' } })),
    (github) => (github.push({ 'dags/d.yml': { max_active_runs: 2, tasks: { a: {} } } }), github.wake()),
  ],
] as const) {
  test(`a DAG is woken by ${cause}`, async () => {
    const github = await repository({ ...dags, work: WORK });
    await prepare(github);
    const ledger = github.ledger();
    ledger.wakeDue(github.kernel.nowMs);
    assert.ok(!ledger.awakeDags().some(({ id }) => id === 'd'), 'it sleeps');
    assert.notEqual(github.runs('d').at(-1)?.state, 'success');
    github.onCommit = () => checkSleep(github.branch.tip, github.kernel.nowMs);
    await act(github);
    assert.equal(github.runs('d').at(-1).state, 'success');
  });
}

test('a paused DAG is woken by settings that take its pool away', async () => {
  const dag = { tasks: { a: { run: 'for=1', pool: 'p' } } };
  const github = await repository({ d: dag }, { pools: { p: { slots: 0 } } });
  await github.run('d');
  await github.ask({ kind: 'pause', dagId: 'd', paused: true });
  assert.deepEqual(github.ledger().awakeDags(), []);
  github.push({ [SETTINGS]: {} }, { allowErrors: true });
  await github.wake();
  assert.deepEqual(github.states('d'), { a: 'failed' });
});
