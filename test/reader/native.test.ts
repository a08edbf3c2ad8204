import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertHas, dagOf, graphOf, SETTINGS, sound, tasksOf, xcom } from './repo.js';

const withCode = (text: string) => ({ 'dags/a.yml': text, 'dags/code.py': '', 'dags/code.ts': '' });
const asset = (uri: string, name = uri) => ({ kind: 'asset', uri, name });

test("a bare DAG has Airflow's defaults", () => {
  assertHas(dagOf('tasks: { one: { run: true } }'), {
    id: 'a',
    timezone: 'UTC',
    catchup: false,
    maxActiveRuns: 16,
    timetable: undefined,
    tasks: [
      {
        action: { kind: 'run', script: 'true', dialect: 'native', skipExitCodes: [99] },
        triggerRule: 'all_success',
        retry: { retries: 0, delayMs: 300_000, backoffFactor: 1, retriesOnLoss: 2 },
        pool: 'default_pool',
        templateExtensions: [],
      },
    ],
  });
});

test('references stand for an XCom and add the dependency', () => {
  const { use } = tasksOf(
    withCode(`
tasks:
  use:
    call: code.ts#use
    args: { whole: +a, key: +a.rows, longest: +a.b, deeper: [{ x: +a.b.c.d }], bracket: "+a['b']", plus: ++a, sum: + 1 }
    env: { FROM: +c, VERSION: 1.10 }
  a:
  a.b:
  c:`),
  );
  assert.deepEqual(use.action.args, {
    whole: xcom('a'),
    key: xcom('a', 'rows'),
    longest: xcom('a.b'),
    deeper: [{ x: xcom('a.b', 'c.d') }],
    bracket: xcom('a', 'b'),
    plus: '+a',
    sum: '+ 1',
  });
  assert.deepEqual(use.env, { FROM: xcom('c'), VERSION: '1.10' });
  assert.deepEqual(use.upstream, ['a', 'a.b', 'c']);
});

test("tasks come after their upstream tasks, and otherwise keep the file's order", () => {
  const ids = dagOf('tasks: { z: { needs: 1 }, 2: , 1: , constructor: }').tasks.map(({ id }) => id);
  assert.deepEqual(ids, ['1', 'z', '2', 'constructor']);
});

test('an edge to or from a group reaches its first or last tasks, whatever the order of the file', () => {
  assert.deepEqual(
    graphOf(`
tasks:
  end: { needs: outer }
  outer:
    needs: start
    tasks:
      second: { needs: first, tasks: { x: , y: { needs: x } } }
      first: { tasks: { start: { needs: start } } }
  start:`),
    {
      start: [],
      'outer.first.start': ['start'],
      'outer.second.x': ['outer.first.start'],
      'outer.second.y': ['outer.second.x'],
      end: ['outer.second.y'],
    },
  );
});

test('what follows a group waits for its work, not for its teardown', () => {
  const { after, 'g.down': down } = tasksOf(`
tasks:
  g:
    tasks:
      up: { is_setup: true }
      work: { needs: up }
      down: { needs: [up, work], is_teardown: true }
  after: { needs: g }`);
  assert.deepEqual(after.upstream, ['g.work']);
  assertHas(down, { role: 'teardown', triggerRule: 'all_done_setup_success' });
});

test("a mapped group's source is upstream of its first tasks", () => {
  const dag = dagOf('tasks: { list: , each: { expand: { n: +list }, tasks: { a: , b: { needs: a } } } }');
  assertHas(dag, {
    groups: [{ id: 'each', expansion: { kind: 'product', inputs: [{ name: 'n', source: xcom('list') }] } }],
    tasks: [{ upstream: [] }, { upstream: ['list'], group: 'each' }, { upstream: ['each.a'] }],
  });
});

