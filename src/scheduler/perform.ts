// Performs the effects that a commit has claimed. One that was claimed before may have happened, and is looked for first.
import type { Claimed, Effect } from '../core/effects.js';
import type { Ledger } from '../core/ledger.js';
import type { EffectResult } from '../core/outbox.js';
import type { RunnerRef } from '../core/state.js';
import { issueWorkloadToken } from '../trust/tokens.js';
import { messageOf } from '../dag/error-message.js';
import type { News } from './decide.js';
import { gateProblem } from './gates.js';
import { performOnIssue } from './perform-issues.js';
import { PermanentError } from './ports.js';
import type { Session } from './session.js';

/** No effect begins this near the end of its claim, when another tick may be about to take it over. */
const CLAIM_MARGIN_MS = 30_000;
/** GitHub holds a job at a gate for at most 30 days. */
const GATE_MS = 30 * 24 * 3_600_000;

/** An effect that met a passing fault has no result, and is taken up again when its claim lapses. */
export async function performAll(session: Session, ledger: Ledger, claims: Claimed[]): Promise<News['results']> {
  const results: News['results'] = [];
  for (const claimed of claims) {
    if (session.ports.clock.nowMs() > claimed.claimedUntilMs - CLAIM_MARGIN_MS) break;
    if (session.deferredUntilMs(undefined) !== undefined) break;
    try {
      results.push({ claimed, result: await perform(session, ledger, claimed) });
    } catch (error) {
      const isFinal = error instanceof PermanentError;
      session.say(
        'warning',
        `${claimed.effect.kind} failed${isFinal ? '' : ' and will be tried again'}: ${messageOf(error)}`,
      );
      if (isFinal) results.push({ claimed, result: { kind: 'refused', reason: error.message } });
    }
  }
  return results;
}

async function perform(session: Session, ledger: Ledger, claimed: Claimed): Promise<EffectResult> {
  const { hub } = session.ports;
  const { effect } = claimed;
  if (effect.kind === 'dispatch') return dispatch(session, ledger, effect, claimed.claims > 1);
  if (effect.kind === 'cancel_runner') await cancel(session, ledger, effect.runner);
  else if (effect.kind === 'forward') await hub?.forward(effect.repository, effect.tokenSecret, effect.payload);
  else if (effect.kind === 'wake') await hub?.wake(effect.environment);
  else if (hub) return performOnIssue(hub, ledger, { ...claimed, effect });
  return { kind: 'done' };
}

async function cancel(session: Session, ledger: Ledger, runner: RunnerRef): Promise<void> {
  await session.ports.runners.cancel(runner);
  // A cancel can skip the `report` job, and then only this tick is there to see the lease end.
  const holdsLease = ledger.state.workloads.some((workload) => workload.runner?.runId === runner.runId);
  if (holdsLease && !session.options.laptop) session.isIncomplete = true;
}

async function dispatch(
  session: Session,
  ledger: Ledger,
  { workloadId }: Extract<Effect, { kind: 'dispatch' }>,
  isRepeat: boolean,
): Promise<EffectResult> {
  const { runners, hub, clock } = session.ports;
  const workload = ledger.state.workloads.find(({ id }) => id === workloadId);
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

  const { keys, repository } = session.options;
  const isBehindEnvironment =
    workload.gate ?? ledger.settings.teams.find(({ name }) => name === workload.team)?.environment;
  const lifetimeMs = ledger.settings.workloadTokenMs + (isBehindEnvironment ? GATE_MS : 0);
  const token = await issueWorkloadToken(keys, { repository, workloadId }, { nowMs: clock.nowMs(), lifetimeMs });
  const runner = await runners.dispatch(workload, token);
  session.dispatched.add(workloadId);
  session.say('info', `Dispatched ${workload.dagId} ${workload.runId} as ${runner.url ?? `run ${runner.runId}`}`);
  return { kind: 'dispatched', runner };
}
