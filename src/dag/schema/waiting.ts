// Tasks that start other DAGs or wait.
import * as z from 'zod';
import { count, duration, flag, jsonMap, name, names, oneOrList, positiveDuration, text } from './basics.js';
import { nested, sameAs, type Shape } from './shape.js';

const runStates = oneOrList(z.enum(['queued', 'running', 'success', 'failed']));
const states = oneOrList(z.enum(['queued', 'running', 'success', 'failed', 'skipped', 'upstream_failed', 'removed']));

export const TRIGGER_DAG = {
  dag_id: name.describe('The DAG to start. A template.'),
  trigger_dag_id: sameAs('dag_id'),
  conf: z.union([jsonMap, text]).describe("The new run's params. Strings are templates, and `+task` is that XCom."),
  params: sameAs('conf'),
  run_id: name.describe("The new run's id. A template."),
  trigger_run_id: sameAs('run_id'),
  logical_date: name.describe("The new run's logical date. A template."),
  wait_for_completion: flag.describe('Wait for the run to end, holding no runner.'),
  wait: sameAs('wait_for_completion'),
  allowed_states: runStates.describe('The states of the run in which the task succeeds. The default is `success`.'),
  failed_states: runStates.describe('The states of the run in which the task fails. The default is `failed`.'),
  reset_dag_run: flag.describe('Clear the run if it exists already. By default the task then fails.'),
  skip_when_already_exists: flag.describe('Skip the task if the run exists already.'),
} satisfies Shape;

const PATIENCE = {
  timeout: duration.describe('When to give up. The default is 7 days.'),
  soft_fail: flag.describe('Skip the task in place of failing it.'),
} satisfies Shape;

export const WAIT_FOR = {
  duration: duration.describe('How long to wait.'),
  from: z
    .enum(['start', 'data_interval_end'])
    .describe("What `duration` counts from. The default is the task's `start`."),
  time: name.describe("A date and time, or a time of day, in the DAG's time zone. A template."),
  dag_id: name.describe('Wait for the run of this DAG that has the same logical date.'),
  external_dag_id: sameAs('dag_id'),
  task_id: names.describe('Wait for these of its tasks, in place of the whole run.'),
  external_task_id: sameAs('task_id'),
  external_task_ids: sameAs('task_id'),
  group_id: name.describe('Wait for the tasks of this group.'),
  external_task_group_id: sameAs('group_id'),
  execution_delta: nested('How much earlier the other run is dated. A leading `-` means later.', () => duration),
  allowed_states: states.describe('The states that end the wait. The default is `success`.'),
  failed_states: states.describe('The states that fail this task.'),
  skipped_states: states.describe('The states that skip this task.'),
  ...PATIENCE,
} satisfies Shape;

export const SENSOR = {
  poke_interval: duration.describe('The time between checks. The default is 60 seconds.'),
  ...PATIENCE,
  mode: z
    .enum(['poke', 'reschedule'])
    .describe('`reschedule` gives the runner back between checks. The default is `poke`.'),
  silent_fail: flag.describe('An error in a check means "not yet".'),
  never_fail: flag.describe('An error in a check skips the task.'),
  exponential_backoff: flag.describe('Lengthen the interval after each check.'),
  max_wait: positiveDuration.describe('The longest interval.'),
  retry_exit_code: count.describe('For a script: only this exit code means "not yet", and others fail the task.'),
} satisfies Shape;
