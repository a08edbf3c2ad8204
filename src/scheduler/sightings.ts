// How the jobs that hold leases stand.
import { recordRunner } from '../core/decide/outbox.js';
import { groupBy } from '../core/group-by.js';
import { jobIdOf, workloadsInJob } from '../core/leases/jobs.js';
import { releaseWorkload } from '../core/leases/release.js';
import type { RunnerRef } from '../core/state/references.js';
import type { Run } from '../core/state/run.js';
import type { Workload } from '../core/state/workload.js';
import type { World } from '../core/world/world.js';
import type { RunnerStatus } from './context/ports.js';
import type { TickInput } from './context/tick-types.js';
import type { WakeUp } from './context/wake-up.js';

export interface Sighting {
  run: Run;
  workload: Workload;
  runner: RunnerRef;
  status: RunnerStatus;
}

export interface SightedJob {
  id: string;
  /** In the order of their turns. */
  members: [Sighting, ...Sighting[]];
}

export async function sightJobs(wakeUp: WakeUp, world: World, own: TickInput['ownRunner']): Promise<SightedJob[]> {
  if (own) claimOwnRunner(world, own);
  const isOwn = (workload: Workload): boolean =>
    jobIdOf(workload) === own?.workloadId &&
    workload.runner?.runId === own.runId &&
    workload.runner.attempt === own.attempt;
  const started = world.state.workloads.filter((each) => each.runner && !wakeUp.dispatched.has(jobIdOf(each)));
  const unknown = [...groupBy(started, jobIdOf)].flatMap(([id, [first]]) =>
    isOwn(first) || wakeUp.statuses.has(id) ? [] : first,
  );
  if (unknown.length > 0 && wakeUp.deferredUntilMs(world.state.restBudget) === undefined) {
    const statuses = await wakeUp.attempt('check the running jobs', () => wakeUp.ports.runners.statuses(unknown));
    unknown.forEach((workload, index) => wakeUp.statuses.set(jobIdOf(workload), statuses?.[index]));
  }
  const sightings = started.flatMap((workload) => {
    const status = isOwn(workload) ? own?.status : wakeUp.statuses.get(jobIdOf(workload));
    const run = status && world.ledger.liveRun(workload);
    return run && status && workload.runner ? [{ run, workload, runner: workload.runner, status }] : [];
  });
  return [...groupBy(sightings, ({ workload }) => jobIdOf(workload))].map(([id, members]) => ({ id, members }));
}

/** The tick that dispatched this run died, or is slow, and state does not name the run yet. */
function claimOwnRunner(
  world: World,
  { workloadId, runId, attempt, status }: NonNullable<TickInput['ownRunner']>,
): void {
  const members = workloadsInJob(world.state.workloads, workloadId);
  const [workload] = members;
  if (!workload || workload.runner || attempt !== 1) return;
  const wasSkipped = status.phase === 'ended' && status.conclusion === 'skipped';
  // A review that was given must count. Otherwise the worker started nothing, and the work is free again.
  if (workload.gate || wasSkipped) recordRunner(world, workload, { runId, attempt });
  else for (const member of members) releaseWorkload(world, member);
}
