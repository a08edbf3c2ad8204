// Performs the effects that a commit has claimed. One that was claimed before may have happened, and is looked for first.
import type { EffectResult } from '../core/decide/outbox.js';
import { workloadsInJob } from '../core/leases/jobs.js';
import { ownerName } from '../core/parses/parses.js';
import type { Ledger } from '../core/state/ledger.js';
import { runName } from '../core/state/run-keys.js';
import type { RunnerRef } from '../core/state/references.js';
import type { Claimed, Effect } from '../core/state/state.js';
import { messageOf } from '../model/error-message.js';
import { issueWorkloadToken } from '../trust/tokens.js';
import { mayPerform } from './allowance.js';
import { PermanentError } from './context/ports.js';
import type { WakeUp } from './context/wake-up.js';
import type { News } from './decide.js';
import { gateProblem } from './gates.js';
import { performOnIssue } from './perform-issues.js';

/** No effect begins this near the end of its claim, when another tick may be about to take it over. */
const CLAIM_MARGIN_MS = 30_000;
/** GitHub holds a job at a gate for at most 30 days. */
const GATE_MS = 30 * 24 * 3_600_000;
const CLAIMS_BEFORE_NOTICE = 3;
const DISPATCH_PATIENCE_MS = 24 * 3_600_000;
const MAX_REASON_LENGTH = 300;

/** An effect that met a passing fault has no result, and is taken up again when its claim lapses. */
export async function performAll(wakeUp: WakeUp, ledger: Ledger, claims: Claimed[]): Promise<News['results']> {
  const results: News['results'] = [];
  for (const claimed of claims) {
    if (wakeUp.ports.clock.nowMs() > claimed.claimedUntilMs - CLAIM_MARGIN_MS) break;
    if (!mayPerform(wakeUp, ledger, claimed.effect)) continue;
    try {
      results.push({ claimed, result: await perform(wakeUp, ledger, claimed) });
    } catch (error) {
      const isFinal = error instanceof PermanentError;
      wakeUp.say(
        'warning',
        `${claimed.effect.kind} failed${isFinal ? '' : ' and will be tried again'}: ${messageOf(error)}`,
      );
      const result = isFinal
        ? ({ kind: 'refused', reason: error.message } as const)
        : afterFault(claimed, messageOf(error), wakeUp.ports.clock.nowMs());
      if (result) results.push({ claimed, result });
    }
  }
  return results;
}

/** A fault that does not pass is recorded once, for people to see. A dispatch is given up after a day. */
function afterFault(
  { effect, claims, failure, createdMs }: Claimed,
  message: string,
  nowMs: number,
): EffectResult | undefined {
  const reason = message.slice(0, MAX_REASON_LENGTH);
  if (failure === undefined) return claims >= CLAIMS_BEFORE_NOTICE ? { kind: 'failing', reason } : undefined;
  if (effect.kind !== 'dispatch' || nowMs - createdMs < DISPATCH_PATIENCE_MS) return undefined;
  return { kind: 'refused', reason: `Its job could not be dispatched for a day: ${reason}` };
}

async function perform(wakeUp: WakeUp, ledger: Ledger, claimed: Claimed): Promise<EffectResult> {
  const { hub } = wakeUp.ports;
  const { effect } = claimed;
  if (effect.kind === 'dispatch') return dispatch(wakeUp, ledger, effect, claimed.claims > 1);
  if (effect.kind === 'cancel_runner') await cancel(wakeUp, ledger, effect.runner);
  else if (effect.kind === 'forward') await hub?.forward(effect.repository, effect.tokenSecret, effect.payload);
  else if (effect.kind === 'wake') await hub?.wake(effect.environment);
  else if (effect.kind === 'switch') await hub?.crons.switch(effect.workflow, effect.on);
  else if (hub) return performOnIssue(hub, ledger, { ...claimed, effect });
  return { kind: 'done' };
}

async function cancel(wakeUp: WakeUp, ledger: Ledger, runner: RunnerRef): Promise<void> {
  await wakeUp.ports.runners.cancel(runner);
  // A cancel can skip the `report` job, and then only this tick is there to see the lease end.
  const holdsLease = ledger.state.workloads.some((workload) => workload.runner?.runId === runner.runId);
  if (holdsLease && !wakeUp.options.platform.ownRunnerFor) wakeUp.isIncomplete = true;
}

async function dispatch(
  wakeUp: WakeUp,
  ledger: Ledger,
  { workloadId }: Extract<Effect, { kind: 'dispatch' }>,
  isRepeat: boolean,
): Promise<EffectResult> {
  const { runners, hub, clock } = wakeUp.ports;
  const members = workloadsInJob(ledger.state.workloads, workloadId);
  // A shared job keeps its id when the workload that gave it has been withdrawn.
  const workload = members[0]
    ? { ...members[0], id: workloadId }
    : ledger.state.parses?.find(({ id }) => id === workloadId);
  if (!workload || workload.runner) return { kind: 'done' };

  const earlier = isRepeat ? await runners.find(workload) : undefined;
  if (earlier) {
    const [status] = await runners.statuses([{ ...workload, runner: { ...earlier, sinceMs: workload.createdMs } }]);
    // A run that ended at a gate may hold a review, which must count.
    return status?.phase === 'ended' && !workload.gate
      ? { kind: 'abandoned' }
      : { kind: 'dispatched', runner: earlier };
  }
  const problem = hub && (await gateProblem(hub, workload));
  if (problem) throw new PermanentError(problem);

  const { keys, repository } = wakeUp.options;
  const isBehindEnvironment =
    workload.gate ?? ledger.settings.teams.find(({ name }) => name === workload.team)?.environment;
  const lifetimeMs = ledger.settings.workloadTokenMs + (isBehindEnvironment ? GATE_MS : 0);
  const token = await issueWorkloadToken(keys, { repository, workloadId }, { nowMs: clock.nowMs(), lifetimeMs });
  const runner = await runners.dispatch(workload, token);
  wakeUp.dispatched.add(workloadId);
  const name = workload.kind === 'parse' ? `a parse of ${ownerName(workload.team)}` : runName(workload);
  const others = members.length > 1 ? ` and ${members.length - 1} more` : '';
  wakeUp.say('info', `Dispatched ${name}${others} as ${runner.url ?? `run ${runner.runId}`}`);
  return { kind: 'dispatched', runner };
}
