// A run, and what it holds beside its task instances, as they are stored.
import type { Assignee } from '../../model/dag/actions.js';
import type { TaskCallbackEvent } from '../../model/dag/dag.js';
import type { Params } from '../../model/dag/params.js';
import type { JsonObject } from '../../model/json.js';
import type { InstanceKey, InstanceSet, Private, RunKey, RunnerRef } from './references.js';
import type { TaskInstance } from './task-instance.js';

export type RunType = 'manual' | 'scheduled' | 'asset_triggered' | 'backfill';
export type RunState = 'queued' | 'running' | 'success' | 'failed';

export interface Run extends RunKey {
  sequence: number;
  type: RunType;
  state: RunState;
  team?: string;
  /** The definition and the commit that the run is pinned to. */
  dagVersion: string;
  commit: string;
  logicalMs?: number;
  dataInterval?: { startMs: number; endMs: number };
  runAfterMs: number;
  queuedMs: number;
  startMs?: number;
  endMs?: number;
  conf?: Private<JsonObject>;
  cause: Cause;
  /** It stays queued until then. */
  heldUntilMs?: number;
  /** Airflow's operator asked for it, and Airflow has a run type for that. */
  isByOperator?: boolean;
  /** Runs even while its DAG is paused. */
  ignoresPause?: boolean;
  triggeringEvents: AssetEvent[];
  /** Empty until the run starts. */
  instances: TaskInstance[];
  requests: HumanRequest[];
  callbacks: PendingCallback[];
  /** Indexes into the DAG's deadlines that have been met or have fired. */
  settledDeadlines: number[];
  clears: number;
  /** How often a shared job has ended before this run's turn came. */
  handBacks?: number;
  /** Accepted, and carried out once the jobs that they concern have reported. */
  pendingChanges?: PendingChange[];
  /** The backfill that it last ran for. Its first date does not depend on the past. */
  backfill?: { id: number; isFirst: boolean };
  failedCallbacks?: FailedCallback[];
  /** Secrets that stand in its XCom or its params. Later jobs and steps were not granted them, but must mask them. */
  passedSecrets?: Private<string>[];
  /** The last try among the instances of each task that were dropped, in case they come back. */
  retiredTries?: { taskId: string; tryNumber: number }[];
  /** It was cancelled or timed out, and ends as soon as its runners have. */
  stopping?: 'cancelled' | 'timed_out';
  /** Why it is being stopped, when nobody asked for that. */
  stopNote?: string;
  /** The runs in a row that led to this one with no work or wait between them, and their DAGs. */
  chain?: { length: number; dagIds: string[] };
  /** Why the run failed, when no task's state says it. */
  note?: string;
}

/** Inherited by every run that this one starts, through `trigger_dag` or an asset. */
export interface Cause {
  /** The people who set it off, who may be barred from approving it. */
  initiators: string[];
  /** Lets a local command follow the runs that it caused. */
  origin?: string;
}

export type PendingChange = { picked: InstanceSet } & (
  { kind: 'clear'; downstream: boolean } | { kind: 'fail'; reason: string }
);

export interface FailedCallback {
  /** Such as `on_failure_callback of load[2]`. */
  name: string;
  error?: Private<string>;
  runner?: RunnerRef;
}

export interface PendingCallback {
  id: number;
  source:
    | { kind: 'dag'; event: 'success' | 'failure'; timedOut?: boolean }
    | { kind: 'task'; event: TaskCallbackEvent; instance: InstanceKey }
    | { kind: 'deadline'; index: number; dueMs: number }
    | { kind: 'notifier'; requestId: string };
  losses?: number;
}

export interface HumanRequest extends InstanceKey {
  id: string;
  style: 'approval' | 'choice' | 'form';
  subject: string;
  body?: string;
  options: string[];
  multiple: boolean;
  defaults?: string[];
  params: Params;
  assignees: Assignee[];
  requiredApprovals: number;
  /** People who may not approve, because they started the run. */
  barred: string[];
  labels: string[];
  environment?: string;
  openedMs: number;
  deadlineMs?: number;
  remindAtMs?: number;
  issue?: { number: number; url: string };
  /** Why it has no issue, although a tick has tried to open one. */
  unshown?: { reason: string; atMs: number };
  /** Comments already judged. */
  handledComments: number[];
  votes: Vote[];
  outcome?: { kind: 'answered' | 'defaulted' | 'timed_out' | 'withdrawn'; atMs: number; chosen: string[] };
}

export interface Vote {
  login: string;
  chosen: string[];
  /** Kept only where others must agree to the same values, and so must see them. */
  paramsInput?: JsonObject;
  reason?: string;
  atMs: number;
  via: 'comment' | 'dispatch' | 'terminal' | 'environment';
  url?: string;
}

export interface AssetEvent {
  id: number;
  uri: string;
  name: string;
  extra: JsonObject;
  timestampMs: number;
  aliases: string[];
  source?: RunKey & InstanceKey;
  cause: Cause;
}

/** A line in a DAG's history index. */
export interface RunSummary extends RunKey {
  sequence: number;
  type: RunType;
  state: RunState;
  dagVersion: string;
  logicalMs?: number;
  runAfterMs: number;
  startMs?: number;
  endMs?: number;
  origin?: string;
  backfillId?: number;
}