test('defaults apply key by key, the nearest winning', () => {
  const dag = dagOf({
    'dags/defaults.yml':
      'schedule: { every: 1h }\ntags: [all]\ndefault_args: { retries: 1, owner: top, start_date: 2026-01-01, env: { A: top, B: top } }',
    'dags/team/defaults.yaml':
      'timezone: Europe/Berlin\ntags: [team]\ndefault_args: { retries: 2, execution_timeout: 1h }',
    'dags/other/defaults.yml': 'default_args: { retries: 9 }',
    'dags/team/a.yml': `
schedule: { cron: "@daily" }
default_args: { env: { B: dag } }
tasks:
  plain:
  g:
    default_args: { retries: 3 }
    tasks: { inner: { env: { C: task }, execution_timeout: null } }`,
  });
  assertHas(dag, {
    tags: ['all', 'team'],
    startMs: Date.parse('2025-12-31T23:00Z'),
    timetable: { kind: 'cron', timezone: 'Europe/Berlin' },
    tasks: [
      { owner: 'top', retry: { retries: 2 }, timeoutMs: 3_600_000 },
      { retry: { retries: 3 }, timeoutMs: undefined, env: { A: 'top', B: 'dag', C: 'task' } },
    ],
  });
});

test('a defaults file that was written for dag-factory serves a native DAG', () => {
  const dag = dagOf({
    'dags/alerts.py': '',
    'dags/sub/defaults.yml': `
schedule_interval: { __type__: datetime.timedelta, hours: 1 }
default_args:
  retry_delay_sec: 5
  poke_interval: 9
  on_failure_callback_name: page
  on_failure_callback_file: $CONFIG_ROOT_DIR/alerts.py`,
    'dags/sub/a.yml': 'tasks: { t: }',
  });
  assertHas(dag, {
    timetable: { everyMs: 3_600_000 },
    tasks: [
      { retry: { delayMs: 5000 }, callbacks: { failure: [{ callable: { file: 'dags/alerts.py', name: 'page' } }] } },
    ],
  });
});

test('extends overrides key by key, and a path is relative to the file that holds it', () => {
  const tasks = tasksOf({
    'dags/lib/tasks.yml':
      'definitions:\n  patient: { retries: 5 }\n  add: { extends: patient, call: sums.py#add, args: { x: 1, y: 2 } }',
    'dags/lib/sums.py': '',
    'dags/a.yml': `
definitions:
  urgent: { priority_weight: 9, retries: 1 }
tasks:
  one: { extends: lib/tasks.yml#add, args: { y: 3 } }
  two: { extends: [one, urgent] }
  three: { extends: one, run: echo, args: null }`,
  });
  assertHas(tasks, {
    one: { retry: { retries: 5 }, action: { callable: { file: 'dags/lib/sums.py' }, args: { x: 1, y: 3 } } },
    two: { retry: { retries: 1 }, priorityWeight: 9, action: { args: { x: 1, y: 3 } }, line: 6 },
    three: { action: { kind: 'run' } },
  });
});

const cron = (expressions: string[], fields = {}) => ({
  kind: 'cron',
  expressions,
  timezone: 'UTC',
  interval: { lengthMs: 0 },
  ...fields,
});
for (const [schedule, timetable, assetCondition] of [
  ['null', undefined],
  ['None', undefined],
  ['"@once"', { kind: 'once' }],
  ['0 6 * * *', cron(['0 6 * * *'])],
  [
    '{ cron: ["@daily", 0 12 * * 1], timezone: Asia/Tokyo }',
    cron(['@daily', '0 12 * * 1'], { timezone: 'Asia/Tokyo' }),
  ],
  ['{ cron: "@daily", data_interval: since_previous }', cron(['@daily'], { interval: 'since_previous' })],
  ['{ every: 6h, data_interval: 1d }', { kind: 'every', everyMs: 21_600_000, interval: { lengthMs: 86_400_000 } }],
  ['s3://b/k', undefined, asset('s3://b/k')],
  ['[a, { alias: b }]', undefined, { kind: 'all', of: [asset('a'), { kind: 'alias', name: 'b' }] }],
  [
    '{ any: [a, { all: [b, c] }] }',
    undefined,
    { kind: 'any', of: [asset('a'), { kind: 'all', of: [asset('b'), asset('c')] }] },
  ],
  ['{ cron: "@daily", assets: a }', cron(['@daily']), asset('a')],
  ['{ table: orders, conn_id: db }', undefined, asset('table://db/orders')],
]) {
  test(`schedule: ${schedule}`, () => {
    const dag = dagOf(`schedule: ${schedule}\ntasks: { a: }`);
    assert.deepEqual([dag.timetable, dag.assetCondition], [timetable, assetCondition]);
  });
}

