// What it takes for a worker job to start a task.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { decodeJwt, decodeProtectedHeader, SignJWT } from 'jose';
import { generateRootKey, parseRootKeys } from '../../src/trust/keys.js';
import { issueExecutionToken } from '../../src/trust/tokens.js';
import { setUp } from '../standin/index.js';
import { messages, names, queueWorkers, witness } from './support.js';

const DAY_MS = 86_400_000;
const encode = (claims: object) => Buffer.from(JSON.stringify(claims)).toString('base64url');

test('a worker', async (t) => {
  const { script, ran } = witness(t);
  const links = Array.from({ length: 40 }, (_, at) => `  t${at + 1}: { env: { N: +t${at} }, run: echo $((N + 1)) }`);
  const single = `tasks:\n  only:\n    run: ${script}\n`;
  const repo = await setUp(t, {
    secrets: { AIRFLOW_CONN_UNDECLARED: 'http://user:unused@example.com' },
    files: {
      'dags/chain.yml': `tasks:\n${links.join('\n').replace('+t0', '"0"')}\n`,
      'dags/inspect.yml': 'tasks:\n  env: { run: "env | cut -d= -f1 | xargs" }\n',
      ...Object.fromEntries(['forged', 'late', 'replayed'].map((id) => [`dags/${id}.yml`, single])),
      'dags/rewritten.yml': `default_args: { retries_on_loss: 0 }\n${single}`,
    },
  });
  const { github } = repo;

  /** Lets the run's `execute` job end, and drops its `report`, as a forced cancel does. */
  async function executeOnly(run) {
    const stop = (job) => job.run === run && job.startMs && repo.cancel(run, { force: true });
    github.on('job', stop);
    await github.until(() => run.conclusion, { allowFailures: true }).finally(() => github.off('job', stop));
    return repo.jobs.findLast((job) => job.run === run);
  }

  await t.test('runs a chain of 40 tasks in one job', async () => {
    repo.trigger('chain');
    assert.deepEqual(names(await repo.settle()), ['tick', 'execute', 'report']);
    assert.equal(await repo.xcom('chain', 't40'), '40');
  });

  await t.test('has no write permission and no root key, and passes no key or token to a task', async () => {
    repo.trigger('inspect');
    const [tick, execute] = await repo.settle();
    assert.deepEqual([tick.secrets, execute.secrets], [['DAGWRIGHT_KEY'], ['DAGWRIGHT_DATA_KEY']]);
    assert.deepEqual(execute.permissions, { actions: 'read', contents: 'read' });
    const inherited = String(await repo.xcom('inspect', 'env')).split(' ');
    assert.ok(inherited.includes('GITHUB_REPOSITORY'));
    assert.deepEqual(
      inherited.filter((name) => /KEY|^INPUT_|^ACTIONS_|^GITHUB_(TOKEN|EVENT_PATH)|^AIRFLOW_CONN/.test(name)),
      [],
    );
  });

  await t.test('starts nothing with a token that is not exactly its own', async (t) => {
    const [run] = await queueWorkers(repo, 'forged');
    const { inputs } = run.event.payload;
    const genuine = inputs.token;
    const [header, , signature] = genuine.split('.');
    const claims = decodeJwt(genuine);
    const signed = (changes: object, key = repo.keys.signingKey) =>
      new SignJWT({ ...claims, ...changes }).setProtectedHeader(decodeProtectedHeader(genuine) as never).sign(key);
    const forgeries = [
      ['altered', `${header}.${encode({ ...claims, exp: claims.exp + 1 })}.${signature}`, /is altered/],
      ['signed by another key', await signed({}, parseRootKeys(generateRootKey()).signingKey), /is altered/],
      ['of another scope', await signed({ scope: 'execution' }), /scope is not "workload"/],
      ['an execution token', issueExecutionToken(randomBytes(32), claims.sub, Date.now()), /not issued for this use/],
      ['for another repository', await signed({ aud: 'acme/other' }), /for another repository/],
    ] as const;

    // Each goes to the very run and attempt that state names, so that nothing else is wrong. Only
    // the stand-in can do that, by repeating a run as its first attempt.
    for (const [name, token, reason] of forgeries) {
      await t.test(name, async () => {
        inputs.token = token;
        if (run.conclusion) repo.rerun(Object.assign(run, { attempt: 0 }));
        const job = await executeOnly(run);
        assert.match(messages([job]), reason);
        assert.deepEqual([job.conclusion, ran('forged')], ['failure', []]);
      });
    }
    await t.test('and with no report, the next wake-up runs the task once', async () => {
      repo.cron();
      await repo.settle();
      assert.deepEqual([repo.states('forged').state, ran('forged')], ['success', ['only']]);
    });
  });

  await t.test('starts nothing after a day in the queue, and the task gets a new job', async () => {
    await queueWorkers(repo, 'late');
    github.clock.jump(DAY_MS + 60_000);
    const jobs = await repo.settle({ allowFailures: true });
    assert.match(messages([jobs[0]]), /token has expired/);
    assert.deepEqual(names(jobs), ['execute', 'report', 'execute', 'report']);
    assert.deepEqual([repo.states('late').state, ran('late')], ['success', ['only']]);
  });

  await t.test('starts nothing as a replay, from another branch, or as a re-run', async () => {
    await repo.clone.push({}, { branch: 'feature' });
    const [run] = await queueWorkers(repo, 'replayed');
    const copies = ['main', 'feature'].map((branch) => repo.runWorkflow(run.file, run.inputs, { branch }));
    await github.until(() => copies.every((copy) => copy.conclusion), { allowFailures: true });
    assert.match(messages(copies[0].jobs), new RegExp(`belongs to the run ${run.id}`));
    assert.match(messages(copies[1].jobs), /only from the default branch/);
    assert.deepEqual(ran('replayed'), []);

    await repo.settle();
    repo.rerun(run);
    assert.match(messages([await executeOnly(run)]), /A re-run starts nothing/);
    assert.deepEqual([repo.states('replayed').state, ran('replayed')], ['success', ['only']]);
  });

  await t.test('refuses a commit that has left the default branch, until the run is moved', async () => {
    await queueWorkers(repo, 'rewritten');
    await repo.clone.git('commit', '--amend', '--message', 'Rewrite history');
    await repo.clone.push();
    assert.match(messages(await repo.settle({ allowFailures: true })), /which is not on main/);
    assert.deepEqual([repo.states('rewritten').state, ran('rewritten')], ['failed', []]);

    await repo.mustRun(['clear', 'rewritten', '--latest', '--repo', repo.name]);
    await repo.settle();
    assert.deepEqual([repo.states('rewritten').state, ran('rewritten')], ['success', ['only']]);
  });
});
