// A job that holds a whole run can go on to the DAG's queued runs. Each takes over the place of the one before it when
// that has ended, so `max_active_runs` holds without a tick between them.
import { isTrivial } from '../graph/step-kinds.js';
import { groupBy } from '../group-by.js';
import { Lease } from '../leases/lease.js';
import { waitingRuns } from '../runs/queue.js';
import type { Run } from '../state/run.js';
import type { TaskInstance } from '../state/task-instance.js';
import type { World } from '../world/world.js';
import type { Waiters } from './awaited.js';
import type { SharedJob, SharedJobs } from './sharing.js';
import { createWorkload } from './workloads.js';

/** Queued runs would wait anyway, so a job may take more of them than of runs that have started. */
const FOLLOWERS_MS = 4 * 60_000;

export function leaseFollowers(world: World, shared: SharedJobs, waiters: Waiters): void {
  const leading = shared.all.filter((job) => canLead(world, job, waiters));
  for (const [dagId, jobs] of groupBy(leading, ({ seats }) => seats[0].turn.run.dagId)) {
    const queue = waitingRuns(world.ledger, world.ledger.liveRunsOf(dagId));
    // They are dealt out in the order of their dates, and none overtakes one that cannot follow.
    for (const run of queue) {
      const [job] = jobs.filter((each) => canFollow(world, run, each)).sort((a, b) => a.expectedMs - b.expectedMs);
      if (!job) break;
      follow(world, run, job, shared);
    }
  }
}

/** A job that serves several DAGs, or that another DAG waits for, reports sooner without followers. */
function canLead(world: World, job: SharedJob, waiters: Waiters): boolean {
  const { turn, workload } = lastOf(job);
  const { run } = turn;
  if (workload.kind !== 'tasks' || job.seats.some((seat) => seat.turn.run.dagId !== run.dagId)) return false;
  const graph = world.graph(run);
  const { dag } = graph;
  const lease = new Lease([workload]);
  // The scheduler has passed the empty tasks that this run begins with. A follower's worker passes its own.
  const isPassed = (instance: TaskInstance): boolean =>
    instance.state === 'success' && isTrivial(graph.taskOf(instance));
  return (
    run.instances.every((instance) => lease.has(instance) || isPassed(instance)) &&
    dag.tasks.every((task) => !task.dependsOnPast && !waiters.waitFor(dag, task))
  );
}

function canFollow(world: World, run: Run, job: SharedJob): boolean {
  const { turn } = lastOf(job);
  const { dagVersion, commit, team } = turn.run;
  return (
    job.seats.length < turn.mostTurns &&
    job.expectedMs + turn.expectedMs <= FOLLOWERS_MS &&
    run.dagVersion === dagVersion &&
    run.commit === commit &&
    run.team === team &&
    !run.pendingChanges &&
    run.instances.every(({ state, losses }) => (state === 'none' || state === 'scheduled') && !losses) &&
    world.workloadsOf(run).length === 0
  );
}

function follow(world: World, run: Run, job: SharedJob, shared: SharedJobs): void {
  const { turn, workload: before } = lastOf(job);
  const graph = world.graph(run);
  if (run.instances.length === 0) graph.begin();
  graph.propagate();
  world.touch(run);
  const { placement, lanes, pool, poolSlots, maxExpansion } = before;
  const workload = createWorkload(world, run, {
    ...{ kind: 'tasks', placement, lanes, pool, poolSlots, maxExpansion },
    lease: graph.dag.tasks.map(({ id }) => ({ taskId: id })),
    jobId: job.id,
    follows: before.runId,
  });
  shared.seat(job, { turn: { ...turn, run }, workload });
}

function lastOf({ seats }: SharedJob): SharedJob['seats'][number] {
  return seats.at(-1) ?? seats[0];
}
