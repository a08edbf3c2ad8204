// Who ticks next. A short timer is worth a lingering job, and a longer one an environment's free wait timer, or an alarm.
import { claimEffects } from '../core/decide/outbox.js';
import { isAlarmOn } from '../core/decide/switches.js';
import { nextTimerMs } from '../core/decide/timers.js';
import { timedRunsAhead } from '../core/runs/timed.js';
import type { Ledger } from '../core/state/ledger.js';
import type { Claimed } from '../core/state/state.js';
import type { Platform } from '../core/world/platform.js';
import type { World } from '../core/world/world.js';
import { reviewCrons, setAlarms, usableAlarms } from './alarms.js';
import { mayPerform, noteDeferral } from './allowance.js';
import type { TickInput } from './context/tick-types.js';
import { ALLOWANCE_WAIT_MS, type WakeUp } from './context/wake-up.js';

/** An effect that has failed this often is still tried by every tick, but no job stays up for it. */
const CLAIMS_WORTH_WAITING = 8;
/** After a passing fault. */
const RETRY_MS = 30_000;
/** A job that stays for longer may be lost or cancelled meanwhile, so an alarm stands behind it. */
const BRIEF_MS = 60_000;
const RUNS_WORTH_STAYING = 10;
const BUSY_WITHIN_MS = 6 * 60_000;

/** Ends a round: claims what is to be done now, and sees to it that a tick comes for the rest. */
export async function claimAndWake(
  wakeUp: WakeUp,
  world: World,
  { wokenBy }: TickInput,
): Promise<{ claims: Claimed[]; promisedMs: number | undefined }> {
  const { ledger, state, nowMs } = world;
  await reviewCrons(wakeUp, world, wokenBy);
  noteDeferral(wakeUp, world);
  const lacksAlarm = wakeUp.ports.hub !== undefined && !keepAlarm(wakeUp, world);
  noteDeferral(wakeUp, world);

  const claim = (): Claimed[] => claimEffects(world, (effect) => mayPerform(wakeUp, ledger, effect));
  const claims = claim();
  // The promise goes in the tick's last commit, when it knows what is left to wait for.
  if (claims.length > 0 || !wakeUp.options.lingers) return { claims, promisedMs: undefined };
  // With no call left to set an alarm, only a job that stays can be there when the allowance returns. But the fastest
  // alarm, if it is on, does the work of any other.
  const isUnrung = lacksAlarm && !isAlarmOn(state, '5m');
  const isStranded = isUnrung && wakeUp.isSpent(state.restBudget) && world.settings.scheduler.maxLingerMs > 0;
  const staysUntilMs = isStranded
    ? wakeUp.lingersUntilMs(ledger) + ALLOWANCE_WAIT_MS
    : wakeUp.staysUntilMs(ledger, nowMs);
  const promisedMs = promiseWake(wakeUp, world, staysUntilMs);
  return { claims: claim(), promisedMs };
}

/** False if the alarm that the next timer needs is not on yet. */
function keepAlarm(wakeUp: WakeUp, world: World): boolean {
  const { ledger, nowMs, platform } = world;
  const dueMs = sharedTimerMs(ledger, nowMs, platform);
  const faultMs = usableAlarms(wakeUp, world).length > 0 ? faultTimerMs(wakeUp, world) : undefined;
  const isBrief = dueMs !== undefined && dueMs <= Math.min(nowMs + BRIEF_MS, wakeUp.staysUntilMs(ledger, nowMs));
  return (isBrief && faultMs === undefined) || setAlarms(wakeUp, world, earliest(dueMs, faultMs)) === undefined;
}

