// What the model remembers. It forgets nothing, so it still knows a run that retention has dropped.
import type { Call, Start } from '../tasks.js';
import type { Plan } from './plan.js';
import { type Board, nameOf } from './rules.js';

/** An instance from one clear to the next. Times are revisions of the state branch. */
export interface Life {
  since: number;
  /** Later than `since` when a clear may have reached it, and the model cannot tell. */
  perhapsSince: number;
  /** When it was first seen past waiting for its inputs. */
  readySince?: number;
  /** It had begun when something that it depends on was cleared, so its rule was met by results that are gone. */
  outlivedInputs?: boolean;
  /** When it was first seen waiting for a time or another DAG. */
  deferredMs?: number;
  /** For `trigger_dag`: whether it found a run there. Both when triggers met in one commit. */
  found?: boolean[];
  result?;
}

export interface Question {
  id: string;
  taskId: string;
  mapIndex: number;
  /** More than one if an issue was deleted. */
  issues: Set<number>;
  revision: number;
  /** The commit that was shown. */
  commit: string;
  /** Who had triggered or cleared the run while it was open. */
  barred: Set<string>;
  stored;
}

/** A callback that has become due. Without a task it is the DAG's. */
export interface Debt {
  event: string;
  nowMs: number;
  taskId?: string;
  mapIndex?: number;
  tryNumber?: number;
}

export class Job {
  readonly starts: Start[] = [];
  readonly calls: Call[] = [];
  readonly timeoutAtMs: number;
  /** How many requests its code has made, and was allowed to. */
  asks = 0;
  recalledMs?: number;
  isReleased = false;
  /** The run was cleared, cancelled or failed by hand while this held its lease. */
  wasDisturbed = false;

  constructor(
    readonly workload,
    readonly run: RunRecord,
    readonly revision: number,
    /** The instances that were ready when it was planned, and did not just ride along. */
    readonly seeds: Set<string>,
  ) {
    this.timeoutAtMs = run.timeoutAtMs;
  }

  /** Several of these may take turns in one workflow run. */
  get jobId(): string {
    return this.workload.jobId ?? this.workload.id;
  }

  holds({ taskId, mapIndex }) {
    return this.workload.lease.some((held) => held.taskId === taskId && (held.mapIndexes?.includes(mapIndex) ?? true));
  }

  startsOf({ taskId, mapIndex }) {
    return this.starts.filter((start) => start.taskId === taskId && start.mapIndex === mapIndex);
  }
}

export class RunRecord {
  readonly name: string;
  readonly team?: string;
  /** As the last commit has it. Its state is `unknown` if it ended and was dropped in one commit. */
  stored;
  board: Board = new Map();
  lives = new Map<string, Life>();
  readonly jobs: Job[] = [];
  readonly questions: Question[] = [];
  readonly initiators = new Set<string>();
  /** Clears and failures by hand that are accepted, and wait for a job. */
  readonly pending = [];
  /** Instances that were approved for another commit than the run's, or for another list. False if that is in doubt. */
  readonly outdated = new Map<string, boolean>();
  readonly debts: Debt[] = [];
  /** When each mapped task was last cleared, or changed its length. */
  readonly reshapedAt = new Map<string, number>();
  readonly lastStarts = new Map<string, Start>();
  place: 'live' | 'history' | 'dropped' = 'live';
  path?: string;
  isCancelled = false;
  /** Its time was up by the last commit, on some runner's clock. */
  mayHaveTimedOut = false;
  timeoutAtMs = Infinity;
  deadlineMs?: number;
  firstEndMs?: number;
  /** When it last moved to another commit. */
  movedMs?: number;
  /** As the first date of a backfill. */
  ignoresPast = false;
  conf?;

  constructor(
    stored,
    public plan: Plan,
  ) {
    this.name = `${stored.dagId} ${stored.runId}`;
    this.team = plan.team;
    this.stored = { ...stored, state: 'queued', clears: 0, instances: [], requests: [], startMs: undefined };
  }

  get mayBeStopped(): boolean {
    return this.isCancelled || this.mayHaveTimedOut;
  }

  /** An instance that a worker expanded shares the life of the task, until a report shows it. */
  lifeOf(instance): Life | undefined {
    return this.lives.get(nameOf(instance)) ?? this.lives.get(instance.taskId);
  }

  jobsSince(revision: number, instance): Job[] {
    return this.jobs.filter((job) => job.revision >= revision && job.holds(instance));
  }
}

export const isOver = ({ state }) => state !== 'queued' && state !== 'running';
