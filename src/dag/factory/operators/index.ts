// The operators and decorators that run here, by class name, so that Airflow 2's and 3's import paths both work.
import { DATA_OPERATORS, type DataOperator } from '../../data-operators.js';
import { quoted, type Reporter } from '../../problems.js';
import { readValue } from '../../schema/read.js';
import { nearest } from '../../suggest.js';
import { type Node, textOf } from '../../yaml/node.js';
import { bashOperator, bashSensor, fileSensor } from './bash.js';
import { branchDateTimeOperator, branchDayOfWeekOperator, dayOfWeekSensor } from './calendar.js';
import { dockerOperator, kubernetesPodOperator } from './containers.js';
import { humanOperator } from './human.js';
import type { Operator } from './operator.js';
import * as python from './python.js';
import * as waiting from './waiting.js';

const emptyOperator: Operator = { keys: [], read: () => ({ action: { kind: 'empty' } }) };

function dataOperator({ schema, fields, ignored, expandsFields, isSensor }: DataOperator): Operator {
  return {
    keys: fields,
    ignored,
    isSensor,
    expands: expandsFields,
    read({ node, context }) {
      const action = readValue(node, schema, 'the operator', context.report);
      return action && { action };
    },
  };
}

const OPERATORS = new Map<string, Operator>([
  ...Object.entries({
    EmptyOperator: emptyOperator,
    DummyOperator: emptyOperator,
    SmoothOperator: emptyOperator,
    ExternalTaskMarker: {
      ...emptyOperator,
      ignored: ['external_dag_id', 'external_task_id', 'logical_date', 'execution_date', 'recursion_depth'],
    },
    BashOperator: bashOperator,
    BashSensor: bashSensor,
    FileSensor: fileSensor,
    PythonOperator: python.pythonOperator,
    BranchPythonOperator: python.branching(python.pythonOperator),
    ShortCircuitOperator: python.shortCircuitOperator,
    PythonSensor: python.pythonSensor,
    PythonVirtualenvOperator: python.virtualenvOperator,
    BranchPythonVirtualenvOperator: python.branching(python.virtualenvOperator),
    ExternalPythonOperator: python.externalPythonOperator,
    BranchExternalPythonOperator: python.branching(python.externalPythonOperator),
    ApprovalOperator: humanOperator('approval'),
    HITLOperator: humanOperator('choice'),
    HITLBranchOperator: humanOperator('choice', true),
    HITLEntryOperator: humanOperator('form'),
    TriggerDagRunOperator: waiting.triggerDagRunOperator,
    ExternalTaskSensor: waiting.externalTaskSensor,
    LatestOnlyOperator: waiting.latestOnlyOperator,
    TimeSensor: waiting.timeSensor,
    DateTimeSensor: waiting.timeSensor,
    TimeDeltaSensor: waiting.timeDeltaSensor,
    WaitSensor: waiting.waitSensor,
    DayOfWeekSensor: dayOfWeekSensor,
    BranchDayOfWeekOperator: branchDayOfWeekOperator,
    BranchDateTimeOperator: branchDateTimeOperator,
    DockerOperator: dockerOperator,
    KubernetesPodOperator: kubernetesPodOperator,
  }),
  ...[...DATA_OPERATORS].map(([name, operator]) => [name, dataOperator(operator)] as const),
]);

const DECORATORS = new Map<string, Operator>(
  Object.entries({
    python: python.pythonOperator,
    branch: python.branching(python.pythonOperator),
    short_circuit: python.shortCircuitOperator,
    sensor: python.pythonSensor,
    bash: python.scriptFunction,
    virtualenv: python.virtualenvOperator,
    branch_virtualenv: python.branching(python.virtualenvOperator),
    external_python: python.externalPythonOperator,
    branch_external_python: python.branching(python.externalPythonOperator),
  }),
);

/** The first that fits the class's name is offered in its place. */
const ALTERNATIVES: [RegExp, string][] = [
  [/^SubDag/, 'a task group, or TriggerDagRunOperator'],
  [/^SqlSensor/i, 'a native sql task with "sensor"'],
  [/Sensor$/, 'PythonSensor, BashSensor or HttpSensor'],
  [/(S3|GCS|Local).*To.*(Sql|Postgres|Redshift|Snowflake|BigQuery)/i, 'a native load_file task'],
  [/Sql|Postgres|Snowflake|BigQuery|Redshift|Oracle|Trino/i, 'SQLExecuteQueryOperator'],
  [/Slack|Webhook|Discord|Telegram|Teams/, 'HttpOperator'],
  [/Branch/, 'BranchPythonOperator'],
  [/Pod|Ecs|Container|Docker|Kubernetes/, 'DockerOperator'],
  [/SSH|Dbt|Spark/i, 'BashOperator'],
];

/** Every argument that some operator takes, and so may stand in `default_args`. */
export const OPERATOR_KEYS = [
  ...new Set([...OPERATORS.values()].flatMap(({ keys, ignored = [] }) => [...keys, ...ignored])),
];

export function findOperator(node: Node, report: Reporter): Operator | undefined {
  const path = textOf(node) ?? '';
  const className = path.slice(path.lastIndexOf('.') + 1).replace(/Async$/, '');
  // A class of the user's own may share a name with Airflow's and do something else.
  const found = path.startsWith('airflow.') || !path.includes('.') ? OPERATORS.get(className) : undefined;
  if (found) return found;
  const alternative =
    nearest(className, OPERATORS.keys()) ??
    ALTERNATIVES.find(([pattern]) => pattern.test(className))?.[1] ??
    'PythonOperator, with its code in a function';
  return report.error(
    node.at,
    'unsupported-operator',
    `the operator ${JSON.stringify(path.slice(-200))} cannot run here; the nearest is ${alternative}`,
  );
}

/** `airflow.sdk.task`, `airflow.decorators.task.branch` or `airflow.providers.standard.decorators.bash.bash_task`. */
export function findDecorator(node: Node, report: Reporter): Operator | undefined {
  const path = textOf(node) ?? '';
  const match = /^(?:airflow\.(?:[\w.]+\.)?)?(?:task(?:\.(\w+))?|(\w+)_task)$/.exec(path);
  const name = match ? (match[1] ?? match[2] ?? 'python') : '';
  const alternative = `task.${nearest(name, DECORATORS.keys()) ?? 'python'}`;
  return (
    DECORATORS.get(name) ??
    report.error(
      node.at,
      'unsupported-operator',
      `the decorator ${quoted(path)} cannot run here; the nearest is ${alternative}`,
    )
  );
}
