import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pendingChanges } from '../../src/cli/setup/generated-files.js';
import { catalogOnGitHub } from '../../src/github/catalog.js';
import { generateWorkflows } from '../../src/github/workflows/generate.js';
import { excessOf } from '../../src/github/workflows/limits.js';
import { diskFiles } from '../../src/local/repo-files.js';
import { readWorkflow } from '../standin/runner/definitions.js';
import { expandText } from '../standin/runner/expressions.js';
import { EVERY_KIND_OF_JOB } from './every-kind-of-job.js';
import { tempFolder, writeFiles } from './origin.js';

function generate(files) {
  const root = tempFolder();
  writeFiles(root, files);
  const catalog = catalogOnGitHub(diskFiles(root));
  assert.deepEqual(
    catalog.problems.filter(({ severity }) => severity === 'error'),
    [],
  );
  const entries = [...generateWorkflows(catalog)].map(([path, text]) => [
    /dagwright-(.*)\.yml/.exec(path)[1],
    readWorkflow(path, text),
  ]);
  const jobOf = (dagId, taskId) =>
    catalog.dags.find(({ id }) => id === dagId).tasks.find(({ id }) => id === taskId).placement.job;
  return { workflows: Object.fromEntries(entries), jobOf };
}

const secretsOf = (job) => [...new Set(JSON.stringify(job).match(/(?<=secrets\.)\w+/g))].sort();
const { workflows, jobOf } = generate(EVERY_KIND_OF_JOB);
const worker = workflows['worker-default'];

test('there is a worker workflow for each team and executor', () => {
  assert.deepEqual(Object.keys(workflows).sort(), [
    'cron',
    'review',
    'scheduler',
    'validate',
    'worker-default',
    'worker-python',
    'worker-team_ml.default',
    'worker-team_ml.python',
  ]);
});

