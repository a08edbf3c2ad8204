// What is in use is always derived from the leases, so a dead worker's slots cannot leak.
import type { Pool } from '../../model/catalog/settings.js';
import { isStep } from '../graph/step-kinds.js';
import { topologyOf } from '../graph/topology.js';
import { groupBy } from '../group-by.js';
import { Lease } from '../leases/lease.js';
import type { Ledger } from '../state/ledger.js';
import { runName } from '../state/run-keys.js';
import type { RunKey } from '../state/references.js';
import type { Workload } from '../state/workload.js';

export function sizeOf(pool: Pool): number {
  return pool.slots < 0 ? Infinity : pool.slots;
}

/** Counts what workloads hold. One that waits at a gate holds nothing. */
export class Usage {
  private readonly counts = new Map<string, number>();

  constructor(workloads: Workload[]) {
    for (const workload of workloads) this.add(workload);
  }

  add(workload: Workload): void {
    if (workload.gate) return;
    this.bump(['executor', workload.placement.executor], 1);
    this.addLanes(workload, workload.lanes);
  }

  addLanes(workload: Workload, lanes: number): void {
    this.bump(['pool', workload.pool], lanes * workload.poolSlots);
    if (workload.kind !== 'tasks') return;
    this.bump(['dag', workload.dagId], lanes);
    this.bump(['run', runName(workload)], lanes);
    for (const taskId of new Set(workload.lease.map((held) => held.taskId))) {
      this.bump(['task', workload.dagId, taskId], lanes);
      this.bump(['task', runName(workload), taskId], lanes);
    }
  }

  slots(pool: string): number {
    return this.count(['pool', pool]);
  }

  jobs(executor: string): number {
    return this.count(['executor', executor]);
  }

  lanesOfDag(dagId: string): number {
    return this.count(['dag', dagId]);
  }

  lanesOfRun(run: RunKey): number {
    return this.count(['run', runName(run)]);
  }

  lanesOfTask(run: RunKey, taskId: string): { inDag: number; inRun: number } {
    return { inDag: this.count(['task', run.dagId, taskId]), inRun: this.count(['task', runName(run), taskId]) };
  }

  private count(key: string[]): number {
    return this.counts.get(key.join('\n')) ?? 0;
  }

  private bump(key: string[], by: number): void {
    this.counts.set(key.join('\n'), this.count(key) + by);
  }
}

/** In slots. An unlimited pool has `Infinity` open. */
export function poolUsage(ledger: Ledger): { pool: Pool; running: number; queued: number; open: number }[] {
  const { workloads } = ledger.state;
  const usage = new Usage(workloads);
  const held = groupBy(workloads, runName);
  const queued = new Map<string, number>();
  for (const run of ledger.allLiveRuns()) {
    const topology = topologyOf(ledger.dagOf(run));
    const lease = new Lease(held.get(runName(run)) ?? []);
    for (const instance of run.instances) {
      const task = topology.task(instance.taskId);
      if (instance.state !== 'scheduled' || lease.has(instance) || isStep(task)) continue;
      queued.set(task.pool, (queued.get(task.pool) ?? 0) + task.poolSlots);
    }
  }
  return (ledger.catalog?.settings.pools ?? []).map((pool) => {
    const running = usage.slots(pool.name);
    return { pool, running, queued: queued.get(pool.name) ?? 0, open: Math.max(0, sizeOf(pool) - running) };
  });
}
