import * as z from 'zod';
import { checkAirflowVersion, DEFAULT_AIRFLOW_VERSION } from '../../model/catalog/requirements.js';
import { checkCron } from '../../model/timetable/timetable.js';
import { cleanPath, isOutside } from '../source/repo-files.js';
import * as basic from './basics.js';
import {
  checkedText,
  duration,
  flag,
  matching,
  name,
  names,
  oneOrList,
  positiveCount,
  positiveDuration,
  secretIds,
  text,
} from './basics.js';
import { cloud } from './cloud.js';
import { JOB_TEMPLATE, runsOn } from './job.js';
import { type Nested, nested, objectOf, sameAs, type Shape } from './shape.js';

const folders = oneOrList(
  checkedText('bad-path', (path) =>
    isOutside(cleanPath(path)) ? 'must be a folder in the repository' : undefined,
  ).transform(cleanPath),
);
const logins = oneOrList(
  matching(/^@?[a-z\d][\w-]*(\[bot\])?$/i, 'a GitHub login').transform((login) => login.replace(/^@/, '')),
);
const secretName = checkedText('bad-secret-name', (value) =>
  /^(?!GITHUB_|DAGWRIGHT_(DATA_)?KEY)[A-Z_]\w*$/i.test(value) ? undefined : 'is not the name of a secret of your own',
);

export const slots = z.int().min(-1);

export const POOL = {
  slots: slots.describe('How many slots it has. -1 is unlimited, and 0 holds its tasks back.'),
  team: name.describe('The only team that may use it.'),
  team_name: sameAs('team'),
  description: text.describe('What it protects.'),
} satisfies Shape;

export const EXECUTOR = {
  ...JOB_TEMPLATE,
  team: name.describe('The only team that may use it.'),
  cloud: cloud.describe("Who its jobs are on AWS, Google Cloud and Azure, by GitHub's OIDC token."),
  parallelism: positiveCount.describe('How many tasks one job runs at a time. The default is 4.'),
  max_jobs: positiveCount.describe('The most jobs at once. The default is 20.'),
  max_runs_per_job: positiveCount.describe(
    'How many short runs may take turns in one job. The default is 100, or 1 with `services`.',
  ),
} satisfies Shape;

export const TEAM = {
  bundles: folders.describe('The folders whose DAGs it owns.'),
  members: logins.describe('The GitHub logins of its people.'),
  connections: secretIds.describe('Connections granted to all its tasks.'),
  variables: secretIds.describe('Variables granted to all its tasks.'),
  default_executor: name.describe('The executor of its DAGs.'),
  executor: sameAs('default_executor'),
  environment: basic.environmentName.describe('A GitHub environment that holds its secrets.'),
} satisfies Shape;

export const POLICY = {
  force: nested('Laid over every job last, after `executor_config`.', () => objectOf(JOB_TEMPLATE, 'job')),
  allowed_overrides: z
    .array(z.enum(Object.keys(JOB_TEMPLATE)))
    .describe('The only keys that `executor_config` may set. By default it may set any.'),
  allowed_runners: names.describe('The only labels that `executor_config` may ask for.'),
} satisfies Shape;

export const SCHEDULER = {
  'runs-on': runsOn.describe("The runner's labels. The default is `ubuntu-latest`."),
  environment: basic.environmentName.describe(
    'A GitHub environment that holds `DAGWRIGHT_KEY`. With a branch policy it keeps the key from workflows on other branches.',
  ),
  heartbeat: z
    .union([
      flag,
      checkedText('bad-schedule', (line) => {
        if (/^(off|no)$/i.test(line)) return undefined;
        const problem = line.trim().split(/\s+/).length === 5 ? checkCron(line) : 'it needs five fields';
        return problem;
      }),
    ])
    .describe(
      'A cron line in UTC that wakes the scheduler whatever is due, or `false`. The default is every six hours.',
    ),
  max_linger: duration.describe('A tick stays for a timer that is due within this time. The default is 6 minutes.'),
  alarms: flag.describe(
    'Whether a fast cron workflow is switched on while a timer is near. The default is `true`. An outside clock needs none.',
  ),
  timer_environments: z
    .record(basic.environmentName, positiveDuration)
    .describe('GitHub environments that have a wait timer, each with its length. They wake the scheduler at no cost.'),
  teams_token_secret: secretName.describe("The secret with a token that can read the organisation's teams."),
} satisfies Shape;

export const AIRFLOW = {
  version: checkedText('bad-value', checkAirflowVersion).describe(
    `The version of Airflow, which must be a 3.3. The default is ${DEFAULT_AIRFLOW_VERSION}.`,
  ),
  requirements: z
    .union([name, z.array(name)])
    .describe(
      'Providers and other packages: the path of a requirements file, or a list. The default is `requirements.txt`, if there is one.',
    ),
  python: checkedText('bad-value', (value) =>
    /^[\d.]*$/.test(value) ? 'must be an interpreter that has Airflow, such as .venv/bin/python' : undefined,
  ).describe('An interpreter that has Airflow, to use as it is. `DAGWRIGHT_AIRFLOW_PYTHON` overrides it.'),
  dags_are_paused_at_creation: flag.describe(
    'Whether a Python DAG with a schedule starts paused on GitHub, unless the DAG says. True by default.',
  ),
  cache: flag.describe("Whether jobs share the built environment through GitHub's cache. True by default."),
} satisfies Shape;

