// How the jobs that hold leases stand.
import { recordRunner } from '../core/decide/outbox.js';
import { groupBy } from '../core/group-by.js';
import { FIRST_LOOK_MS, jobIdOf, workloadsInJob } from '../core/leases/jobs.js';
import { releaseWorkload } from '../core/leases/release.js';
import type { RunnerRef } from '../core/state/references.js';
import type { Run } from '../core/state/run.js';
import type { Workload } from '../core/state/workload.js';
import type { World } from '../core/world/world.js';
import { LOCAL_EXECUTOR } from '../model/catalog/settings.js';
import type { RunnerStatus } from './context/ports.js';
import type { TickInput } from './context/tick-types.js';
import type { WakeUp } from './context/wake-up.js';

const RUNNER_CLOCKS_MS = 5000;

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
  const unseen = started.filter((workload) => !isOwn(workload) && !wakeUp.statuses.has(jobIdOf(workload)));
  const unknown = [...groupBy(unseen, jobIdOf).values()].map(([first]) => first);
  const isWorthACall = unseen.some((workload) => needsALook(wakeUp, world, workload, own));
  if (isWorthACall && wakeUp.deferredUntilMs(world.state.restBudget) === undefined) {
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

/** A job that goes well ends in a tick of its own, and when many end together they need not all ask after each other. */
function needsALook(wakeUp: WakeUp, world: World, workload: Workload, own: TickInput['ownRunner']): boolean {
  const { runner, gate, recall, silentSinceMs, placement } = workload;
  if (world.platform.ownRunnerFor || placement.executor === LOCAL_EXECUTOR || wakeUp.collectsEverything) return true;
  if (gate || recall || silentSinceMs !== undefined) return true;
  if ((workload.lookAtMs ?? Infinity) <= world.nowMs) return true;
  return (runner?.sinceMs ?? 0) <= wakeUp.startedMs - (own ? FIRST_LOOK_MS : 0) + RUNNER_CLOCKS_MS;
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
