// Intent is committed before it is performed, under a claim. A tick that dies leaves a claim that
// lapses, and the next tick looks for the effect before it repeats it.
import { jobIdOf, planNextLook, workloadsInJob } from '../leases/jobs.js';
import { forgetDispatch, releaseWorkload } from '../leases/release.js';
import { refuseWorkload } from '../reports/endings.js';
import { queueCallback } from '../runs/callbacks.js';
import { keyOf } from '../state/run-keys.js';
import type { RunnerRef } from '../state/references.js';
import type { HumanRequest, Run } from '../state/run.js';
import type { Claimed, Effect } from '../state/state.js';
import type { Workload } from '../state/workload.js';
import { addNotice } from '../world/notices.js';
import type { World } from '../world/world.js';
import { recordSwitch } from './switches.js';

export const CLAIM_MS = 2 * 60_000;
/** GitHub allows 80 new issues and comments a minute. */
const CLAIMS_PER_PUSH = 40;

export type EffectResult =
  | { kind: 'done' }
  | { kind: 'dispatched'; runner: RunnerRef }
  /** An earlier dispatch made a run, which ended before state named it, and so started nothing. */
  | { kind: 'abandoned' }
  | { kind: 'issue'; issue: { number: number; url: string } }
  | { kind: 'refused'; reason: string }
  /** It stays in the outbox, and is tried again. */
  | { kind: 'failing'; reason: string };

export function claimEffects(world: World, mayPerform: (effect: Effect) => boolean): Claimed[] {
  const claims: Claimed[] = [];
  // Two ticks must never work on one issue at once, or each could open it.
  const busy = new Set<string | undefined>();
  for (const entry of world.state.outbox.toSorted((a, b) => turnOf(a.effect) - turnOf(b.effect))) {
    const subject = issueSubject(entry.effect);
    const isFree = entry.claimedUntilMs <= world.nowMs && (subject === undefined || !busy.has(subject));
    busy.add(subject);
    if (!isFree || claims.length >= CLAIMS_PER_PUSH || !mayPerform(entry.effect)) continue;
    entry.claims += 1;
    entry.claimedUntilMs = world.nowMs + CLAIM_MS;
    claims.push(entry);
  }
  return claims;
}

/** An alarm goes on first and off last, so that it is there if the tick dies in between. No backlog delays a cancel. */
function turnOf(effect: Effect): number {
  if (effect.kind === 'switch') return effect.on ? 0 : 3;
  return effect.kind === 'cancel_runner' || effect.kind === 'reply' ? 1 : 2;
}

export function recordResult(world: World, claimed: Claimed, result: EffectResult): void {
  const { state } = world;
  const { id, effect } = claimed;
  if (result.kind === 'failing') {
    for (const entry of state.outbox) if (entry.id === id) entry.failure = result.reason;
    return world.audit({
      actor: 'scheduler',
      action: effect.kind,
      target: 'GitHub',
      allowed: false,
      detail: result.reason,
    });
  }
  if (effect.kind === 'switch')
    return recordSwitch(world, claimed, effect, result.kind === 'refused' ? result.reason : undefined);
  state.outbox = state.outbox.filter((entry) => entry.id !== id);
  if (effect.kind === 'dispatch') return recordDispatch(world, effect.workloadId, result);
  const run = effect.kind === 'show_request' ? world.ledger.liveRun(effect.run) : undefined;
  const request = run?.requests.find(({ id }) => 'requestId' in effect && id === effect.requestId);
  if (result.kind === 'refused' && request?.unshown?.reason !== result.reason) {
    world.audit({ actor: 'scheduler', action: effect.kind, target: 'GitHub', allowed: false, detail: result.reason });
  }
  if (result.kind === 'refused' && effect.kind === 'forward') {
    const text = `An asset event could not be sent to ${effect.repository}: ${result.reason}`;
    addNotice(world, { kind: 'stalled', text, remedy: 'Mend that, and send the event there by hand.' });
  }
  if (run && request && result.kind === 'issue') linkIssue(world, run, request, result.issue);
  if (request && !request.issue && result.kind === 'refused')
    request.unshown = { reason: result.reason, atMs: world.nowMs };
  if (effect.kind === 'show_health' && result.kind === 'issue') {
    const failing = world.ledger.record(effect.dagId)?.failing;
    if (failing) failing.issue = result.issue.number;
    else world.enqueue({ ...effect, closes: result.issue.number });
  }
}

export function linkIssue(world: World, run: Run, request: HumanRequest, issue: { number: number; url: string }): void {
  if (request.issue) return;
  request.issue = issue;
  delete request.unshown;
  world.touch(run);
  if (!request.outcome) queueCallback(world, run, { kind: 'notifier', requestId: request.id });
  else world.enqueue({ kind: 'show_request', run: keyOf(run), requestId: request.id });
}

function recordDispatch(world: World, jobId: string, result: EffectResult): void {
  const members = workloadsInJob(world.state.workloads, jobId);
  const [workload] = members;
  if (!workload || workload.runner) {
    // Nothing will start in it, but at a gate it would go on asking for a review.
    const isSurplus = result.kind === 'dispatched' && result.runner.runId !== workload?.runner?.runId;
    if (isSurplus) world.enqueue({ kind: 'cancel_runner', runner: result.runner });
    return;
  }
  if (result.kind === 'dispatched') return recordRunner(world, workload, result.runner);
  for (const member of members) {
    const run = world.ledger.liveRun(member);
    if (run && result.kind === 'refused') refuseWorkload(world, run, member, result.reason);
    if (result.kind === 'abandoned') releaseWorkload(world, member);
  }
}

/** From this commit on, that run and no other may execute the workload, and those that share its job. */
export function recordRunner(world: World, workload: Workload, runner: RunnerRef): void {
  const members = workloadsInJob(world.state.workloads, jobIdOf(workload));
  for (const member of members) member.runner = { ...runner, sinceMs: world.nowMs };
  planNextLook(members, world.nowMs);
  forgetDispatch(world, { id: jobIdOf(workload) });
  const run = world.ledger.liveRun(workload);
  const { requestId } = workload;
  if (run && requestId !== undefined) queueCallback(world, run, { kind: 'notifier', requestId });
}

function issueSubject(effect: Effect): string | undefined {
  if (effect.kind === 'show_request') return `request ${effect.requestId}`;
  return effect.kind === 'show_health' ? `health ${effect.dagId}` : undefined;
}