const DAY = 86_400_000;
for (const [text, expected] of [
  [
    '{ run: x, sensor: true }',
    { sensor: { pokeIntervalMs: 60_000, timeoutMs: 7 * DAY, mode: 'poke', softFail: false } },
  ],
  [
    '{ run: x, sensor: { mode: reschedule, retry_exit_code: 3 } }',
    { sensor: { mode: 'reschedule' }, action: { retryExitCode: 3 } },
  ],
  ['{ run: x, short_circuit: yes }', { flow: { kind: 'short_circuit', deep: true } }],
  ['{ run: x, retries: "2", retry_exponential_backoff: true }', { retry: { retries: 2, backoffFactor: 2 } }],
  ['{ run: x, run_if: "{{ params.go }}", skip_if: ds == "x" }', { runIf: 'params.go', skipIf: 'ds == "x"' }],
  ['{ call: code.py#f, python: /usr/bin/python3 }', { action: { python: { interpreter: '/usr/bin/python3' } } }],
  ['{ call: code.py#f, python: { requirements: [six] } }', { action: { python: { requirements: ['six'] } } }],
  ['{ call: code.py#f, expand_kwargs: [{ x: 1 }] }', { expansion: { kind: 'list', source: [{ x: 1 }] } }],
  ['{ wait_for: 10m }', { action: { target: { kind: 'duration', durationMs: 600_000, from: 'start' } } }],
  ['{ wait_for: 30 days }', { action: { timeoutMs: 37 * DAY } }],
  ['{ wait_for: 6:30 }', { action: { target: { kind: 'time', at: '06:30' } } }],
  [
    '{ wait_for: { external_dag_id: a, task_id: t, execution_delta: -1h } }',
    { action: { target: { dagId: 'a', taskIds: ['t'], deltaMs: -3_600_000 } } },
  ],
  ['{ trigger_dag: a, trigger_rule: all_done }', { action: { dagId: 'a', wait: false, ifExists: 'fail', conf: {} } }],
  [
    '{ trigger_dag: { trigger_dag_id: a, wait: true, reset_dag_run: true } }',
    { action: { wait: true, ifExists: 'reset' } },
  ],
  [
    '{ approval: Go?, execution_timeout: 1h }',
    { timeoutMs: undefined, action: { subject: 'Go?', options: ['Approve', 'Reject'], responseTimeoutMs: 3_600_000 } },
  ],
  ['{ approval: { defaults: reject } }', { action: { subject: 't', defaults: ['Reject'] } }],
  ['{ choice: { options: [yes, 1.10] } }', { action: { options: ['yes', '1.10'], defaults: undefined } }],
  [
    '{ form: { params: { days: { type: integer } } } }',
    { action: { options: ['OK'], defaults: ['OK'], params: { days: { schema: { type: 'integer' } } } } },
  ],
  [
    '{ sql: select 1, conn_id: db }',
    { action: { kind: 'sql', connId: 'db' }, grants: { required: { connections: ['db'] } } },
  ],
  ['{ load_file: { path: a.csv, table: t } }', { inlets: [asset('a.csv')], outlets: [asset('table://embedded/t')] }],
  [
    '{ on_failure_callback: [code.py#f, { run: echo }] }',
    { callbacks: { failure: [{ callable: { name: 'f' } }, { script: 'echo' }] } },
  ],
]) {
  test(`a task: ${text}`, () => assertHas(tasksOf(withCode(`tasks:\n  t: ${text}`)).t, expected));
}

