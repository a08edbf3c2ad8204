import assert from 'node:assert/strict';
import { test } from 'node:test';
import { troublesOf } from '../../src/control/see/troubles.js';
import { digestOf } from '../../src/core/state/paths.js';
import { HOUR, MINUTE, SETTINGS } from './helpers.js';
import { pythonFile, pythonRepository, RAISES } from './python-repository.js';

const TEAMS = {
  teams: { red: { bundles: 'dags/red', members: 'ada' }, blue: { bundles: 'dags/blue', members: 'bob' } },
};
const HOURLY = {
  timetable: { type: 'airflow.timetables.trigger.CronTriggerTimetable', expression: '0 * * * *', timezone: 'UTC' },
  start_date: Date.parse('2026-03-02T00:30:00Z') / 1000,
};
const trigger = (dagId, more = {}) => ({ kind: 'trigger', dagId, ...more });
const notices = (github) => (github.ledger().state.notices ?? []).map(({ text }) => text).join('\n');
const loaded = (github) => github.ledger().catalog.definitions.flatMap(({ dag, broken }) => (broken ? [] : dag.id));

async function parsed(files, settings = {}) {
  const github = pythonRepository(files, settings);
  await github.wake();
  return github;
}

test('only a push that may change what a team defines parses its files', async () => {
  const github = await parsed(
    { 'dags/red/r.py': pythonFile('r', ['a']), 'dags/blue/b.py': pythonFile('b', ['a'], {}, 'import red.lib') },
    TEAMS,
  );
  assert.deepEqual([loaded(github), github.problems()], [['b', 'r'], []]);
  const parsesAfter = async (files) => {
    const before = github.parses().length;
    github.push(files);
    await github.wake();
    return github.parses().slice(before).sort().join();
  };
  assert.equal(await parsesAfter({ 'README.md': '1', 'dags/red/y.yml': { tasks: { a: { run: 'true' } } } }), '');
  assert.equal(await parsesAfter({ 'dags/blue/query.sql': '1' }), 'blue');
  assert.equal(await parsesAfter({ 'dags/red/lib.py': '1' }), 'blue,red');
  for (const file of ['requirements.txt', 'plugins/p.py', 'dags/common.py'])
    assert.equal(await parsesAfter({ [file]: 'x' }), 'blue,red', file);
  assert.equal(await parsesAfter({ 'dags/blue/b.py': null, 'dags/red/r.py': null }), '');
  assert.deepEqual([loaded(github), github.ledger().state.parsed], [['y'], undefined]);
});

test('a file from elsewhere that the Python opened is watched, even if the parse for it fails', async () => {
  const github = pythonRepository({ 'dags/d.py': pythonFile('d', ['a']), 'src/lib.py': '1' });
  github.forge = (result) => ({ ...result, opened: [['src/lib.py', digestOf('1')]] });
  await github.wake();
  github.push({ 'src/other.py': '1' });
  await github.wake();
  assert.equal(github.parses().length, 1);
  // The list is now false, which must not start parse after parse.
  github.push({ 'src/lib.py': '2' });
  await github.wake();
  assert.deepEqual([github.parses().length, loaded(github)], [2, ['d']]);
  github.forge = () => undefined;
  github.push({ 'src/lib.py': '3' });
  await github.wake();
  assert.deepEqual([github.parses().length, loaded(github)], [5, []]);
});

