// The hour's REST calls. The scheduler stops at a reserve, which is left for what people ask, and for its own alarm.
import type { Ledger } from '../core/state/ledger.js';
import type { Effect } from '../core/state/state.js';
import type { World } from '../core/world/world.js';
import type { WakeUp } from './context/wake-up.js';

/** Whether the allowance has room for this effect now. */
export function mayPerform(wakeUp: WakeUp, ledger: Ledger, effect: Effect): boolean {
  const { restBudget } = ledger.state;
  if (wakeUp.deferredUntilMs(restBudget) === undefined) return true;
  return !wakeUp.isSpent(restBudget) && usesReserve(ledger, effect);
}

function usesReserve(ledger: Ledger, effect: Effect): boolean {
  if (effect.kind !== 'show_request') return ['switch', 'wake', 'cancel_runner', 'reply'].includes(effect.kind);
  // Showing an answer is a reply. Opening an issue is the scheduler's own work.
  return ledger.liveRun(effect.run)?.requests.find(({ id }) => id === effect.requestId)?.issue !== undefined;
}

/** Makes the allowance's return a timer in state if anything waits for it, so that it outlives this tick. */
export function noteDeferral(wakeUp: WakeUp, { ledger, state, nowMs }: World): void {
  if ((state.deferredUntilMs ?? Infinity) <= nowMs) delete state.deferredUntilMs;
  const untilMs = wakeUp.deferredUntilMs(state.restBudget);
  if (untilMs === undefined) return;
  // An alarm that is left on rings, and so needs no timer.
  const owed = state.outbox.filter(({ effect }) => effect.kind !== 'switch' || effect.on);
  const isOwed = owed.some(({ effect }) => !mayPerform(wakeUp, ledger, effect));
  const isWatching = state.workloads.length > 0 || state.parses !== undefined;
  if (isOwed || isWatching || state.held || wakeUp.isIncomplete) state.deferredUntilMs = untilMs;
}
