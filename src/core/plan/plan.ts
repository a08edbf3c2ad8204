// Hands out slots. Every limit is met by the lanes that a workload is given, so a worker knows of none.
import type { Task } from '../../model/dag/dag.js';
import { isStep, isTrivial } from '../graph/step-kinds.js';
import { isDue } from '../graph/tries.js';
import { groupBy } from '../group-by.js';
import { jobIdOf } from '../leases/jobs.js';
import { Lease, leaseOn } from '../leases/lease.js';
import { failInstance } from '../runs/lifecycle.js';
import { byAge, isPaused } from '../runs/queue.js';
import { runName } from '../state/run-keys.js';
import type { Run } from '../state/run.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';
import { Waiters } from './awaited.js';
import { demandOf, type Demand } from './demand.js';
import { capacityOf, placementOf } from './envelope.js';
import { leaseFollowers } from './followers.js';
import { slice, type Unit } from './fusion.js';
import { makeRoom } from './make-room.js';
import { lanesIn, poolProblem, roomFor } from './room.js';
import { SharedJobs, taskTurn, type Turn } from './sharing.js';
import { Usage } from './slots.js';
import { createWorkload, currentPlacement, planCallbacks, planReviews } from './workloads.js';

/** So many jobs can end together without waiting for their turn to push. */
const FEW_DEMANDS = 5;

/** Fails the ready tasks that no pool can ever hold, and says whether there were any. */
export function failUnplaceable(world: World): boolean {
  let failed = false;
  for (const run of world.ledger.awakeRuns().filter(({ state, stopping }) => state === 'running' && !stopping)) {
    const graph = world.graph(run);
    for (const instance of run.instances.filter((each) => isDue(each, world.nowMs))) {
      const task = graph.taskOf(instance);
      const problem = isStep(task) ? undefined : poolProblem(world.ledger, run, task);
      if (problem === undefined || new Lease(world.workloadsOf(run)).has(instance)) continue;
      failInstance(world, run, instance, problem);
      failed = true;
    }
  }
  return failed;
}

/** Leases what can start, and gives the new workloads. */
export function planWorkloads(world: World): Workload[] {
  const { state, ledger } = world;
  const before = state.workloads.length;
  const held = groupBy(state.workloads, runName);
  const allocator = new Allocator(world);
  const waiters = new Waiters(ledger);
  const runs = ledger.awakeRuns().filter(world.platform.owns).sort(byAge);

  for (const workload of state.workloads.filter(({ gate }) => gate === 'passed')) allocator.admit(workload);
  for (const run of runs) {
    planCallbacks(world, run, held.get(runName(run)) ?? [], allocator);
    planReviews(world, run);
  }
  const demands = runs
    .filter((run) => run.state === 'running' && !run.stopping && !isPaused(ledger, run))
    .flatMap((run) => demandOf(world, run, held.get(runName(run)) ?? [], waiters))
    .sort((a, b) => b.priority - a.priority);
  const isCrowded = demands.length > FEW_DEMANDS;
  const granted = demands.map((demand) => ({ demand, workloads: allocator.grant(demand, isCrowded) }));
  // Lanes for what comes later are given only after everything that is ready has had its turn.
  for (const { demand, workloads } of granted) if (workloads.length === 1) allocator.widen(demand, workloads);
  leaseFollowers(world, allocator.shared, waiters);
  return state.workloads.slice(before);
}

class Allocator {
  readonly usage: Usage;
  readonly shared = new SharedJobs();
  /** The head of these pools' queues does not fit yet, and what is freed is kept for it. */
  private readonly reserved = new Set<string>();
  private readonly empty = new Usage([]);

  constructor(private readonly world: World) {
    this.usage = new Usage(world.state.workloads);
  }

  /** Its runner is already up and waits for this, so it goes first. */
  admit(workload: Workload): void {
    const run = this.world.ledger.liveRun(workload);
    const tasks = run ? workload.lease.map(({ taskId }) => this.world.graph(run).topology.task(taskId)) : [];
    const task = tasks.find((each) => !isTrivial(each));
    const lanes = run && task ? Math.min(workload.lanes, this.freeLanes(run, task)) : 0;
    if (lanes === 0) return;
    workload.lanes = lanes;
    delete workload.gate;
    this.usage.add(workload);
  }

