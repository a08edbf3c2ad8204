import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setUp, STATE_BRANCH } from '../standin/index.js';
import { SCHEDULER } from './support.js';

test('doctor', async (t) => {
  const repo = await setUp(t);
  const doctor = async (...flags: string[]) => {
    const { code, stdout, stderr } = await repo.cli(['doctor', '--json', ...flags]);
    assert.ok(stdout, stderr);
    const { findings } = JSON.parse(stdout);
    const at = (wanted: string) => findings.filter(({ level }) => level === wanted).map(({ message }) => message);
    return { code, ok: at('ok').join('\n'), warnings: at('warning'), errors: at('error') };
  };
  const assertEach = (actual: string[], expected: RegExp[]) => {
    assert.equal(actual.length, expected.length, actual.join('\n'));
    for (const pattern of expected) assert.match(actual.join('\n'), pattern);
  };

  await t.test('after init alone, asks only for a ruleset, and its probe runs the sample DAG', async () => {
    const { code, ok, warnings, errors } = await doctor('--probe');
    assert.deepEqual([code, errors], [0, []]);
    assertEach(warnings, [/No ruleset blocks deletion or force pushes/]);
    assert.deepEqual([...new Set(repo.outsideBuilds.map(({ branch }) => branch))], ['main']);
    assert.match(ok, /The probe \S+ of hello succeeded/);
    assert.equal(await repo.xcom('hello', 'shout'), 'HELLO, WORLD!');
  });

  await t.test('names each policy and each classic protection that would stop the scheduler', async () => {
    await repo.settle();
    await repo.clone.push({ 'dags/cached.yml': 'tasks: { restore: { uses: actions/cache@v5 } }' });
    const permissions = repo.actionsPermissions;
    const unstale = (errors) => errors.filter((message) => !message.includes('is stale'));
    repo.actionsPermissions = { enabled: true, allowed_actions: 'selected' };
    repo.allowedActions = { github_owned_allowed: false, patterns_allowed: ['actions/setup-*'] };
    repo.branchProtection.set(STATE_BRANCH, { lock_branch: { enabled: true } });
    const policy = (id, name, path, rule, enforcement = 'active') => {
      const conditions = { workflow_path: { include: [path], exclude: [] } };
      const source = { target: 'actions', source_type: 'Organization', source: 'acme' };
      repo.actionsPolicies.push({ id, name, ...source, enforcement, conditions, rules: [rule] });
    };
    const allowed_events = ['push', 'pull_request', 'schedule', 'workflow_dispatch'];
    const events = { type: 'restrict_action_events', parameters: { allowed_events } };
    const actors = { type: 'restrict_actions_actors', parameters: { allowed_actors: [{ id: 7, type: 'User' }] } };
    policy(1, 'Quiet', '~ALL', events);
    policy(2, 'People', '**/dagwright-worker-*.yml', actors);
    policy(3, 'Trial', '~ALL', actors, 'evaluate');

    const { warnings, errors } = await doctor();
    assertEach(unstale(errors), [
      /allowed actions lacks actions\/cache@v5/,
      /"Quiet" of acme bars issue_comment, repository_dispatch from starting \S+scheduler/,
      /"People" of acme does not let github-actions\[bot\] start \S+worker-default/,
      /"Lock branch" keeps the scheduler from pushing/,
    ]);
    assert.deepEqual(warnings, []);
    repo.actionsPolicies.length = 0;
    repo.branchProtection.clear();
    repo.allowedActions = { patterns_allowed: ['actions/*'] };
    assert.deepEqual(unstale((await doctor()).errors), []);
    repo.actionsPermissions = permissions;
  });

  await t.test('names every fault of a neglected repository in one go', async () => {
    await repo.settle();
    repo.disabledWorkflows.set(SCHEDULER, 'disabled_inactivity');
    await repo.clone.push({
      '.github/workflows/dagwright-alarm-5m.yml': null,
      'dags/deploy.yml': `
tasks:
  review: { approval: { environment: unguarded } }
  ship: { needs: review, environment: absent, connections: [cloud], run: 'true' }
`,
    });
    delete repo.secrets.DAGWRIGHT_DATA_KEY;
    repo.environments.set('unguarded', {});
    repo.rules.set(STATE_BRANCH, ['deletion', 'non_fast_forward', 'required_signatures']);
    const unsigned = repo.git.run(['commit-tree', `${STATE_BRANCH}^{tree}`, '-p', STATE_BRANCH, '-m', 'By hand']);
    repo.git.run(['update-ref', `refs/heads/${STATE_BRANCH}`, unsigned.trim()]);

    repo.actionsPermissions = { enabled: true, allowed_actions: 'local_only', sha_pinning_required: true };

    const { code, warnings, errors } = await doctor('--probe');
    assert.equal(code, 1);
    assertEach(errors, [
      /full-length commit SHA" bars acme\/dagwright@v1/,
      /only acme's own actions bars actions\/cache@v5/,
      /full-length commit SHA" bars actions\/cache@v5/,
      /dagwright-scheduler\.yml is disabled_inactivity/,
      /dagwright-worker-default\.yml is stale/,
      /dagwright-review\.yml is stale/,
      /dagwright-alarm-5m\.yml is stale\. Until it is there, a timer .* waits for the heartbeat/,
      /DAGWRIGHT_DATA_KEY is missing/,
      /deploy needs the secret AIRFLOW_CONN_CLOUD/,
      /unguarded has no required reviewers/,
      /absent does not exist/,
      /"required_signatures" keeps the scheduler from pushing/,
    ]);
    assertEach(warnings, [/Stepped over/, /The probe waits/]);
  });

  await t.test('sync writes a missing alarm again', async () => {
    repo.clone.write({ '.github/workflows/dagwright-alarm-30m.yml': null });
    assert.match(await repo.mustRun(['sync']), /alarm-5m\.yml[^]*Commit the new alarm workflows/);
  });

  await t.test('init sets a lost secret again, and keeps the key', async () => {
    const key = repo.secrets.DAGWRIGHT_KEY;
    await repo.mustRun(['init']);
    assert.deepEqual([repo.secrets.DAGWRIGHT_KEY, 'DAGWRIGHT_DATA_KEY' in repo.secrets], [key, true]);
  });
});
