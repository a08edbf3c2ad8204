import { DEFAULT_POOL } from '../../model/catalog/settings.js';
import type { Placement } from '../../model/dag/dag.js';
import { groupBy } from '../group-by.js';
import { openRequests, reviewOf } from '../requests/closing.js';
import { instanceOfCallback } from '../runs/callbacks.js';
import { keyOf } from '../state/run-keys.js';
import type { PendingCallback, Run } from '../state/run.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';
import { capacityOf, placementOf } from './envelope.js';
import { callbackTurn, type SharedJobs } from './sharing.js';
import type { Usage } from './slots.js';

type Fields = Pick<Workload, 'kind' | 'placement'> & Partial<Workload>;
type Jobs = { usage: Usage; shared: SharedJobs };

/** The state's `sequence` when the workload was made, which tells a worker whether its read is stale. */
export function sequenceOf(workloadId: string): number {
  return Number.parseInt(workloadId.slice(1), 10);
}

export function createWorkload(world: World, run: Run, fields: Fields): Workload {
  const placement = placementOf(world, fields.placement);
  const workload: Workload = {
    id: `w${world.nextId()}-${world.nowMs.toString(36)}`,
    ...keyOf(run),
    team: run.team,
    lease: [],
    revoked: [],
    callbackIds: [],
    lanes: 1,
    pool: DEFAULT_POOL,
    poolSlots: 0,
    maxExpansion: 0,
    gate: placement.environment === undefined ? undefined : 'waiting',
    createdMs: world.nowMs,
    applied: { sequence: 0, requests: 0 },
    ...fields,
    placement,
  };
  world.state.workloads.push(workload);
  const runner = world.platform.ownRunnerFor?.(workload);
  if (runner) workload.runner = { ...runner, sinceMs: world.nowMs };
  else if (workload.jobId === undefined) world.enqueue({ kind: 'dispatch', workloadId: workload.id });
  return workload;
}

/**
 * A job's id follows from its secrets, so it changes when a DAG is edited and synced. A run in flight
 * then uses the job that has taken its place, as long as that is behind the same gate.
 */
export function currentPlacement(world: World, run: Run, pinned: Placement, taskId?: string): Placement {
  if (!world.platform.hasJobs || world.ledger.catalog?.jobs.some(({ id }) => id === pinned.job)) return pinned;
  const dag = world.ledger.definition(run.dagId)?.dag;
  const now = taskId === undefined ? dag?.placement : dag?.tasks.find(({ id }) => id === taskId)?.placement;
  return now && dag?.team === run.team && now.environment === pinned.environment ? now : pinned;
}

export function planCallbacks(world: World, run: Run, held: Workload[], { usage, shared }: Jobs): void {
  const leased = new Set(held.flatMap(({ callbackIds }) => callbackIds));
  const waiting = run.callbacks.filter(({ id }) => !leased.has(id));
  if (waiting.length === 0) return;
  const { topology, dag } = world.graph(run);
  // A gated task's callback must not wait for a second review, and so runs without that environment.
  const placementFor = ({ source }: PendingCallback): Placement => {
    const key = instanceOfCallback(run, source);
    const task = key && topology.task(key.taskId);
    const usesOwnJob =
      task?.placement.isolate && task.placement.environment === undefined && task.action.kind !== 'uses';
    return usesOwnJob
      ? currentPlacement(world, run, task.placement, task.id)
      : currentPlacement(world, run, dag.placement);
  };
  for (const callbacks of groupBy(waiting, (callback) => placementFor(callback).job).values()) {
    const placement = placementFor(callbacks[0]);
    const turn = callbackTurn(world, run, placement, callbacks);
    const job = turn && shared.withRoomFor(turn);
    if (!job && usage.jobs(placement.executor) >= capacityOf(world, placement).maxJobs) continue;
    const callbackIds = callbacks.map(({ id }) => id);
    const workload = createWorkload(world, run, { kind: 'callbacks', placement, callbackIds, jobId: job?.id });
    usage.add(workload);
    if (turn && job) shared.seat(job, { turn, workload });
    else if (turn) shared.open({ turn, workload });
  }
}

/** Each workflow run gives one review, so a request that needs more is asked again. */
export function planReviews(world: World, run: Run): void {
  for (const request of openRequests(run)) {
    if (request.environment === undefined || reviewOf(world, run, request)) continue;
    const { taskId, mapIndex, environment } = request;
    const { placement } = world.graph(run).topology.task(taskId);
    createWorkload(world, run, {
      kind: 'review',
      placement: { ...currentPlacement(world, run, placement, taskId), environment },
      lease: [{ taskId, mapIndexes: [mapIndex] }],
      requestId: request.id,
      lanes: 0,
    });
  }
}