test('requests that follow a push wait for its parse, sealed, and are carried out once', async () => {
  const github = await parsed({ 'dags/d.py': pythonFile('d', ['old']) });
  github.push({ 'dags/d.py': pythonFile('d', ['new']), 'dags/n.py': pythonFile('n', ['a'], HOURLY) });
  github.parseMs = 20 * MINUTE;
  const first = await github.ask(trigger('d', { conf: { word: 'swordfish' } }), { id: 'once' });
  assert.match(first.message, /being parsed/);
  await github.ask(trigger('d'), { id: 'once' });
  await github.ask({ kind: 'pause', dagId: 'n', paused: false });
  await github.ask(trigger('typo'));
  assert.equal((await github.ask(trigger('d'), { by: 'reader' })).status, 'refused');
  assert.deepEqual([github.ledger().state.held.length, github.runs('d')], [3, []]);
  assert.doesNotMatch([...github.branch.tip.files.values()].join(), /swordfish/);
  await github.pass(11 * MINUTE);
  assert.match(troublesOf(github.ledger(), github.kernel.nowMs)[0].text, /parse of the Python DAGs has not ended/);

  await github.settle();
  const [run, ...others] = github.runs('d');
  assert.deepEqual([github.states('d'), run.commit, others], [{ new: 'success' }, github.commit, []]);
  assert.deepEqual([await github.open(run.conf), run.cause.initiators], [{ word: 'swordfish' }, ['ada']]);
  assert.deepEqual([github.ledger().record('n').paused, github.ledger().state.held], [false, undefined]);
  assert.match(notices(github), /no DAG named "typo"/);
  assert.equal((await github.ask(trigger('d'), { id: 'once' })).status, 'repeated');
});

for (const runId of ['mistake', undefined]) {
  test(`a cancel ${runId ? 'by id' : 'of the latest run'} reaches a run whose trigger is held`, async () => {
    const github = await parsed({ 'dags/d.py': pythonFile('d', ['old']) });
    await github.run('d');
    github.push({ 'dags/d.py': pythonFile('d', [], { tasks: [{ task_id: 'new', class: 'm.Operator' }] }) });
    github.parseMs = 20 * MINUTE;
    await github.ask(trigger('d', { runId: 'mistake' }));
    assert.equal((await github.ask({ kind: 'cancel', dagId: 'd', runId })).status, 'accepted');
    await github.settle();
    assert.deepEqual([github.runs('d').map(({ state }) => state), github.tasks.starts], [['success', 'failed'], []]);
  });
}

test("a held request is authorised again, when the DAG's team is known", async () => {
  const github = pythonRepository({ 'dags/blue/b.py': pythonFile('b', ['a']) }, TEAMS);
  assert.equal((await github.ask(trigger('b'))).status, 'accepted');
  await github.settle();
  assert.deepEqual(github.runs('b'), []);
  assert.match(notices(github), /belongs to the team blue/);
});

test('a schedule starts paused, and later waits for a parse as a trigger_dag step does', async () => {
  const github = await parsed({ 'dags/d.py': pythonFile('d', ['old'], HOURLY) });
  assert.equal(github.ledger().record('d').paused, true);
  await github.ask({ kind: 'pause', dagId: 'd', paused: false });
  await github.pass(HOUR);
  github.push({
    'dags/d.py': pythonFile('d', ['new'], HOURLY),
    'dags/n.py': pythonFile('n', ['a']),
    'dags/y.yml': { tasks: { start: { trigger_dag: 'n' } } },
  });
  assert.deepEqual(await github.run('y'), { start: 'success' });
  assert.deepEqual(
    [github.runs('d').length, github.states('d'), github.states('n')],
    [1, { new: 'success' }, { a: 'success' }],
  );
});

test('a file that fails keeps its definition and starts no run, and a renamed one keeps its record', async () => {
  const github = await parsed({ 'dags/d.py': pythonFile('d', ['a']), 'dags/e.py': pythonFile('e', ['a'], HOURLY) });
  github.push({ 'dags/d.py': RAISES, 'dags/e.py': null, 'dags/f.py': pythonFile('e', ['a'], HOURLY) });
  await github.wake();
  assert.deepEqual([loaded(github), github.problems()], [['e'], ['dags/d.py:7: NameError: x']]);
  assert.equal(github.ledger().definition('d').dag.tasks.length, 1);
  assert.equal(github.ledger().record('e').rescheduledMs, undefined);
  assert.match((await github.ask(trigger('d'))).message, /does not load: dags\/d.py:7/);
});

test('under broken settings, a run is pinned to the commit that was parsed', async () => {
  const github = await parsed({ 'dags/d.py': pythonFile('d', ['old']) });
  const { commit } = github;
  github.push({ 'dags/d.py': pythonFile('d', ['new']), [SETTINGS]: 'pools: [' });
  assert.deepEqual([await github.run('d'), github.runs('d')[0].commit], [{ old: 'success' }, commit]);
});

