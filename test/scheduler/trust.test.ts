import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Forbidden } from '../../src/core/graph/reader.js';
import { seal } from '../../src/trust/seal.js';
import { KEYS, Platform, SETTINGS } from '../sim/platform.js';
import { repository, startsOf } from './helpers.js';

const teams = {
  red: { bundles: 'dags/red', members: ['Ada'], variables: ['v'] },
  blue: { bundles: 'dags/blue', members: ['bob'] },
};
const plain = { tasks: { a: { run: 'echo="mine"' } } };
const refusals = (github) =>
  github
    .ledger()
    .history.audit(github.kernel.nowMs)
    .filter(({ allowed }) => !allowed);

async function withTeams(dags) {
  const github = new Platform({
    [SETTINGS]: { teams },
    ...Object.fromEntries(Object.entries(dags).map(([path, dag]) => [`dags/${path}.yml`, dag])),
  });
  await github.wake();
  return github;
}

test("people operate their own team's DAGs and teamless ones, and each refusal is in the audit trail", async () => {
  const github = await withTeams({ 'red/r': plain, open: plain });
  const table = [
    ['ada', 'r', 'accepted'],
    ['admin', 'r', 'accepted'],
    ['bob', 'r', 'refused'],
    ['deploy[bot]', 'r', 'refused'],
    ['bob', 'open', 'accepted'],
    ['deploy[bot]', 'open', 'accepted'],
    ['reader', 'open', 'refused'],
    ['stranger', 'open', 'refused'],
  ];
  for (const [by, dagId, status] of table) {
    assert.equal(
      (await github.ask({ kind: 'pause', dagId, paused: true }, { by })).status,
      status,
      `${by} on ${dagId}`,
    );
  }
  assert.deepEqual(
    refusals(github).map(({ actor }) => actor),
    ['bob', 'deploy[bot]', 'reader', 'stranger'],
  );
});

