// Python DAGs through the generated workflows. Each parse and each job imports Airflow, so the cases share one repository.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { openParseResult, sealParseResult } from '../../src/trust/parse-result.js';
import { GitHub, Project } from '../standin/index.js';
import { names } from '../stories/support.js';

const HOUR_MS = 3_600_000;
const INSTALLED = { DAGWRIGHT_AIRFLOW_PYTHON: process.env.DAGWRIGHT_AIRFLOW_PYTHON };
/** What an installer needs to reach this machine's package index. */
const TO_INSTALL = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => /^(PIP|UV|SSL_CERT)_|_PROXY$/i.test(name)),
);

const CHAIN = `
from airflow.sdk import DAG, task
@task
def add(n):
    return n + 1
with DAG("chain"):
    n = 0
    for at in range(40):
        n = add.override(task_id=f"t{at}")(n)
`;
const WAITS = `
from datetime import timedelta
from airflow.sdk import DAG
from airflow.providers.standard.sensors.time_delta import WaitSensor
with DAG("waits"):
    WaitSensor(task_id="three_hours", time_to_wait=timedelta(hours=3), deferrable=True)
`;
const GREETS = `
import pathlib, sys
sys.path.insert(0, str(pathlib.Path(__file__).parents[1] / "lib"))
from words import WORD
from airflow.sdk import DAG, Variable, task
with DAG("greets"):
    @task(task_id=WORD + "_" + Variable.get("region", default="nowhere"))
    def greet():
        return WORD
    greet()
`;