for (const [name, forge, expected, left] of [
  ['another team', (result) => ({ ...result, team: 'blue' }), /claims to be of the team "blue"/, ['b']],
  ["another team's key", (result) => ({ ...result, sealedFor: 'blue' }), /another team's key/, ['b']],
  ['another parse', (result) => ({ ...result, workloadId: 'p1-x' }), /claims to be of another parse/, ['b']],
  ['no shape', (result) => ({ ...result, files: 1 }), /it is no parse result/, ['b']],
  [
    'an environment that failed',
    (result) => ({ ...result, failure: 'No such package.' }),
    /team red: No such package/,
    ['b'],
  ],
  [
    "another team's file",
    (result) => ({ ...result, files: [...result.files, ['dags/blue/b.py', pythonFile('b', ['evil']).split('\n')[1]]] }),
    /names "dags\/blue\/b.py", which the team "red" does not own/,
    ['b', 'r'],
  ],
] as const) {
  test(`a result with ${name} is refused, and stops no other team`, async () => {
    const github = pythonRepository(
      { 'dags/red/r.py': pythonFile('r', ['a']), 'dags/blue/b.py': pythonFile('b', ['a']) },
      TEAMS,
    );
    github.forge = (result) => (result.team === 'red' ? forge(result) : result);
    await github.wake();
    assert.match(notices(github), expected);
    assert.deepEqual([loaded(github), github.parses().length], [left, 2]);
    assert.equal(github.ledger().definition('b').dag.tasks[0].id, 'a');
  });
}

test('a parse that is lost three times is an error, until it is tried again', async () => {
  const github = pythonRepository({ 'dags/d.py': pythonFile('d', ['a']) });
  github.forge = () => undefined;
  await github.wake();
  await github.wake();
  assert.equal(github.parses().length, 3);
  assert.match(github.problems()[0], /^dags\/d.py:1: this file could not be parsed. Its job ended without a report/);

  github.forge = (result) => result;
  await github.pass(6 * HOUR);
  await github.wake();
  assert.deepEqual(loaded(github), ['d']);

  github.forge = () => undefined;
  await github.ask({ kind: 'reparse' }, { lingers: true });
  await github.settle();
  assert.deepEqual([github.parses().length, loaded(github)], [7, ['d']]);
});

test('under faults and racing ticks, each trigger runs once, on Python at least as new as its push', async () => {
  for (let seed = 1; seed <= 8; seed++) {
    const github = pythonRepository({ 'dags/d.py': pythonFile('d', ['v0']) }, {}, { seed });
    const { network, random } = github;
    const calm = network.rates;
    network.rates = {
      ...calm,
      kill: 0.01,
      serverError: 0.05,
      timeoutAfterEffect: 0.1,
      staleRead: 0.05,
      runnerLost: 0.2,
      lateArtifact: 0.3,
    };
    const accepted = [];
    for (let version = 1; version <= 4; version++) {
      github.push({ 'dags/d.py': pythonFile('d', [`v${version}`]) });
      for (let racers = random.between(0, 2); racers > 0; racers--) void github.tick();
      const outcome = await github.ask(trigger('d', { runId: `v${version}` }), { id: `v${version}` });
      if (outcome?.status === 'accepted') accepted.push(`v${version}`);
      await github.pass(random.between(0, 2 * MINUTE));
    }
    network.rates = calm;
    await github.pass(10 * MINUTE);
    await github.wake();

    const { parses, held, outbox } = github.ledger().state;
    assert.deepEqual([parses, held, outbox, loaded(github)], [undefined, undefined, [], ['d']], `seed ${seed}`);
    const runs = github.runs('d');
    assert.deepEqual(
      accepted.filter((id) => !runs.some(({ runId }) => runId === id)),
      [],
      `seed ${seed}`,
    );
    for (const { runId, commit, instances } of runs) {
      assert.equal(github.commits.get(commit)['dags/d.py'], pythonFile('d', [instances[0].taskId]), `seed ${seed}`);
      assert.ok(instances[0].taskId >= runId, `seed ${seed}`);
    }
  }
});
