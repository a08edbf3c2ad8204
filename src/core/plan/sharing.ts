// Which workloads share a job. Short ones of several runs take turns in one, and so save a job, pushes and REST calls each.
import { DEFAULT_RUNS_PER_JOB, LOCAL_EXECUTOR } from '../../model/catalog/settings.js';
import type { Placement } from '../../model/dag/dag.js';
import { isTrivial } from '../graph/step-kinds.js';
import { FIRST_LOOK_MS } from '../leases/jobs.js';
import type { Run } from '../state/run.js';
import type { TaskInstance } from '../state/task-instance.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';

/** Longer work has a job to itself. */
const LONGEST_TURN_MS = 20_000;
/** What one billed minute holds, and so the longest that a run which has started should wait for its turn. */
const TURNS_MS = 60_000;
/** For tidying up, and for starting afresh. */
const BETWEEN_TURNS_MS = 200;
/** For a task that has never succeeded, and for a callback. A worker hands the other turns back if that was wrong. */
const GUESS_MS = 1000;
/** A run with a shorter `dagrun_timeout` cannot spare the wait. */
const SHORTEST_TIMEOUT_MS = 15 * 60_000;
const MAX_HAND_BACKS = 2;

/** What a workload asks of a shared job. */
export interface Turn {
  run: Run;
  /** Turns with equal envelopes trust each other, and start from the same files. */
  envelope: string;
  expectedMs: number;
  /** How many turns its executor allows in a job. */
  mostTurns: number;
}

export interface Seated {
  turn: Turn;
  workload: Workload;
}

export interface SharedJob {
  id: string;
  seats: [Seated, ...Seated[]];
  expectedMs: number;
}

/** The jobs that one round of planning makes. One that is committed takes nobody more. */
export class SharedJobs {
  readonly all: SharedJob[] = [];

  /** A run has one turn in a job, since its other workloads were cut off to go side by side. */
  withRoomFor({ run, envelope, expectedMs, mostTurns }: Turn): SharedJob | undefined {
    return this.all.find(
      (job) =>
        job.seats[0].turn.envelope === envelope &&
        job.seats.length < mostTurns &&
        job.expectedMs + expectedMs <= TURNS_MS &&
        job.seats.every(({ turn }) => turn.run !== run),
    );
  }

  open(seated: Seated): void {
    this.all.push({ id: seated.workload.id, seats: [seated], expectedMs: seated.turn.expectedMs });
  }

  seat(job: SharedJob, seated: Seated): void {
    job.seats[0].workload.jobId = job.id;
    job.seats.push(seated);
    job.expectedMs += seated.turn.expectedMs;
  }
}

/** Undefined when these instances need a job to themselves. */
export function taskTurn(
  world: World,
  run: Run,
  placement: Placement,
  instances: TaskInstance[],
  isCrowded: boolean,
): Turn | undefined {
  const graph = world.graph(run);
  const { dag } = graph;
  if (dag.deadlines.length > 0 || (dag.timeoutMs ?? Infinity) < SHORTEST_TIMEOUT_MS) return undefined;
  const durations = new Map(world.ledger.record(run.dagId)?.durations.map(({ taskId, ms }) => [taskId, ms]));
  let workMs = 0;
  let pool: string | undefined;
  for (const instance of instances) {
    const task = graph.taskOf(instance);
    if (isTrivial(task)) continue;
    // A neighbour's fault must not be held against work that has been lost before, or that may never repeat.
    if (instance.losses || task.retry.retriesOnLoss === 0) return undefined;
    if (task.placement.isolate || task.action.kind === 'uses' || instance.state === 'deferred') return undefined;
    workMs += durations.get(task.id) ?? (task.sensor ? Infinity : GUESS_MS);
    pool = task.pool;
  }
  // Until a DAG has run, the guess puts only its own runs at risk, unless there are too many for a job each.
  return turnOf(world, run, placement, workMs, ['tasks', pool, durations.size === 0 && !isCrowded && dag.id]);
}

export function callbackTurn(
  world: World,
  run: Run,
  placement: Placement,
  callbacks: Run['callbacks'],
): Turn | undefined {
  if (callbacks.some(({ losses }) => losses)) return undefined;
  return turnOf(world, run, placement, callbacks.length * GUESS_MS, ['callbacks']);
}

function turnOf(world: World, run: Run, placement: Placement, workMs: number, kind: unknown[]): Turn | undefined {
  const mostTurns = mostTurnsIn(world, placement);
  const keepsApart = (world.ledger.record(run.dagId)?.apartUntilMs ?? 0) > world.nowMs;
  if (mostTurns === 1 || workMs > LONGEST_TURN_MS || keepsApart || (run.handBacks ?? 0) >= MAX_HAND_BACKS)
    return undefined;
  const envelope = JSON.stringify([run.commit, run.team, placement.executor, placement.job, ...kind]);
  return { run, envelope, expectedMs: workMs + BETWEEN_TURNS_MS, mostTurns };
}

function mostTurnsIn({ platform, settings, ledger }: World, placement: Placement): number {
  const { executor, job, environment, isolate } = placement;
  if (!platform.hasJobs || !settings.fusion || executor === LOCAL_EXECUTOR || environment !== undefined || isolate)
    return 1;
  // A job of the first release may still tick, and it knows nothing of turns.
  if (ledger.state.format === 1) return 1;
  // Without a tick that stays to look in, one slow turn could hold the others up for hours.
  if (settings.scheduler.maxLingerMs < FIRST_LOOK_MS) return 1;
  const template = ledger.catalog?.jobs.find(({ id }) => id === job)?.template;
  const written = settings.executors.find(({ name }) => name === executor)?.maxRunsPerJob;
  // What one run leaves in a service container cannot be seen, or undone.
  return written ?? (!template || template.services ? 1 : DEFAULT_RUNS_PER_JOB);
}
