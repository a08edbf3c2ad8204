// The stored state. Lists stand in for maps, so that no id a user chose becomes a key.
import type { Json, JsonObject } from '../../model/json.js';
import type { FormerSchedule, Standing } from '../../model/timetable/former.js';
import type { Private, RunKey, RunnerRef } from './references.js';
import type { AssetEvent } from './run.js';
import type { HeldRequest, Parse, ParseRecord, Workload } from './workload.js';

/** What every tick needs. Each DAG's record and runs, and the long lists, are asked of the `Ledger`. */
export interface State {
  format: 1 | 2;
  /** In format 1, since it was first due to become format 2. Leases up to that number may be an earlier version's. */
  migration?: { sequence: number; sinceMs: number };
  /** Numbers runs, workloads, events and effects, since the core has no randomness. */
  sequence: number;
  workloads: Workload[];
  outbox: Claimed[];
  recentPushesMs: number[];
  /** A tick has promised to be awake at this time. */
  wake?: { atMs: number; by: string };
  restBudget?: { remaining: number; resetMs: number };
  /** Work waits for the REST allowance, which returns then. */
  deferredUntilMs?: number;
  /** Since then, every tick has left something undone for a passing fault. */
  faultSinceMs?: number;
  /** Whether each alarm is on. One that is absent may be either. */
  alarms?: Partial<Record<Alarm, boolean>>;
  /** What went wrong lately that no task's state shows, oldest first. */
  notices?: Notice[];
  /** At most one for each team, here and in `parsed`. */
  parses?: Parse[];
  parsed?: ParseRecord[];
  held?: HeldRequest[];
}

/** A workflow that ticks at this interval while it is switched on. */
export type Alarm = '5m' | '30m' | '6h';
/** `cron` has the DAGs' own lines and the heartbeat. */
export type CronWorkflow = Alarm | 'cron';

export interface DagRecord {
  id: string;
  paused: boolean;
  /** When the scheduler first saw the DAG. */
  firstSeenMs: number;
  /** `runAfterMs` of the last run that the timetable gave. */
  lastScheduledMs?: number;
  lastInterval?: Standing['lastInterval'];
  /** When the timetable was last edited. Its dates before that were never due. */
  rescheduledMs?: number;
  /** From that edit until the new timetable has taken over. */
  former?: FormerSchedule & { isForetold?: boolean };
  /** It has had its ration of runs, and until then gets only those that a person asks for. */
  restsUntilMs?: number;
  /** Events that no run has consumed yet, oldest first. */
  assetQueue: AssetEvent[];
  /** Recent durations, which tell the planner whether spreading tasks is worth a job. */
  durations: { taskId: string; ms: number }[];
  /** One of its runs was slow or untidy in a shared job, so until then each has a job to itself. */
  apartUntilMs?: number;
  /** Set from a failed run until a successful one. */
  failing?: { runId: string; issue?: number };
}

/** In clear text, so it never holds a value of a user's. */
export interface Notice {
  kind: 'skipped_dates' | 'failed_callback' | 'refused_request' | 'stalled';
  atMs: number;
  dagId?: string;
  runId?: string;
  text: string;
  remedy: string;
  /** The words after `dagwright` that carry the remedy out. */
  command?: string[];
  /** The logical dates that it is about. A backfill over them settles it. */
  dates?: { fromMs: number; toMs: number };
}

/** A request that was accepted, so that a repeat is ignored. */
export interface SeenRequest {
  id: string;
  atMs: number;
  runId?: string;
}

/** The assets that an alias has emitted. */
export interface Alias {
  name: string;
  uris: string[];
}

export interface StoredVariable {
  key: string;
  team?: string;
  value: Private<string>;
  /** A teamless value, sealed again for each team that is granted it. */
  copies?: { team: string; value: Private<string> }[];
}

export interface AuditEntry {
  atMs: number;
  actor: string;
  action: string;
  target: string;
  allowed: boolean;
  detail?: Json;
}

/** Something to do outside. It is committed first and performed after, so a crash cannot lose it. */
export type Effect =
  | { kind: 'dispatch'; workloadId: string }
  | { kind: 'cancel_runner'; runner: RunnerRef }
  /** Brings the request's issue up to date: opens it, shows the votes, or closes it. */
  | { kind: 'show_request'; run: RunKey; requestId: string }
  | { kind: 'remind'; run: RunKey; requestId: string }
  | { kind: 'reply'; issue: number; text: string; reaction?: { commentId: number; accepted: boolean } }
  | { kind: 'show_health'; dagId: string; closes?: number }
  | { kind: 'forward'; repository: string; tokenSecret: string; payload: JsonObject }
  | { kind: 'wake'; environment: string }
  | { kind: 'switch'; workflow: CronWorkflow; on: boolean };

export interface Claimed {
  id: number;
  effect: Effect;
  createdMs: number;
  /** How often a tick has claimed it. After the first, it may already have happened. */
  claims: number;
  claimedUntilMs: number;
  /** Set once it has failed several times. */
  failure?: string;
}
