import type { Task } from '../../model/dag/dag.js';
import { isFinal } from '../graph/trigger-rules.js';
import { groupBy } from '../group-by.js';
import { jobIdOf } from '../leases/jobs.js';
import { Lease } from '../leases/lease.js';
import { recallWorkload } from '../leases/release.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';

interface WeighedJob {
  members: Workload[];
  slots: number;
  /** The priority of the heaviest task that it has left. */
  weight: number;
  mayYield: boolean;
}

/**
 * A job keeps its lanes for all that it holds, which may be a long queue of light tasks. So that a heavier one does not
 * wait for them all, just enough such jobs are recalled: they end what they have started, and hand the rest back.
 */
export function makeRoom(world: World, task: Task, priority: number): void {
  const pool = world.settings.pools.find(({ name }) => name === task.pool);
  if (!pool || pool.slots < task.poolSlots) return;
  const staying = world.state.workloads.filter((each) => each.pool === pool.name && !each.gate && !each.recall);
  const jobs = [...groupBy(staying, jobIdOf).values()].map((members) => weigh(world, members));
  let missing = jobs.reduce((sum, { slots }) => sum + slots, task.poolSlots - pool.slots);
  // Those that end soon anyway come first, and cost nothing.
  const lighter = jobs.filter(({ weight }) => weight < priority);
  for (const job of lighter.sort((a, b) => Number(a.mayYield) - Number(b.mayYield) || a.weight - b.weight)) {
    if (missing <= 0) return;
    missing -= job.slots;
    for (const workload of job.mayYield ? job.members : []) {
      const run = world.ledger.liveRun(workload);
      if (run && workload.runner) recallWorkload(world, run, workload, []);
    }
  }
}

function weigh(world: World, members: Workload[]): WeighedJob {
  const job = { members, slots: 0, weight: -Infinity, mayYield: members.length > 1 };
  for (const workload of members) {
    const run = world.ledger.liveRun(workload);
    const graph = run && world.graph(run);
    const open = graph ? new Lease([workload]).instances(graph).filter(({ state }) => !isFinal(state)) : [];
    job.slots = Math.max(job.slots, workload.lanes * workload.poolSlots);
    job.weight = open.reduce((most, { taskId }) => Math.max(most, graph?.topology.priority(taskId) ?? 0), job.weight);
    const hasQueue = open.length > workload.lanes || open.some(({ state }) => state === 'none');
    // One behind a gate would need a second review.
    job.mayYield ||= hasQueue && workload.placement.environment === undefined;
  }
  return job;
}
