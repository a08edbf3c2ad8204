// The same DAG files on a warm Airflow and on `dagwright run`. Everything listens on loopback.
// Usage: npm run bench:airflow -- [--json] [bash] [python] [taskflow]
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, openSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { freePort, startPostgres } from '../test/services/servers.js';
import { dagwright, median, range, ratio, report, scratchFolder } from './measure.js';

const PACKAGES = ['apache-airflow[postgres]==3.3.2', 'dag-factory==1.1.0'];
const ROUNDS = 3;
const OPERATORS = 'airflow.providers.standard.operators';
const KINDS = {
  bash: { times: 75, task: { operator: `${OPERATORS}.bash.BashOperator`, bash_command: 'echo done' } },
  python: { times: 50, task: { operator: `${OPERATORS}.python.PythonOperator`, python_callable: 'steps.step' } },
};
const TASKFLOW = `from airflow.sdk import DAG, task

with DAG("taskflow"):

    @task
    def step(count):
        return count + 1

    count = 0
    for at in range(40):
        count = step.override(task_id=f"t{at}")(count)
`;

const { values: flags, positionals } = parseArgs({ options: { json: { type: 'boolean' } }, allowPositionals: true });
const venv = resolve('.cache/airflow-server');
if (!existsSync(join(venv, 'installed'))) {
  execFileSync('python3', ['-m', 'venv', '--clear', venv]);
  execFileSync(join(venv, 'bin/pip'), ['install', '--quiet', ...PACKAGES], { stdio: ['ignore', 2, 2] });
  writeFileSync(join(venv, 'installed'), '');
}

const dagOf = (id, task) => {
  const tasks = range(40).map((at) => ({ task_id: `t${at}`, ...task, dependencies: at > 0 ? [`t${at - 1}`] : [] }));
  return { [id]: { start_date: '2024-01-01', tasks } };
};
const root = scratchFolder({
  ...Object.fromEntries(Object.entries(KINDS).map(([id, { task }]) => [`dags/${id}.yml`, dagOf(id, task)])),
  'dags/taskflow.py': TASKFLOW,
  'dags/steps.py': 'def step():\n    return "done"\n',
  'dags/load.py':
    '# Builds each Airflow DAG.\nfrom dagfactory import load_yaml_dags\n\nload_yaml_dags(globals_dict=globals())\n',
});

const postgres = await startPostgres();
const port = await freePort();
const env = {
  PATH: `${join(venv, 'bin')}:${process.env.PATH}`,
  HOME: root,
  // dag-factory otherwise reports usage.
  DO_NOT_TRACK: 'true',
  AIRFLOW_HOME: root,
  AIRFLOW__API__HOST: '127.0.0.1',
  AIRFLOW__API__PORT: String(port),
  AIRFLOW__API__WORKERS: '1',
  AIRFLOW__API_AUTH__JWT_SECRET: crypto.randomUUID().repeat(2),
  AIRFLOW__CORE__EXECUTION_API_SERVER_URL: `http://127.0.0.1:${port}/execution/`,
  AIRFLOW__CORE__EXECUTOR: 'LocalExecutor',
  AIRFLOW__CORE__PARALLELISM: '4',
  AIRFLOW__CORE__LOAD_EXAMPLES: 'false',
  AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: 'false',
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgres.url.replace(/^postgres(ql)?:/, 'postgresql+psycopg2:'),
  AIRFLOW__SCHEDULER__SCHEDULER_IDLE_SLEEP_TIME: '0.05',
  PYTHONPATH: join(root, 'dags'),
};
const airflow = (...args) => execFileSync('airflow', args, { env, cwd: root, stdio: 'pipe' });
const log = openSync(join(root, 'airflow.log'), 'a');
const serve = (...args) => spawn('airflow', args, { env, cwd: root, stdio: ['ignore', log, log], detached: true });

/** By Airflow's own record of the run, so the start-up of its command line is not counted. */
async function airflowMs(dagId: string): Promise<number> {
  const runId = crypto.randomUUID();
  airflow('dags', 'trigger', dagId, '--run-id', runId);
  for (let waitedS = 0; waitedS < 600; waitedS += 2) {
    await sleep(2000);
    const [state, seconds] = postgres
      .psql(`select state, extract(epoch from end_date - start_date) from dag_run where run_id = '${runId}'`)
      .split('|');
    assert.notEqual(state, 'failed', `Airflow failed ${dagId}`);
    if (state === 'success') return Number(seconds) * 1000;
  }
  throw new Error(`Airflow did not finish ${dagId} in ten minutes.`);
}

const servers = [];
const signalServers = (signal) => servers.forEach(({ pid }) => process.kill(-pid, signal));
try {
  airflow('db', 'migrate');
  airflow('dags', 'reserialize');
  servers.push(serve('api-server'), serve('scheduler', '--skip-serve-logs'));
  const isUp = () =>
    fetch(`http://127.0.0.1:${port}/api/v2/version`).then(
      ({ ok }) => ok,
      () => false,
    );
  for (let waitedS = 0; !(await isUp()); waitedS++) {
    assert.ok(waitedS < 180, "Airflow's API server did not start");
    await sleep(1000);
  }
  const rows = [];
  for (const [dagId, { times }] of Object.entries({ ...KINDS, taskflow: { times: 4 } })) {
    if (positionals.length > 0 && !positionals.includes(dagId)) continue;
    const runtime = dagId in KINDS ? {} : { DAGWRIGHT_AIRFLOW_PYTHON: join(venv, 'bin/python') };
    // The first run warms both up.
    const samples = [];
    for (let round = 0; round <= ROUNDS; round++) {
      const theirs = await airflowMs(dagId);
      // An idle Airflow takes a core, which is no part of Dagwright's time.
      signalServers('SIGSTOP');
      samples.push({ theirs, ours: dagwright(root, ['run', dagId], { env: { PATH: env.PATH, ...runtime } }) });
      signalServers('SIGCONT');
    }
    const [airflowMedian, dagwrightMs] = ['theirs', 'ours'].map((side) =>
      median(samples.slice(1).map((sample) => sample[side])),
    );
    const figures = { airflowMs: airflowMedian, dagwrightMs, timesFaster: ratio(airflowMedian, dagwrightMs) };
    rows.push({
      work: `Chain of 40 ${dagId} tasks`,
      figures,
      target: `${times} times faster`,
      met: figures.timesFaster >= times,
    });
  }
  report(rows, flags.json);
} finally {
  signalServers('SIGKILL');
  await postgres.stop();
}
