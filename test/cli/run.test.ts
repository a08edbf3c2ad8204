import assert from 'node:assert/strict';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, states } from './project.js';

test('the etl example runs from a folder above it, and its run can then be operated', async (t) => {
  const { root, cli, json, read } = project(t);
  cpSync('workflows-examples/etl', join(root, 'examples/etl'), { recursive: true });
  const { code, out } = await cli(['run', 'examples/etl/dags/etl.yml', '--logical-date', '2026-01-31']);
  assert.equal(code, 0, out);
  assert.match(out, /✓ extract .*Read 10 orders\n/);
  assert.match(out, /etl manual__\S+ succeeded in .* \(6 success\)\.\n$/);
  assert.equal(
    read('examples/etl/out/revenue-2026-01-31.csv'),
    'region,orders,revenue\namericas,2,414.75\nasia,2,286.90\neurope,2,203.70\n',
  );
  assert.equal((await cli(['logs', 'etl', 'total[1]'])).out, 'asia: 286.90\n');
  const [run] = (await json(['clear', 'etl', '--task', 'load'])).runs;
  assert.deepEqual(
    run.tasks.map((task) => task.try_number),
    [1, 1, 1, 1, 1, 2],
  );
});

test('run --json lists the named run first, then those that it caused', async (t) => {
  const { json } = project(t, {
    'dags/z_producer.yml': {
      params: { n: 1 },
      tasks: {
        make: { run: 'echo {{ params.n + 1 }}', outlets: ['table'] },
        ask: { needs: 'make', trigger_dag: 'child' },
      },
    },
    'dags/consumer.yml': { schedule: ['table'], tasks: { use: { run: 'true' } } },
    'dags/child.yml': { tasks: { fail: { run: 'exit 4' } } },
    'dags/timed.yml': { schedule: '* * * * *', start_date: '2020-01-01', tasks: { never: {} } },
  });
  const { runs } = await json(['run', 'z_producer', '--param', 'n=41'], 1);
  assert.equal(runs[0].dag_id, 'z_producer');
  assert.equal(runs[0].tasks[0].xcom.return_value, '42');
  assert.deepEqual(runs.map((run) => `${run.dag_id} ${run.state}`).sort(), [
    'child failed',
    'consumer success',
    'z_producer success',
  ]);
});

test('a failure shows its last lines, and --resume repeats only what failed, with the mended file', async (t) => {
  const dag = (script) => ({
    tasks: { first: { run: 'echo first >> ran' }, second: { needs: 'first', run: script }, third: { needs: 'second' } },
  });
  const { cli, json, write, lines } = project(t, { 'dags/d.yml': dag('seq 100; exit 7') });
  const { code, out } = await cli(['run', 'd']);
  assert.equal(code, 1);
  assert.match(out, /d: second failed: .*7.*\n {2}│ 86\n.*│ 100\n {2}Full log: dagwright logs d second --run-id /s);

  write({ 'dags/d.yml': dag('echo mended') });
  const [run] = (await json(['run', 'd', '--resume'])).runs;
  assert.deepEqual(states(run), { first: 'success', second: 'success', third: 'success' });
  assert.deepEqual(lines('ran'), ['first']);
  assert.match((await cli(['logs', 'd', 'second', '--try', '1'])).out, /^1\n2\n.*100\nFailed: .*7\.\n$/s);
});

test("a task's output cannot drive the terminal or break the JSON", async (t) => {
  const noise = String.raw`printf '\033[2J\033]0;title\007a\302\2331mb\rc\b\n::error::x\n##[error]y\n{"runs": []}\n'`;
  const { cli } = project(
    t,
    { 'dags/d.yml': { tasks: { noisy: { run: `${noise}; ${noise} >&2; exit 1` } } } },
    { GITHUB_ACTIONS: 'true' },
  );
  const ran = await cli(['run', 'd', '--json', '--verbose']);
  assert.equal(JSON.parse(ran.out).runs[0].state, 'failed');
  assert.match(ran.err, /noisy │ \{"runs": \[\]\}/);
  for (const { out, err } of [
    ran,
    await cli(['logs', 'd']),
    await cli(['logs', 'd', '--json']),
    await cli(['status', 'd']),
  ]) {
    assert.doesNotMatch(out + err, /[^\P{Cc}\n\t]|^\s*::|##\[/mu);
  }
});

test("tasks get the caller's environment, less the keys and what they were not granted", async (t) => {
  const script =
    'echo "$PLAIN ${DAGWRIGHT_KEY:-no-key} ${AIRFLOW_VAR_OTHER:-no-other} ${UNRELATED:-no-dotenv} {{ var.value.region }}"';
  const { json } = project(t, {
    '.env': 'AIRFLOW_VAR_REGION="eu"\nAIRFLOW_VAR_OTHER=x\nUNRELATED=y\n',
    'dags/d.yml': { tasks: { show: { run: script } } },
  });
  const [run] = (await json(['run', 'd'], 0, { env: { PLAIN: 'plain', DAGWRIGHT_KEY: 'key' } })).runs;
  assert.equal(run.tasks[0].xcom.return_value, 'plain no-key no-other no-dotenv eu');
});

test('logs and artifacts go when their run leaves retention, and a large XCom stays readable until then', async (t) => {
  const { json, root } = project(t, {
    '.github/dagwright.yml': { retention: { runs_per_dag: 2 } },
    'dags/d.yml': { tasks: { big: { run: 'printf "%040000d\\n" 7' } } },
  });
  for (const id of ['one', 'two', 'three']) await json(['run', 'd', '--run-id', id]);
  const runs = join(root, '.dagwright/runs');
  const kept = readdirSync(join(runs, readdirSync(runs)[0])).map((name) => name.split('-')[0]);
  assert.deepEqual(kept.sort(), ['three', 'two']);
  assert.equal((await json(['status', 'd', '--run-id', 'two'])).run.tasks[0].xcom.return_value.length, 40_000);
});