  grant(demand: Demand, isCrowded: boolean): Workload[] {
    const turn = this.turnFor(demand, isCrowded);
    const joined = turn && this.join(demand, turn);
    if (joined) return [joined];
    const workloads = this.leaseInNewJobs(demand);
    const [workload] = workloads;
    const lease = new Lease(workloads.slice(0, 1));
    if (turn && workload && demand.unit.members.every((each) => lease.has(each))) this.shared.open({ turn, workload });
    return workloads;
  }

  widen({ run, task, width }: Demand, [workload]: Workload[]): void {
    if (!workload || workload.gate || this.reserved.has(task.pool)) return;
    const room = lanesIn(roomFor(this.world.ledger, this.usage.besides(jobIdOf(workload)), run, task));
    const { parallelism } = capacityOf(this.world, workload.placement);
    workload.lanes = Math.max(workload.lanes, Math.min(width, parallelism, room));
    this.usage.add(workload);
  }

  /** Work that would be spread over several jobs takes no turn in one. */
  private turnFor({ run, task, unit, isShort }: Demand, isCrowded: boolean): Turn | undefined {
    const placement = placementOf(this.world, currentPlacement(this.world, run, task.placement, task.id));
    if (!isShort && unit.seeds.length > capacityOf(this.world, placement).parallelism) return undefined;
    return taskTurn(this.world, run, placement, unit.members, isCrowded);
  }

  private join(demand: Demand, turn: Turn): Workload | undefined {
    const { run, task, unit } = demand;
    const job = this.reserved.has(task.pool) ? undefined : this.shared.withRoomFor(turn);
    if (!job) return undefined;
    const room = lanesIn(roomFor(this.world.ledger, this.usage.besides(job.id), run, task));
    const lanes = Math.min(unit.seeds.length, room, capacityOf(this.world, task.placement).parallelism);
    if (lanes === 0) return undefined;
    const workload = this.lease(demand, unit, lanes, job.id);
    this.shared.seat(job, { turn, workload });
    return workload;
  }

  private leaseInNewJobs(demand: Demand): Workload[] {
    const { run, task, unit, isShort } = demand;
    const placement = placementOf(this.world, task.placement);
    const { parallelism, maxJobs } = capacityOf(this.world, placement);
    const mostLanes = lanesIn(roomFor(this.world.ledger, this.empty, run, task));
    if (placement.environment !== undefined) {
      return [this.lease(demand, unit, Math.max(1, Math.min(demand.width, parallelism, mostLanes)))];
    }
    const freeJobs = Math.min(maxJobs - this.usage.jobs(placement.executor), isShort ? 1 : Infinity);
    if (freeJobs <= 0) return [];
    const lanes = Math.min(unit.seeds.length, this.freeLanes(run, task), freeJobs * parallelism);
    if (lanes === 0) return [];

    // With only some of the lanes it could have, it takes that share of the work and leaves the rest for later.
    const ceiling = isShort ? lanes : Math.min(unit.seeds.length, mostLanes, maxJobs * parallelism);
    const seeds = unit.seeds.toSorted((a, b) => this.priority(run, b.taskId) - this.priority(run, a.taskId));
    const jobs = Math.max(1, Math.ceil(lanes / parallelism));
    const edge = (job: number): number => Math.floor((lanes * job) / jobs);
    const seedEdge = (job: number): number => Math.ceil((seeds.length * edge(job)) / ceiling);
    return Array.from({ length: jobs }, (_, job) => {
      const part = slice(this.world.graph(run), unit, seeds.slice(seedEdge(job), seedEdge(job + 1)));
      return this.lease(demand, part, edge(job + 1) - edge(job));
    });
  }

  private freeLanes(run: Run, task: Task): number {
    if (this.reserved.has(task.pool)) return 0;
    const room = roomFor(this.world.ledger, this.usage, run, task);
    if (room.pool <= 0 && lanesIn({ ...room, pool: 1 }) > 0) {
      this.reserved.add(task.pool);
      makeRoom(this.world, task, this.priority(run, task.id));
    }
    return lanesIn(room);
  }

  private priority(run: Run, taskId: string): number {
    return this.world.graph(run).topology.priority(taskId);
  }

  private lease({ run, task, maxExpansion }: Demand, { members }: Unit, lanes: number, jobId?: string): Workload {
    const workload = createWorkload(this.world, run, {
      kind: 'tasks',
      placement: currentPlacement(this.world, run, task.placement, task.id),
      lease: leaseOn(members),
      lanes,
      pool: task.pool,
      poolSlots: task.poolSlots,
      maxExpansion,
      jobId,
    });
    this.usage.add(workload);
    return workload;
  }
}