test("a task reads its own team's XCom from another DAG, and no other team's", async () => {
  const github = await withTeams({
    'red/r': plain,
    'blue/b': plain,
    open: plain,
    'red/reader': { tasks: { pull: { run: 'for=1' } } },
  });
  for (const dagId of ['r', 'b', 'open']) await github.ask({ kind: 'trigger', dagId, runId: 'x' }, { by: 'admin' });
  await github.settle();
  await github.run('reader');
  const { host } = startsOf(github, 'pull')[0].input;
  const pull = (dag_id) => host.pullXCom({ dag_id, run_id: 'x', task_ids: 'a' });
  assert.equal(await pull('r'), 'mine');
  await assert.rejects(pull('b'), Forbidden);
  await assert.rejects(pull('open'), Forbidden);
  await assert.rejects(github.open(github.instance('b', 'a').xcom, 'red'), /another team's key/);
});

test("a team's own variable wins over the teamless one, which is sealed again for it", async () => {
  const github = await withTeams({ 'red/r': plain });
  const read = async () => (await github.run('r'), github.tasks.starts.at(-1).input.host.storedVariable('v'));
  await github.ask({ kind: 'set_variable', key: 'v', value: 'shared' });
  assert.equal(await read(), 'shared');
  assert.equal(
    (await github.ask({ kind: 'set_variable', key: 'v', team: 'red', value: 'theirs' }, { by: 'bob' })).status,
    'refused',
  );
  await github.ask({ kind: 'set_variable', key: 'v', team: 'red', value: 'own' });
  assert.equal(await read(), 'own');
  assert.doesNotMatch(JSON.stringify(github.ledger().lists.variables.all()), /shared|"own"/);
});

test("neither a step nor a forged request starts another team's DAG or writes its variables", async () => {
  const github = await withTeams({
    'red/r': { tasks: { a: { run: 'for=1' }, start: { trigger_dag: "{{ 'b' }}" } } },
    'blue/b': plain,
  });
  const forged = [
    { kind: 'trigger', dagId: 'b' },
    { kind: 'set_variable', key: 'v', team: 'blue', value: 'x' },
    { kind: 'pause', dagId: 'r', paused: true },
  ];
  const sealed = await Promise.all(forged.map((command) => seal(KEYS.dataKeys('red'), { from: 'task', command })));
  github.actions.rewriteReport = (report) => ({ ...report, requests: ['0', '1', '2'], entries: { ...sealed } });
  assert.deepEqual(await github.run('r'), { a: 'success', start: 'failed' });
  assert.deepEqual([github.runs('b'), github.ledger().lists.variables.all(), refusals(github).length], [[], [], 3]);
});

test('a report counts only for its lease, its outlets and the tasks it may skip', async () => {
  const github = await repository({
    d: { tasks: { a: { run: 'for=1' }, ask: { approval: 'Go?', needs: 'a' }, deploy: { run: 'for=1', needs: 'ask' } } },
    c: { schedule: ['x-t://a'], ...plain },
  });
  github.actions.rewriteReport = (report) => {
    const [a] = report.instances;
    const lying = { ...a, skips: ['ask'], assetEvents: [{ uri: 'x-t://a', name: 'a', extra: {}, aliases: [] }] };
    return { ...report, instances: [lying, { ...a, taskId: 'ask' }, { ...a, taskId: 'deploy' }] };
  };
  assert.deepEqual(await github.run('d'), { a: 'success', ask: 'awaiting_input', deploy: 'none' });
  assert.deepEqual(github.runs('c'), []);
  assert.match(
    refusals(github)[0].detail,
    /"a" has no outlet.*"ask" is not in the lease.*"deploy" is not in the lease/,
  );
});

test('a report cannot claim a leased task whose upstream failed', async () => {
  const github = await repository({ d: { tasks: { a: { run: 'exit=fail' }, b: { run: 'for=1', needs: 'a' } } } });
  github.actions.rewriteReport = (report) => ({
    ...report,
    instances: [...report.instances, { ...report.instances[0], taskId: 'b', state: 'success' }],
  });
  assert.deepEqual(await github.run('d'), { a: 'failed', b: 'upstream_failed' });
});

for (const as of ['rerun', 'copy']) {
  test(`a ${as} of a worker's run starts nothing, during the work or after it`, async () => {
    const github = await repository({ d: { tasks: { a: { run: 'for=300' } } } });
    await github.ask({ kind: 'trigger', dagId: 'd' });
    await github.pass(30_000);
    github.actions.replay(github.actions.runs[0], as);
    await github.settle();
    github.actions.replay(github.actions.runs[0], as);
    await github.settle();
    assert.ok(github.jobs.filter(({ name }) => name === 'execute').length > 1);
    assert.deepEqual([github.tasks.starts.length, github.states('d')], [1, { a: 'success' }]);
  });
}

test('the person who set a run off is barred through a bot, a trigger and an asset', async () => {
  const github = await repository({
    first: { tasks: { start: { trigger_dag: 'second' } } },
    second: { tasks: { write: { run: 'for=1', outlets: ['x-t://a'] } } },
    third: { schedule: ['x-t://a'], tasks: { ask: { approval: { subject: 'Go?', allow_self_approval: false } } } },
  });
  await github.ask({ kind: 'trigger', dagId: 'first' }, { by: 'github-actions[bot]', initiator: 'Ada' });
  await github.settle();
  await github.comment(1, 'ada', '/approve');
  assert.match(github.tracker.comments.at(-1).body, /You started this run/);
  await github.comment(1, 'bob', '/approve');
  assert.deepEqual(github.states('third'), { ask: 'success' });
});

test('executor_config can grant id-token to one task, and the policy can take it away', async () => {
  const tasks = { a: { run: 'for=1' }, b: { run: 'for=1', executor_config: { permissions: { 'id-token': 'write' } } } };
  const policy = { force: { permissions: { 'id-token': 'none' } } };
  for (const [settings, expected] of [
    [{}, ['b']],
    [{ policy }, []],
  ]) {
    const github = await repository({ d: { tasks } }, settings);
    await github.run('d');
    const granted = github.tasks.starts.filter(({ input }) => input.task.placement.idToken);
    assert.deepEqual(
      granted.map(({ taskId }) => taskId),
      expected,
    );
  }
});

test("a team may start a teamless DAG, and may not reset that DAG's runs", async () => {
  const start = { trigger_dag: { dag_id: 'open', run_id: 'x', reset_dag_run: true } };
  const github = await withTeams({ 'red/r': { tasks: { start } }, open: plain });
  assert.deepEqual([await github.run('r'), await github.run('r')], [{ start: 'success' }, { start: 'failed' }]);
  assert.equal(github.tasks.starts.length, 1);
});
