// The DAGs of a seed. Each seed has only some of the features, so that it is quick and they meet often.
import { addAlerts } from './alerts.js';
import { complicate, randomTasks } from './generate.js';
import type { Random } from './random.js';

const ASK = 'ask={"kind":"trigger","dagId":"asked"}';
export const ASSETS = ['x-sim://a', 'x-sim://b', 'x-sim://c'];

/** People trigger, edit and clear it. It has gates, and waits for and starts other DAGs. */
export function firstDag(random: Random, has) {
  const tasks = { ...randomTasks(random, has.timed ? random.between(1, 3) : random.between(2, 6)) };
  const parents = Object.keys(tasks);
  const needs = () => (random.chance(0.4) ? [random.pick(parents)] : []);
  const behind = (gate: string) => ({
    run: random.pick(['for=5', 'for=5', 'for=5 flaky=1']),
    needs: [gate],
    ...(random.chance(0.25) && { trigger_rule: random.pick(['all_done', 'none_failed']) }),
  });
  if (random.chance(0.15)) tasks.items = { run: 'for=1 echo=[0,1,2]', needs: [] };
  if (tasks.items) tasks.each = { run: 'for=10 exit=fail at=1', expand: { n: '+items' }, needs: [] };
  complicate(random, tasks);

  if (random.chance(0.4)) {
    const how = approvalSettings(random);
    tasks.ask = { approval: { subject: '{{ run_id }}', ...how }, needs: needs() };
    if (how.fail_on_reject) tasks.ask.retries = 1;
    if (random.chance(0.25)) {
      tasks.list = { run: `for=1 echo=[0,1]|${random.pick(['[10]', '[10,11]', '[10,11,12]'])}`, needs: [] };
      tasks.ask.expand = { n: random.chance(0.7) ? '+list' : [1, 2] };
    }
    Object.assign(tasks, { ship: behind('ask') }, random.chance(0.5) && { tell: behind('ship') });
  }
  if (random.chance(0.1)) {
    tasks.where = { branch: true, choice: { subject: 'Where?', options: ['east', 'west'] }, needs: needs() };
    Object.assign(tasks, { east: behind('where'), west: behind('where') });
  }
  if (random.chance(0.15)) {
    const environment = random.pick(['guarded', 'guarded', 'guarded', 'missing', 'open']);
    tasks.gated = { run: 'for=30', environment, pool: 'narrow', pool_slots: 1, needs: needs() };
  }
  if (random.chance(0.12)) {
    tasks.up = { run: random.pick(['for=1', 'for=1', 'for=1 flaky=1']), is_setup: true, needs: [] };
    Object.assign(tasks, { use: behind('up'), reuse: behind('use') });
    tasks.down = { run: random.pick(['for=1', 'for=1 exit=fail']), is_teardown: true, needs: ['up', 'reuse'] };
  }
  if (random.chance(0.08)) tasks.nap = { wait_for: random.pick([120, 1800]), needs: needs() };
  if (has.timed && random.chance(0.6)) tasks.await = { wait_for: { dag_id: 'timed', timeout: 3600 }, needs: needs() };
  if (has.child) {
    const ifExists = random.pick([{}, { skip_when_already_exists: true }, { reset_dag_run: true }]);
    const trigger = { dag_id: 'child', logical_date: '{{ logical_date }}', wait: random.chance(0.5), ...ifExists };
    tasks.start = { trigger_dag: trigger, needs: needs() };
  }
  if (has.asked) {
    // The long task keeps the job going, so that a checkpoint holds the request too.
    tasks.request = { run: `for=1 ${ASK}`, on_success_callback: { run: `event=success ${ASK}` }, needs: needs() };
    tasks.linger = { run: 'for=70', needs: ['request'] };
  }
  for (const task of Object.values(tasks))
    if (has.near && task.run && random.chance(0.3)) task.outlets = [random.pick(ASSETS)];
  return dagOf(random, tasks);
}

function approvalSettings(random: Random) {
  if (random.chance(0.25)) return { environment: random.pick(['guarded', 'guarded', 'guarded', 'open']) };
  const timeout = { response_timeout: '20m' };
  const defaults = random.pick(['Approve', 'Reject']);
  return {
    ...random.pick([{}, {}, {}, timeout, { ...timeout, defaults }, { fail_on_reject: true }]),
    ...(random.chance(0.35) && { required_approvals: 2 }),
    ...(random.chance(0.35) && { allow_self_approval: false }),
    ...(random.chance(0.15) && { assigned_users: ['bob', 'eve', 'reader'] }),
    ...(random.chance(0.15) && { ignore_downstream_trigger_rules: true }),
  };
}

/** It is hourly, and people backfill and pause it. */
export function timedDag(random: Random) {
  const dependsOnPast = random.chance(0.4);
  const load = {
    run: `for=${random.pick([1, 45])} luck=65`,
    depends_on_past: dependsOnPast,
    needs: [],
    ...(random.chance(0.3) && { max_active_tis_per_dag: 1 }),
  };
  const tasks = random.chance(0.6)
    ? { load }
    : { fetch: { run: random.pick(['luck=70', 'luck=70', 'exit=skip']) }, load: { ...load, needs: ['fetch'] } };
  const dates = { start_date: random.pick(['2026-03-01T22:00:00', '2026-03-02']), end_date: '2026-03-02T01:30:00' };
  return { ...dagOf(random, tasks, 0.25), schedule: '10 * * * *', ...dates, catchup: random.chance(0.6) };
}

/** The hourly DAG where runs are short enough to take turns, or seem so until they have run. */
export function briskDag(random: Random) {
  const dag = timedDag(random);
  const load = { run: `for=${random.pick([1, 5, 5, 15, 150])} luck=${random.pick([70, 100])}`, needs: [] };
  if (random.chance(0.3)) Object.assign(load, { retries: 1, retry_delay: random.pick([1, 30, 300]) });
  if (random.chance(0.3)) Object.assign(load, { pool: 'narrow', pool_slots: random.between(1, 2) });
  if (random.chance(0.2)) load.max_active_tis_per_dag = 1;
  if (random.chance(0.15)) load.depends_on_past = true;
  if (random.chance(0.1)) load.retries_on_loss = random.between(0, 1);
  if (dag.tasks.fetch) load.needs = ['fetch'];
  Object.assign(dag.tasks.load, { depends_on_past: false }, load);
  return dag;
}

export function childDag(random: Random, isBrisk: boolean) {
  return dagOf(random, { work: { run: `for=${random.pick([1, isBrisk ? 5 : 45])} luck=70` } });
}

/** Assets start it. */
export function nearDag(random: Random) {
  const [a, b, c] = ASSETS;
  const schedule = random.pick([[a], [a, b], { any: [b, { all: [a, c] }] }]);
  return { ...dagOf(random, { read: { run: `for=${random.pick([1, 150])}` } }), schedule };
}

/** Task code triggers it. It needs no job. */
export function askedDag() {
  return { max_active_runs: 1, tasks: { note: {} } };
}

function dagOf(random: Random, tasks, timeoutChance = 0.1) {
  const dag = { max_active_runs: random.between(1, 3), max_active_tasks: random.between(1, 6), tasks };
  if (random.chance(0.2)) addAlerts(random, dag);
  return random.chance(timeoutChance) ? { ...dag, dagrun_timeout: random.pick([20, 60, 200, 1800]) } : dag;
}