export const RETENTION = {
  runs_per_dag: positiveCount.describe('Finished runs kept for each DAG. The default is 100.'),
  events_per_asset: positiveCount.describe('Events kept for each asset. The default is 200.'),
  audit_months: positiveCount.describe('Months of the audit trail kept. The default is 24.'),
  data_days: positiveCount.describe(
    "Days that GitHub keeps files, tables, large XCom and failed tasks' logs, on top of the run's waits. The default is 7.",
  ),
  report_days: positiveCount.describe('Days that GitHub keeps any other report, with its logs. The default is 3.'),
} satisfies Shape;

export const ASSET_LINKS = {
  name: name.describe("The asset's name."),
  watch: oneOrList(matching(/^(?!dagwright\.)[\w.:/-]{1,100}$/, 'an event type of your own')).describe(
    'A `repository_dispatch` of one of these types is an event for the asset.',
  ),
  forward: oneOrList(
    z.strictObject({
      repository: matching(/^[\w-]+\/[\w.-]+$/, 'owner/name').describe('As `owner/name`.'),
      token_secret: secretName.describe('The secret with a token that may send it a `repository_dispatch`.'),
    }),
  ).describe("Repositories that get the asset's events as `dagwright.asset`."),
} satisfies Shape;

function byName(description: string, shape: Shape, id: string): Nested {
  return nested(description, () => z.record(text, objectOf(shape, id).nullable()));
}

export const SETTINGS = {
  dags: folders.describe('The folder of DAG files, or a list of folders. The default is `dags`.'),
  action: matching(/^(\.(\/[\w.-]+)*\/?|[\w.-]+\/[\w./-]+@[\w./+-]+)$/, 'owner/repo@ref or ./path').describe(
    'The action that the workflows use: `owner/repo@ref`, or the `./path` of a copy. `init` writes it.',
  ),
  public_key: names.describe(
    'Verifies tokens and state. `init` writes it. After a rotation it is a list, the newest first.',
  ),
  connections: secretIds.describe('Connections granted to every task.'),
  variables: secretIds.describe('Variables granted to every task.'),
  env: z
    .record(basic.envName, text)
    .describe('Environment variables for every task, and for `$NAME` in dag-factory files.'),
  airflow: nested('The environment of Python DAGs and operators.', () => objectOf(AIRFLOW, 'airflow')),
  secrets_command: names.describe(
    'A command, as a list of words, that is asked for a connection or variable that the environment lacks.',
  ),
  pools: nested(
    "Pools by name, each a number of slots or a map. Also the path of Airflow's pools JSON, or a list of both forms.",
    () => oneOrList(z.union([text, z.record(text, z.union([slots, objectOf(POOL, 'pool')]))])),
  ),
  executors: byName(
    "Job templates by name. `default` always exists. Listing `local` lets tasks run in the scheduler's job.",
    EXECUTOR,
    'executor',
  ),
  default_executor: name.describe('The executor of a DAG that names none and whose team names none.'),
  policy: nested('Limits on `executor_config`.', () => objectOf(POLICY, 'policy')),
  teams: byName('Teams by name: 3 to 50 letters, digits, hyphens or underscores.', TEAM, 'team'),
  logs: z
    .enum(['plain', 'sealed'])
    .describe("`sealed` keeps task output out of the job's log. It is the default once teams exist."),
  scheduler: nested("The scheduler's job and its wake-ups.", () => objectOf(SCHEDULER, 'scheduler')),
  assets: byName('Links to the outside, by asset URI.', ASSET_LINKS, 'asset_links'),
  fusion: flag.describe('Whether one job runs many tasks. True by default.'),
  max_map_length: positiveCount.describe('The most instances of one mapped task. The default is 1,024.'),
  max_xcom_bytes: positiveCount.describe('The largest XCom. The default is 16 MiB.'),
  workload_token_lifetime: positiveDuration.describe(
    'How long a dispatched job may wait for a runner. The default is 24 hours.',
  ),
  callback_orchestration: flag.describe('Whether callbacks may trigger DAGs, and fail or clear tasks.'),
  allowed_bots: logins.describe('Bots that may answer requests and give comment commands.'),
  failure_issues: flag.describe('Open an issue when a DAG fails, and close it when the DAG recovers.'),
  retention: nested('How much history the state keeps, and how long artifacts last.', () =>
    objectOf(RETENTION, 'retention'),
  ),
} satisfies Shape;
