import type { JsonObject } from '../json.js';
import type { CloudIdentities } from './cloud.js';

export const SETTINGS_FILE = '.github/dagwright.yml';
export const DEFAULT_POOL = 'default_pool';
export const DEFAULT_EXECUTOR = 'default';
/** Runs tasks inside the scheduler's job. */
export const DEFAULT_RUNS_PER_JOB = 100;
export const LOCAL_EXECUTOR = 'local';

/** `.github/dagwright.yml`, with every default filled in. */
export interface Settings {
  dagFolders: string[];
  /** `owner/repo@ref`, or the `./path` of the copy that `init` made. */
  action: string;
  /** The newest first. Older ones stay after a rotation. */
  publicKeys: string[];
  connections: string[];
  variables: string[];
  /** Given to every task, and to dag-factory's `$NAME` expansion. */
  env: Record<string, string>;
  airflow?: AirflowSettings;
  /** Asked for a connection or variable that the environment lacks. */
  secretsCommand?: string[];
  /** Always holds `default_pool`. */
  pools: Pool[];
  /** Always holds `default`, and holds `local` only when the user opted in. */
  executors: Executor[];
  defaultExecutor: string;
  /** Laid over every job last, after `executor_config`. */
  policy: { force: JobTemplate; allowedOverrides?: string[]; allowedRunners?: string[] };
  teams: Team[];
  logs: 'plain' | 'sealed';
  scheduler: SchedulerSettings;
  /** Off gives each task instance a workload of its own. */
  fusion: boolean;
  maxMapLength: number;
  maxXComBytes: number;
  workloadTokenMs: number;
  /** Whether callbacks may trigger, clear and fail. */
  callbackOrchestration: boolean;
  /** Bots that may answer requests and give comment commands. */
  allowedBots: string[];
  failureIssues: boolean;
  retention: {
    runsPerDag: number;
    eventsPerAsset: number;
    auditMonths: number;
    dataDays?: number;
    reportDays?: number;
  };
  /** A `repository_dispatch` of this type is an event for the asset. */
  watches: { uri: string; name: string; eventType: string }[];
  /** Events of the asset are sent on as `dagwright.asset`, with the token in the named secret. */
  forwards: { uri: string; repository: string; tokenSecret: string }[];
}

/** The environment that Airflow's runtime runs in. */
export interface AirflowSettings {
  version: string;
  requirements: string[];
  requirementsFile?: string;
  /** An interpreter to use as it is. */
  python?: string;
  /** Whether a Python DAG with a schedule, that does not say, starts paused on GitHub. True when absent. */
  startsPaused?: boolean;
  /** Whether jobs share the built environment through GitHub's cache. True when absent. */
  cache?: boolean;
}

/** GitHub drops most cron runs at the top of the hour. */
export const DEFAULT_HEARTBEAT = '37 */6 * * *';

export interface SchedulerSettings {
  runsOn: string | string[];
  /** The GitHub environment that holds the root key. */
  environment?: string;
  /** A cron line, or false for none. */
  heartbeat: string | false;
  maxLingerMs: number;
  /** Whether cron workflows are switched on for timers. True when absent. */
  alarms?: boolean;
  /** Environments with a wait timer, which wake the scheduler at no cost while they wait. */
  timerEnvironments: { name: string; waitMs: number }[];
  /** The secret with a token that can read organisation teams. */
  teamsTokenSecret?: string;
}

export interface Pool {
  name: string;
  /** -1 is unlimited, as in Airflow. */
  slots: number;
  team?: string;
  description?: string;
}

export interface Executor {
  name: string;
  team?: string;
  template: JobTemplate;
  /** No part of the template, so that no task can override it. */
  cloud?: CloudIdentities;
  /** Tasks that one job runs at a time. */
  parallelism: number;
  maxJobs: number;
  /** Absent unless the settings say. */
  maxRunsPerJob?: number;
}

/** Keys are GitHub's own, because they are written into the workflow as they stand. */
export interface JobTemplate {
  'runs-on'?: string | string[] | JsonObject;
  container?: string | JsonObject;
  services?: JsonObject;
  setup?: JsonObject[];
  permissions?: Record<string, string>;
  'timeout-minutes'?: number;
  env?: Record<string, string>;
}

export interface Team {
  name: string;
  bundles: string[];
  members: string[];
  connections: string[];
  variables: string[];
  defaultExecutor?: string;
  /** Holds the team's secrets. Unlike a task's `environment`, it is not treated as a gate. */
  environment?: string;
}
