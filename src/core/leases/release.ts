import { isFinal } from '../graph/trigger-rules.js';
import type { InstanceSet } from '../state/references.js';
import type { Run } from '../state/run.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';
import { FIRST_LOOK_MS, jobIdOf, workloadsInJob } from './jobs.js';
import { Lease } from './lease.js';

export function releaseWorkload(world: World, workload: Workload): void {
  world.state.workloads = world.state.workloads.filter((other) => other !== workload);
  const left = workloadsInJob(world.state.workloads, jobIdOf(workload));
  if (left.length === 0) forgetDispatch(world, { id: jobIdOf(workload) });
  if (left.length === 1) delete left[0]?.lookAtMs;
}

export function forgetDispatch({ state }: World, { id }: Pick<Workload, 'id'>): void {
  state.outbox = state.outbox.filter(({ effect }) => effect.kind !== 'dispatch' || effect.workloadId !== id);
}

/** A worker starts only what signed state leases to it by name, so one with no runner can simply be dropped. */
export function stopWorkload(world: World, workload: Workload): void {
  const { runner } = workload;
  // The worker hears of it over git, even when no REST call is left for a cancel.
  if (runner && !workload.gate) workload.recall = { stop: workload.lease };
  // A cancel would stop the other runs in the job too.
  if (runner && workloadsInJob(world.state.workloads, jobIdOf(workload)).length > 1) {
    workload.lookAtMs = Math.min(workload.lookAtMs ?? Infinity, world.nowMs + FIRST_LOOK_MS);
    return;
  }
  cancelRunner(world, workload);
  if (!runner || workload.gate) releaseWorkload(world, workload);
  if (!runner) releaseFollowers(world, workload);
}

/** They could not start, and while they are leased the later dates would take the free place ahead of them. */
function releaseFollowers(world: World, first: Workload): void {
  let { runId } = first;
  for (const member of workloadsInJob(world.state.workloads, jobIdOf(first))) {
    if (member.follows !== runId) continue;
    releaseWorkload(world, member);
    runId = member.runId;
  }
}

/**
 * A run that is stopping must not wait for a shared job that has no runner yet, or whose worker does not hear. The other
 * turns of one that has not begun are recalled first, so that its end is not held against them.
 */
export function stopStuckJob(world: World, jobId: string, isQueued: boolean): void {
  const members = workloadsInJob(world.state.workloads, jobId);
  const stopping = members.filter((member) => member.kind === 'tasks' && world.ledger.liveRun(member)?.stopping);
  const [first] = stopping;
  if (!first || (!isQueued && stopping.length < members.length)) return;
  for (const member of members) member.recall = { stop: member.lease };
  cancelRunner(world, first);
}

function cancelRunner(world: World, { runner }: Workload): void {
  if (runner) world.enqueue({ kind: 'cancel_runner', runner: { runId: runner.runId, attempt: runner.attempt } });
}

/**
 * Asks a workload to hand its lease back. Its worker stops the tries in `stop` and lets the others end, so no work is
 * interrupted that nobody named. The instances stay leased until it has reported.
 */
export function recallWorkload(world: World, run: Run, workload: Workload, stop: InstanceSet): void {
  if (!workload.runner || workload.gate) return stopWorkload(world, workload);
  workload.recall = { stop: [...(workload.recall?.stop ?? []), ...stop] };
  const named = new Lease([{ lease: workload.recall.stop }]);
  const open = new Lease([workload]).instances(world.graph(run)).filter(({ state }) => !isFinal(state));
  // A cancel also reaches a job that is still queued, and a worker that cannot read the state.
  if (stop.length > 0 && open.every((instance) => named.has(instance))) stopWorkload(world, workload);
}