test('only the ticking jobs hold the root key or a write permission, and nothing names the token', () => {
  for (const [name, workflow] of Object.entries(workflows)) {
    assert.deepEqual(workflow.permissions, {});
    assert.doesNotMatch(JSON.stringify(workflow), /inputs\.token|toJSON\(secrets|secrets\[|concurrency/);
    for (const [id, job] of Object.entries(workflow.jobs)) {
      const isTrusted = ['scheduler', 'cron'].includes(name) || id === 'admit' || id === 'report';
      const writes = Object.entries(job.permissions).some(
        ([scope, level]) => level === 'write' && scope !== 'id-token',
      );
      assert.deepEqual([secretsOf(job).includes('DAGWRIGHT_KEY'), writes], [isTrusted, isTrusted], `${name} ${id}`);
    }
  }
});

test('a job names exactly the secrets of its own tasks and team', () => {
  assert.deepEqual(secretsOf(worker.jobs[jobOf('release', 'build')]), ['AIRFLOW_VAR_REGION', 'DAGWRIGHT_DATA_KEY']);
  assert.deepEqual(secretsOf(worker.jobs[jobOf('release', 'sign')]), ['AIRFLOW_CONN_SIGNER', 'DAGWRIGHT_DATA_KEY']);
  const train = workflows['worker-team_ml.python'].jobs[jobOf('train', 'fit')];
  assert.deepEqual(secretsOf(train), [
    'AIRFLOW_CONN_LAKE',
    'AIRFLOW_CONN__TEAM_ML___LAKE',
    'DAGWRIGHT_DATA_KEY__TEAM_ML',
  ]);
  assert.equal(train.environment, 'ml');
  assert.deepEqual(secretsOf(workflows.validate), []);
  assert.deepEqual(secretsOf(workflows.scheduler), ['DAGWRIGHT_KEY', 'OTHER_REPO_TOKEN']);
});

test('report waits for every other job, however it ends', () => {
  for (const {
    jobs: { report, ...others },
  } of Object.values(workflows).filter(({ jobs }) => jobs.report)) {
    assert.deepEqual([report.if, report.needs], ['always()', Object.keys(others)]);
  }
});

test('a gated job and admit wait at the same gate', () => {
  const gated = worker.jobs[jobOf('release', 'deploy')];
  assert.equal(gated.environment, '${{ inputs.environment }}');
  assert.deepEqual([worker.jobs.admit.environment, worker.jobs.admit.if], [gated.environment, gated.if]);
});

test('setup runs after the check and without secrets, and its own checkout keeps the pinned commit', () => {
  const { steps } = workflows['worker-team_ml.python'].jobs[jobOf('train', 'fit')];
  const [prepare, checkout, install, execute] = steps.filter(({ name }) => !/back/.test(name)).slice(-4);
  assert.deepEqual([prepare.with.command, execute.with.command], ['prepare', 'execute']);
  assert.deepEqual(secretsOf([prepare, checkout, install]), []);
  assert.deepEqual(checkout.with, {
    'persist-credentials': false,
    lfs: true,
    ref: '${{ env.DAGWRIGHT_COMMIT }}',
    clean: false,
  });
});

test("the scheduler wakes at the DAGs' own times and on watched events, and the heartbeat can be turned off", () => {
  const { repository_dispatch } = workflows.scheduler.on;
  const { schedule } = workflows.cron.on;
  assert.equal(schedule.length, 2);
  assert.ok(schedule.some(({ cron, timezone }) => cron === '0 6 * * *' && timezone === 'Europe/Berlin'));
  assert.ok(repository_dispatch.types.includes('uploaded'));
  const quiet = generate({ '.github/dagwright.yml': 'scheduler: { heartbeat: false }' });
  assert.equal(quiet.workflows.cron, undefined);
});

for (const [scheduler, files] of [
  ['{}', ['cron', 'alarm-5m', 'alarm-30m']],
  ['{ heartbeat: false }', ['alarm-5m', 'alarm-30m', 'alarm-6h']],
  ['{ alarms: false }', ['cron']],
  ['{ timer_environments: { hour: 1h } }', ['cron']],
]) {
  test(`with scheduler: ${scheduler}, cron lines are in ${files}, which take no event and tick as the scheduler does`, () => {
    const all = generate({ '.github/dagwright.yml': `scheduler: ${scheduler}` }).workflows;
    const timed = Object.keys(all).filter((name) => all[name].on.schedule);
    assert.deepEqual(timed, files);
    for (const name of timed) {
      assert.deepEqual(Object.keys(all[name].on), ['schedule']);
      assert.deepEqual(all[name].jobs.tick.steps, all.scheduler.jobs.tick.steps);
    }
  });
}

test('a heartbeat and a time zone that GitHub would refuse are written in forms that it takes', () => {
  const schedule = (heartbeat, timezone) =>
    generate({
      '.github/dagwright.yml': `scheduler: { heartbeat: "${heartbeat}" }`,
      'dags/a.yml': JSON.stringify({ schedule: '5 6 * * *', timezone, tasks: { a: {} } }),
    }).workflows.cron.on.schedule;
  const ofDag = (timezone) => ({ cron: '5 6 * * *', timezone });
  assert.deepEqual(schedule('0 0 L * 7', 'PST'), [{ cron: '0 0 28-31 * 0' }, ofDag('America/Los_Angeles')]);
  assert.deepEqual(schedule('1 22-1 * * *', 'europe/berlin'), [{ cron: '1 0-1,22-23 * * *' }, ofDag('Europe/Berlin')]);
  assert.deepEqual(schedule('1 */4 * * *', 'Asia/Kolkata'), [{ cron: '1 */4 * * *' }, ofDag('Asia/Kolkata')]);
});

function withTasks(count, taskOf) {
  const root = tempFolder();
  const tasks = Object.fromEntries(Array.from({ length: count }, (_, index) => [`t${index}`, taskOf(index)]));
  writeFiles(root, { '.github/dagwright.yml': 'action: acme/dagwright@v1', 'dags/a.yml': JSON.stringify({ tasks }) });
  const catalog = catalogOnGitHub(diskFiles(root));
  return { root, catalog, text: generateWorkflows(catalog).get('.github/workflows/dagwright-worker-default.yml') };
}
const isolated = (index) => ({ run: 'echo', isolate: true, connections: [`db${index}`] });

test('300 sets of secrets make a valid workflow, whose report gets the result of the chosen job', () => {
  const { text } = withTasks(300, isolated);
  assert.equal(excessOf(text), undefined);
  const { report, ...jobs } = readWorkflow('worker.yml', text).jobs;
  assert.equal(Object.keys(jobs).length, 301);
  const results = (needs) => expandText(report.steps.at(-1).with.results, { inputs: { job: 'b' }, needs });
  assert.equal(results({ a: { result: 'skipped' }, b: { result: 'failure' } }), 'failure ');
  assert.equal(results({ b: { result: 'skipped' }, 'b-plan': { result: 'cancelled' } }), 'skipped cancelled');
});

for (const [name, count, taskOf, excess] of [
  ['is too large', 900, isolated, /[\d,]+ bytes, and GitHub allows 512,000/],
  ['has too long a condition', 490, (index) => ({ ...isolated(index), environment: 'e' }), /allows 21,000/],
  ['calls too many others', 51, (index) => ({ uses: `acme/ci/.github/workflows/${index}.yml@v1` }), /51 reusable/],
] as const) {
  test(`sync refuses a workflow that ${name}`, () => {
    const { root, catalog } = withTasks(count, taskOf);
    const message = new RegExp(`worker-default.yml would have .*${excess.source}.*another executor`);
    assert.throws(() => pendingChanges(root, catalog, root), message);
  });
}

test("an action's `pre` step gets only the inputs that are the same for every task of its job", () => {
  const given = (index) => ({ same: 'a }} b', flag: false, differs: index, template: '{{ ds }}' });
  const { jobs } = readWorkflow('worker.yml', withTasks(2, (index) => ({ uses: 'a/b@v1', with: given(index) })).text);
  const step = Object.values(jobs)
    .flatMap(({ steps }) => steps)
    .find(({ id }) => id === 'task');
  const early = Object.entries(step.with).map(([name, value]) => [name, expandText(value, { steps: {} })]);
  assert.deepEqual(Object.fromEntries(early), { same: 'a }} b', flag: 'false', differs: '', template: '' });
});

test("the local executor has no workflow, and its secrets go to the scheduler's job", () => {
  const local = generate({
    '.github/dagwright.yml': 'executors: { local: {} }',
    'dags/a.yml': 'tasks:\n  a: { run: echo, executor: local, connections: [db] }',
  });
  assert.equal(local.workflows['worker-local'], undefined);
  assert.deepEqual(secretsOf(local.workflows.scheduler), ['AIRFLOW_CONN_DB', 'DAGWRIGHT_KEY']);
});

test("the ticking jobs run in the scheduler's environment, unless they wait in another", () => {
  const settings = '.github/dagwright.yml';
  const text = EVERY_KIND_OF_JOB[settings].replace('scheduler:', 'scheduler:\n  environment: keys');
  const {
    scheduler,
    'worker-default': { jobs },
  } = generate({ ...EVERY_KIND_OF_JOB, [settings]: text }).workflows;
  assert.deepEqual(
    [scheduler.jobs.tick, scheduler.jobs['wake-1'], jobs.admit, jobs.report].map(({ environment }) => environment),
    ['keys', 'wait-1h', '${{ inputs.environment }}', 'keys'],
  );
});
