// Workloads that share a job. Each is still a lease on one run, and they take turns.
import type { Workload } from '../state/workload.js';

/** A worker cannot wake the scheduler, so a tick looks in on a shared job this long after it was dispatched. */
export const FIRST_LOOK_MS = 2 * 60_000;

/** The id in the job's token, its run's name and its reports. */
export function jobIdOf({ id, jobId }: Pick<Workload, 'id' | 'jobId'>): string {
  return jobId ?? id;
}

/** In the order of their turns. */
export function workloadsInJob(workloads: Workload[], jobId: string): Workload[] {
  return workloads.filter((workload) => jobIdOf(workload) === jobId);
}

/** The looks thin out, for a job that waits hours for a runner. They end once nobody waits behind another. */
export function planNextLook(members: Workload[], nowMs: number): void {
  for (const member of members) {
    if (members.length === 1) delete member.lookAtMs;
    else member.lookAtMs = nowMs + Math.max(FIRST_LOOK_MS, nowMs - (member.runner?.sinceMs ?? nowMs));
  }
}
