// What is in use is always derived from the leases, so a dead worker's slots cannot leak.
import type { Pool } from '../../model/catalog/settings.js';
import { isStep } from '../graph/step-kinds.js';
import { topologyOf } from '../graph/topology.js';
import { groupBy } from '../group-by.js';
import { jobIdOf } from '../leases/jobs.js';
import { Lease } from '../leases/lease.js';
import type { Ledger } from '../state/ledger.js';
import { runName } from '../state/run-keys.js';
import type { RunKey } from '../state/references.js';
import type { Workload } from '../state/workload.js';

export function sizeOf(pool: Pool): number {
  return pool.slots < 0 ? Infinity : pool.slots;
}

type Counts = Map<string, number>;

/** Counts what jobs hold. A shared job holds the most that any of its turns needs, and one at a gate holds nothing. */
export class Usage {
  private readonly counts: Counts = new Map();
  private readonly byJob = new Map<string, Counts>();
  private readonly leftOut?: Counts;

  constructor(workloads: Workload[]) {
    for (const workload of workloads) this.add(workload);
  }

  /** Again when it has been given more lanes. */
  add(workload: Workload): void {
    if (workload.gate) return;
    const held = this.byJob.get(jobIdOf(workload)) ?? new Map<string, number>();
    this.byJob.set(jobIdOf(workload), held);
    const hold = (key: string[], count: number): void => {
      const name = key.join('\n');
      const more = count - (held.get(name) ?? 0);
      if (more <= 0) return;
      held.set(name, count);
      this.counts.set(name, (this.counts.get(name) ?? 0) + more);
    };
    const { lanes } = workload;
    hold(['executor', workload.placement.executor], 1);
    hold(['pool', workload.pool], lanes * workload.poolSlots);
    if (workload.kind !== 'tasks') return;
    hold(['dag', workload.dagId], lanes);
    hold(['run', runName(workload)], lanes);
    for (const { taskId } of workload.lease) {
      hold(['task', workload.dagId, taskId], lanes);
      hold(['task', runName(workload), taskId], lanes);
    }
  }

  /** What the other jobs hold, which is all that limits a turn in this one. */
  besides(jobId: string): Usage {
    return Object.assign(new Usage([]), { counts: this.counts, leftOut: this.byJob.get(jobId) });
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
    const name = key.join('\n');
    return (this.counts.get(name) ?? 0) - (this.leftOut?.get(name) ?? 0);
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