test('assigned users are logins, teams and organisation teams', () => {
  const users = [
    'Ada',
    '@bo_corp',
    'TEAM_ML',
    '@acme/Data.Eng',
    { id: 1, name: 'cy' },
    { id: 'di', name: 'Di Prince' },
  ];
  const { t } = tasksOf({
    [SETTINGS]: 'teams: { team_ml: }',
    'dags/a.yml': { tasks: { t: { approval: { respondents: users } } } },
  });
  assert.deepEqual(t.action.assignees, [
    { kind: 'user', login: 'Ada' },
    { kind: 'user', login: 'bo_corp' },
    { kind: 'team', name: 'team_ml' },
    { kind: 'organisation_team', organisation: 'acme', slug: 'data-eng' },
    { kind: 'user', login: 'cy' },
    { kind: 'user', login: 'di' },
  ]);
});

test("a choice in a group branches to the group's members", () => {
  const tasks = tasksOf(`
tasks:
  g:
    tasks:
      ask: { branch: true, choice: { options: [ship, Undo], options_mapping: { Undo: undo } } }
      ship: { needs: ask }
      undo: { needs: ask }`);
  assert.deepEqual(tasks['g.ask'].action.optionsMapping, { ship: 'g.ship', Undo: 'g.undo' });
});

test('a param is a default or a schema', () => {
  const { params } = dagOf(`
params:
  plain: 1
  limits: { rows: 5 }
  version: { type: string, default: 1.10, description: Which }
  needed: { type: string, default: null }
tasks: { a: }`);
  assert.deepEqual(params, {
    plain: { schema: {}, default: 1 },
    limits: { schema: {}, default: { rows: 5 } },
    version: { schema: { type: 'string' }, default: '1.10', description: 'Which' },
    needed: { schema: { type: 'string' } },
  });
});

test('deadlines', () => {
  const { deadlines } = dagOf(`
timezone: Europe/Berlin
deadline:
  - { interval: 1h, task: a, callback: { run: late } }
  - { reference: 2026-01-01 10:00, callback: { run: late } }
tasks: { a: }`);
  assertHas(deadlines, [
    { reference: 'queued_at', intervalMs: 3_600_000, taskId: 'a' },
    { reference: { fixedMs: Date.parse('2026-01-01T09:00Z') }, intervalMs: 0 },
  ]);
});

test('the asset shorthand is an asset, a DAG and a task of one name, which others can use for the asset', () => {
  const { dags } = sound({
    'dags/a.yml': 'asset: orders\nuri: s3://b/orders\nschedule: "@daily"\nretries: 2\nrun: echo\noutlets: [more]',
    'dags/b.yml': 'asset: [x, y]\nschedule: [orders, s3://b/orders/]',
  });
  const orders = asset('s3://b/orders', 'orders');
  assertHas(dags, [
    {
      id: 'orders',
      timetable: { kind: 'cron' },
      tasks: [{ id: 'orders', retry: { retries: 2 }, outlets: [orders, asset('more')] }],
    },
    { id: 'b', assetCondition: { of: [orders, orders] }, tasks: [{ outlets: [asset('x'), asset('y')] }] },
  ]);
});

test('access control', () => {
  const { assetCondition } = dagOf({
    [SETTINGS]: 'teams: { one: }',
    'dags/a.yml': 'schedule: { uri: x, access_control: { producer_teams: one, allow_global: false } }\ntasks: { a: }',
  });
  assert.deepEqual(assetCondition.access, { producerTeams: ['one'], allowGlobal: false });
});
