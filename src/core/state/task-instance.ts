// A task instance and its tries, as they are stored.
import type { JsonObject } from '../../model/json.js';
import type { ArtifactPin, InstanceKey, Private, RunKey, RunnerRef } from './references.js';

export type FinalState = 'success' | 'failed' | 'skipped' | 'upstream_failed';
export type TaskState =
  | FinalState
  /** Its dependencies are not met yet. */
  | 'none'
  /** It waits for a slot or a runner. */
  | 'scheduled'
  | 'running'
  | 'up_for_retry'
  | 'up_for_reschedule'
  /** It waits for a time, another DAG or an operator's trigger. */
  | 'deferred'
  | 'awaiting_input';

export interface TaskInstance extends InstanceKey {
  state: TaskState;
  /** 0 until the first try starts. */
  tryNumber: number;
  /** Failed tries and lost runners since the last clear. */
  failures?: number;
  losses?: number;
  /** When a retry or the next poke is due. */
  dueMs?: number;
  /** A sensor's first poke, and how many it has made. */
  poking?: { sinceMs: number; count: number };
  wait?: Wait;
  /** For an operator whose try has left its runner: what its runtime needs to go on. */
  resume?: Private<JsonObject>;
  /** A worker is to run its trigger, which takes no lane. */
  isWatching?: boolean;
  /** Airflow's task state store. It lasts through retries, until a clear. */
  store?: Private<JsonObject>;
  xcom?: Private<JsonObject>;
  files?: Private<CarriedFiles>;
  /** For XComs that others expand over: a value's length, or 1 when this task is itself mapped. */
  sizes?: Record<string, number>;
  decision?: Decision;
  /** The first release stored the tasks that a decision skipped. `RunGraph` turns them into the decision. */
  skips?: string[];
  /** An approval of other code, or any answer about an item of another list. It covers nothing that is still to run. */
  isOutdated?: boolean;
  /** An approval that a clear has put in front of tasks that had ended. What lies behind those waits for it too. */
  holdsAllBack?: boolean;
  /** Skipped only because the run was cancelled or timed out. */
  isCutShort?: boolean;
  /** The run's count of clears when this was last cleared. */
  clearNumber?: number;
  /** The rendered `map_index_template`. */
  label?: string;
  /** Why it is in this state, when the scheduler decided that. */
  note?: string;
  tries?: Try[];
}

/** What a task left for those that follow it. */
export interface CarriedFiles {
  /** Its `files`, rendered. */
  paths: string[];
  /** Files that a data task wrote: this one, or an earlier one if this one changed them. */
  outputs?: string[];
  /** Earlier outputs that it deleted or moved. */
  removed?: string[];
  /** Sealed, with `paths` and `outputs` in it. */
  archive?: ArtifactPin;
  tables?: TableWrite;
}

/** What one task changed in the embedded database. */
export interface TableWrite {
  archive: ArtifactPin;
  /** Later than that of every write which the task saw. */
  order: number;
  changed: string[];
  /** Those of them that owe nothing to earlier writes. */
  replaced: string[];
}

/** The tasks and groups that a branch chose. A rejection or a short circuit chooses none. All else behind it is skipped. */
export interface Decision {
  follow: string[];
  /** From an operator that names what to skip. Nothing else is then skipped. */
  skip?: string[];
}

export interface Try {
  number: number;
  state: 'running' | 'success' | 'failed' | 'skipped' | 'lost';
  startMs: number;
  endMs?: number;
  error?: Private<string>;
  /** The end of its output. */
  log?: Private<string>;
  /** The workflow run that it ran in. */
  runner?: RunnerRef;
}

export type Wait = { timeoutAtMs?: number } & (
  | { kind: 'time'; untilMs: number }
  /** With `states` when the task's action does not name them. */
  | { kind: 'run'; run: RunKey; states?: { allowedStates: string[]; failedStates: string[] } }
  | { kind: 'dag'; dagId: string; logicalMs?: number }
  | ParkedWait
);

/** What an operator's try can leave to the scheduler. */
export type ParkedWait =
  /** It goes on when one of these has another answer, or at the timeout. */
  | { kind: 'change'; asked: { survey: Survey; digest: string }[]; timeoutAtMs?: number }
  /** Its `resume` describes a run to start. */
  | { kind: 'new_run' };

/** A question about states. Each field that is given narrows it. */
export interface Survey {
  of: 'runs' | 'instances';
  dagId: string;
  runIds?: string[];
  logicalMs?: number[];
  taskIds?: string[];
  groupId?: string;
  mapIndex?: number;
  states?: string[];
}