test('an Airflow project on GitHub', async (t) => {
  const github = await GitHub.start({ env: INSTALLED, patienceMs: 900_000 });
  t.after(() => github.close());
  const repo = await Project.create(github, {
    example: 'airflow',
    files: { '.github/dagwright.yml': null, 'dags/chain.py': CHAIN, 'dags/waits.py': WAITS },
    variables: { AIRFLOW_VAR_REGION: 'eu' },
  });
  const problems = () => repo.ledger().catalog.problems.map(({ file, line, code }) => `${file}:${line} ${code}`);

  await t.test('init notices it, and the push is parsed by a job that installs Airflow', async () => {
    assert.match(
      repo.clone.read('.github/dagwright.yml'),
      /airflow:\n {2}version: 3.3.2\n {2}requirements: requirements.txt/,
    );
    github.extraEnv = TO_INSTALL;
    const jobs = await repo.settle();
    assert.deepEqual(names(jobs), ['tick', 'execute', 'report']);
    assert.match(jobs[1].log, /Installing Airflow 3.3.2 and requirements.txt[^]*was saved to the cache/);
    assert.deepEqual([jobs[1].permissions.contents, problems()], ['read', []]);
    assert.doesNotMatch(jobs[0].log + jobs[2].log, /Installing|stale/);
    const paused = Object.fromEntries(
      repo
        .ledger()
        .allRecords()
        .map((dag) => [dag.id, dag.paused]),
    );
    assert.deepEqual(paused, { bike_rides: true, chain: false, ride_report: false, waits: false });
    t.diagnostic(`${jobs[1].log.match(/Airflow.* \d+ s\./g).join(' ')} ${repo.caches[0].bytes.length >> 20} MiB.`);
  });

  await t.test('a chain of 40 TaskFlow tasks takes 3 jobs, with Airflow from the cache', async () => {
    repo.trigger('chain');
    const jobs = await repo.settle();
    assert.deepEqual([names(jobs), await repo.xcom('chain', 't39')], [['tick', 'execute', 'report'], 40]);
    assert.doesNotMatch(jobs[1].log, /Installing Airflow/);
    t.diagnostic(/Airflow's environment was taken from the cache.*/.exec(jobs[1].log)[0]);
  });
  github.extraEnv = INSTALLED;

  await t.test('a deferred wait of three hours takes no job until it is over', async () => {
    repo.trigger('waits');
    assert.deepEqual(names(await repo.settle()), ['tick', 'execute', 'report']);
    assert.deepEqual(repo.states('waits').tasks, { three_hours: 'deferred' });
    assert.deepEqual(await github.advance(3 * HOUR_MS), []);
    repo.dispatch('dagwright.tick');
    assert.deepEqual(
      [names(await repo.settle()), repo.states('waits').state],
      [['tick', 'execute', 'report'], 'success'],
    );
  });

  await t.test('the example runs once it is unpaused, and its asset starts the report', async () => {
    await repo.mustRun(['unpause', 'bike_rides', '--repo', repo.name]);
    await repo.settle();
    assert.equal(repo.dagRuns('bike_rides')[0].type, 'scheduled');
    assert.match(await repo.xcom('ride_report', 'headline'), /^[\d,]+ rides, most of them in \w+$/);
  });

  await t.test(
    'a trigger just after a push runs what was pushed, wherever it lies, with the variable that sync saw',
    async () => {
      await repo.change({ 'dags/greets.py': GREETS, 'lib/words.py': 'WORD = "hi"' });
      await repo.settle();
      assert.deepEqual(repo.ledger().definition('greets').dag.tasks[0].id, 'hi_eu');
      await repo.clone.push({ 'lib/words.py': 'WORD = "hello"' });
      repo.trigger('greets');
      await repo.settle();
      assert.deepEqual(repo.states('greets').tasks, { hello_eu: 'success' });
      assert.equal(repo.dagRuns('greets')[0].commit, repo.git.heads().get('main'));
    },
  );

  await t.test('a branch is parsed without secrets, and compared with what the scheduler has', async () => {
    await repo.clone.push(
      { 'dags/chain.py': CHAIN.replace('40', '41'), 'dags/waits.py': `${WAITS}oops\n` },
      { branch: 'edit' },
    );
    const [job] = await repo.settle({ allowFailures: true });
    assert.deepEqual([job.name, job.conclusion], ['validate', 'failure']);
    assert.match(job.summary, /dags\/waits.*py:7.*NameError[^]*chain: changed\s+- Tasks added: .?t40/);
    assert.doesNotMatch(job.summary, /: removed/);

    github.extraEnv = { ...INSTALLED, RUNNER_ENVIRONMENT: 'self-hosted' };
    repo.openPullRequest('edit');
    const [own] = await repo.settle();
    assert.match(own.summary, /is not run on a runner of your own[^]*No DAG changes/);
    github.extraEnv = INSTALLED;
  });

  await t.test('a broken file and a forged result each get their error, and stop no other DAG', async () => {
    await repo.clone.push({ 'dags/greets.py': `${GREETS}oops\n` });
    const isParsed = ({ name }) => name.endsWith('-parsed.txt');
    const before = repo.artifacts.filter(isParsed).length;
    await github.until(() => repo.artifacts.filter(isParsed).length > before);
    const artifact = repo.artifacts.findLast(isParsed);
    const keys = repo.keys.dataKeys(undefined);
    const result = await openParseResult(keys, artifact.bytes.toString());
    result.files.push(['dags/finance/payroll.py', result.files[0][1]]);
    artifact.bytes = Buffer.from(await sealParseResult(keys, result));
    artifact.digest = `sha256:${createHash('sha256').update(artifact.bytes).digest('hex')}`;

    const report = (await repo.settle({ allowFailures: true })).at(-1);
    assert.deepEqual([report.name, report.conclusion], ['report', 'failure']);
    assert.match(report.log, /names "dags\/finance\/payroll.py", which is no shared DAG file/);
    assert.match(problems().join(), /^dags\/greets.py:11 [\w-]+$/);
    const broken = repo.ledger().catalog.definitions.filter((each) => each.broken);
    assert.deepEqual(
      broken.map(({ dag }) => dag.tasks[0].id),
      ['hello_eu'],
    );
    const { code, stderr } = await repo.cli(['trigger', 'greets', '--repo', repo.name]);
    assert.equal(code, 2);
    assert.match(stderr, /does not load: dags\/greets.py:11.*NameError/);
  });

  await t.test('a requirement that conflicts with the version is named, and reparse tries again', async () => {
    github.extraEnv = TO_INSTALL;
    await repo.clone.push({ 'requirements.txt': 'apache-airflow==2.10.5\n', 'dags/greets.py': null });
    await repo.settle({ allowFailures: true });
    const { stdout } = await repo.cli(['status', '--repo', repo.name]);
    assert.match(stdout, /conflicts with Airflow 3.3.2[^]*2\.10\.5[^]*dagwright reparse --repo/);

    github.extraEnv = INSTALLED;
    await repo.mustRun(['reparse', '--repo', repo.name]);
    await repo.settle();
    assert.deepEqual([problems(), repo.ledger().definition('greets')], [[], undefined]);
  });
});
