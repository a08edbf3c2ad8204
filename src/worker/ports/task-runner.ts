// The seam between the workload loop, which decides what runs, and the supervisor, which runs it.
import type { OutletUpdate } from '../../core/assets/outlets.js';
import type { Command } from '../../core/commands.js';
import type { AssetQuery, ContextEvent, TaskContext, XComQuery, XComValue } from '../../core/context.js';
import type { Inheritance } from '../../core/graph/carried.js';
import type { Parking } from '../../core/graph/parking.js';
import type { Success } from '../../core/graph/task-result.js';
import type { OutcomeEvent } from '../../core/graph/tries.js';
import type { ArtifactPin } from '../../core/state/references.js';
import type { RunState } from '../../core/state/run.js';
import type { CarriedFiles, Survey, TaskState } from '../../core/state/task-instance.js';
import type { Surveyed } from '../../core/graph/survey.js';
import type { Settings } from '../../model/catalog/settings.js';
import type { Callback } from '../../model/dag/actions.js';
import type { Dag, Grants, Task, TaskCallbackEvent } from '../../model/dag/dag.js';
import type { Json, JsonObject } from '../../model/json.js';
import type { TaskLog } from './log.js';

export interface TaskRunner {
  /** One try, or one poke of a sensor. It enforces `task.timeoutMs`, and never rejects. */
  runTry(input: TryInput): Promise<TryOutcome>;
  /** Gives the error, if there was one. It never rejects. */
  runCallback(input: CallbackInput): Promise<string | undefined>;
}

interface ProcessInput {
  dag: Dag;
  settings: Settings;
  /** `item` still holds templates and `Data` markers. */
  context: TaskContext;
  host: TaskHost;
  log: TaskLog;
  /** Secrets that earlier tasks of the run have put in their XCom, to be masked here too. */
  passedSecrets?: string[];
  /** Ends the whole process group. */
  signal: AbortSignal;
}

export interface TryInput extends ProcessInput {
  /** Bound: mapped items are in place, and each `XComRef` has become `Data`. */
  task: Task;
  /** What upstream tasks carry to it. */
  inherited?: Inheritance;
  /** What an operator has kept from before. `xcom` goes with `resume`. */
  kept?: { resume?: JsonObject; xcom?: JsonObject; store?: JsonObject };
  /** Given when only the task's trigger is to run. It fires when another job should take that over. */
  watchUntil?: AbortSignal;
}

export interface CallbackInput extends ProcessInput {
  callback: Callback;
  grants: Grants;
}

export type TryOutcome = {
  /** What the task pushed by key, kept whatever the outcome. */
  xcom: JsonObject;
  /** The rendered `map_index_template`. */
  label?: string;
  /** The secrets that stand in its XCom and its result. */
  passedSecrets?: string[];
  /** The task's state store, if the try changed it. */
  store?: JsonObject;
  files?: CarriedFiles;
  /** Airflow's runtime has itself run the DAG file's callbacks for this event. */
  calledBack?: OutcomeEvent;
  failedCallbacks?: { event: TaskCallbackEvent; error: string }[];
} & (
  | {
      kind: 'success';
      /** The core applies `multiple_outputs`, branching and `do_xcom_push` to it. */
      returned?: Json;
      /** Extras for declared outlets, assets under a declared alias, and what a data task wrote. */
      outlets: OutletUpdate[];
      steering?: Success['steering'];
      length?: number;
    }
  /** A sensor's condition does not hold yet. */
  | { kind: 'not_yet' }
  | ({ kind: 'parked' } & Parking)
  | { kind: 'skipped'; reason?: string }
  /** `final` rules out a retry. The message is already masked. */
  | { kind: 'failed'; error: string; final?: boolean; retryInMs?: number }
);

export type { OutletUpdate };

export { Forbidden } from '../../core/graph/reader.js';

/** One try's view of the signed state, as it stood when the workload began, and of its own run. */
export interface TaskHost {
  /** Undefined when there is no such value. Throws `Forbidden` for another team's. */
  pullXCom(query: XComQuery): Promise<Json | undefined>;
  listXCom(query: XComQuery & { task_ids: string; key: string }): Promise<XComValue[]>;
  searchXCom(query: XComQuery): Promise<XComValue[]>;
  survey(question: Survey): Surveyed[];
  /** Undefined when no DAG declares it and it has had no event. */
  asset(by: 'name' | 'uri', value: string): AssetInfo | undefined;
  /** Undefined when there is no such DAG. */
  dag(dagId: string): DagInfo | undefined;
  /** Undefined when there is no such run. Throws `Forbidden` for another team's. */
  runDetails(dagId: string, runId: string): Promise<RunDetails | undefined>;
  /** Oldest first. */
  assetEvents(query: AssetQuery): ContextEvent[];
  /** The team's own value, or else a teamless one. */
  storedVariable(key: string): Promise<string | undefined>;
  /** Null deletes it. */
  storeVariable(key: string, value: string | null): void;
  /** Newest first. */
  runs(dagId: string): RunInfo[];
  /** Undefined when there is no such run. */
  taskStates(dagId: string, runId: string): InstanceInfo[] | undefined;
  /** The answers so far to this run's requests. */
  humanRequests(): JsonObject[];
  /** Passed to the scheduler with the report. Throws `Forbidden` for another team's DAG. */
  request(command: Extract<Command, { kind: 'trigger' | 'clear' | 'fail_task' }>, secrets?: string[]): void;
  /** Seals and uploads one file, streamed. */
  publishFile(path: string): Promise<ArtifactPin>;
  /** Downloads and unseals it to `path`, streamed. */
  fetchFile(pin: ArtifactPin, path: string): Promise<void>;
}

export type RunInfo = {
  dag_id: string;
  run_id: string;
  run_type: string;
  state: RunState;
  logical_date: string | null;
  start_date: string | null;
  end_date: string | null;
};

export type RunDetails = RunInfo & {
  data_interval_start: string | null;
  data_interval_end: string | null;
  run_after: string;
  conf: JsonObject;
};

export type AssetInfo = { name: string; uri: string; extra: JsonObject };

export type DagInfo = { file: string; is_paused: boolean; tags: string[] };

export type InstanceInfo = {
  task_id: string;
  map_index: number;
  state: TaskState;
  try_number: number;
  start_date: string | null;
  end_date: string | null;
};