/** When to try again what has failed: after as long as it has been failing, so a lasting fault costs less and less. */
function faultTimerMs(wakeUp: WakeUp, { ledger, state, nowMs }: World): number | undefined {
  if (wakeUp.isSpent(state.restBudget)) return undefined;
  const stays = (ownTimerMs(wakeUp, ledger, nowMs) ?? Infinity) <= wakeUp.staysUntilMs(ledger, nowMs);
  if (!wakeUp.isIncomplete) delete state.faultSinceMs;
  else if (!stays && state.deferredUntilMs === undefined) state.faultSinceMs ??= nowMs;
  // A first claim that holds is most likely being performed this moment.
  const isFailing = ({ effect, claims, claimedUntilMs }: Claimed): boolean =>
    effect.kind !== 'switch' &&
    mayPerform(wakeUp, ledger, effect) &&
    (claims > 1 || (claims === 1 && (claimedUntilMs <= nowMs || wakeUp.hasLeftClaims || !stays)));
  const sinceMs = [state.faultSinceMs, ...state.outbox.filter(isFailing).map(({ createdMs }) => createdMs)];
  return earliest(...sinceMs.map((ms) => (ms === undefined ? undefined : nowMs + (nowMs - ms))));
}

/** Promises to be awake for the next timer if nobody else has, and gives the time if this tick should linger. */
function promiseWake(wakeUp: WakeUp, world: World, staysUntilMs: number): number | undefined {
  const { state, nowMs } = world;
  const { tickId } = wakeUp.options;
  const dueMs = sharedTimerMs(world.ledger, nowMs, world.platform);
  const promised = state.wake && state.wake.by !== tickId && state.wake.atMs > nowMs ? state.wake.atMs : Infinity;
  if (state.wake?.by === tickId) delete state.wake;
  if (dueMs === undefined || promised <= dueMs) return undefined;

  const usable = wakeUp.isSpent(state.restBudget) ? [] : world.settings.scheduler.timerEnvironments;
  const timers = usable.toSorted((a, b) => b.waitMs - a.waitMs);
  const fitting = timers.find(({ waitMs }) => nowMs + waitMs <= dueMs);
  if (!fitting && dueMs <= staysUntilMs) {
    state.wake = { atMs: dueMs, by: tickId };
    return dueMs;
  }
  // When even the shortest is too long, a little late is better than the heartbeat.
  const timer = fitting ?? timers.at(-1);
  if (!timer || promised <= nowMs + timer.waitMs) return undefined;
  state.wake = { atMs: nowMs + timer.waitMs, by: `environment ${timer.name}` };
  world.enqueue({ kind: 'wake', environment: timer.name });
  return undefined;
}

/**
 * A timetable has its cron lines, and lingering for it too would keep a runner up all day. But a wait timer is free, and
 * where many runs fall due, staying costs each less than a minute.
 */
export function sharedTimerMs(ledger: Ledger, nowMs: number, platform: Platform): number | undefined {
  const { timerEnvironments, maxLingerMs } = ledger.settings.scheduler;
  const ahead = timedRunsAhead(ledger, nowMs);
  const isBusy = (ahead[RUNS_WORTH_STAYING - 1] ?? Infinity) <= nowMs + Math.min(maxLingerMs, BUSY_WITHIN_MS);
  const timedMs = timerEnvironments.length > 0 || isBusy ? ahead[0] : undefined;
  const { deferredUntilMs = nowMs } = ledger.state;
  return earliest(nextTimerMs(ledger, nowMs, platform), timedMs, deferredUntilMs > nowMs ? deferredUntilMs : undefined);
}

/** What only this tick knows or needs to wait for: a second look after a fault, or the lapse of a claim. */
export function ownTimerMs(wakeUp: WakeUp, ledger: Ledger, nowMs: number): number | undefined {
  const { outbox, restBudget, faultSinceMs } = ledger.state;
  // If each ring stayed for a fault that has already outlasted one job, a runner would be up all day.
  const isLeftToAlarm = faultSinceMs !== undefined && wakeUp.wasRung;
  const retries = wakeUp.isIncomplete && !isLeftToAlarm && wakeUp.deferredUntilMs(restBudget) === undefined;
  const held = outbox.filter(
    ({ effect, claims, claimedUntilMs }) =>
      claimedUntilMs > nowMs && claims <= CLAIMS_WORTH_WAITING && mayPerform(wakeUp, ledger, effect),
  );
  return earliest(retries ? nowMs + RETRY_MS : undefined, ...held.map(({ claimedUntilMs }) => claimedUntilMs));
}

export function earliest(...times: (number | undefined)[]): number | undefined {
  const known = times.filter((atMs) => atMs !== undefined);
  return known.length > 0 ? Math.min(...known) : undefined;
}
