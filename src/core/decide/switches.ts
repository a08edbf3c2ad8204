// Switching an alarm is an effect. The outbox holds at most one for each alarm, so two ticks never switch it both ways.
import type { Alarm, Claimed, Effect, State } from '../state/state.js';
import { addNotice } from '../world/notices.js';
import type { World } from '../world/world.js';

type Switch = Extract<Effect, { kind: 'switch' }>;

export function pendingSwitch({ outbox }: State, alarm: Alarm): (Claimed & { effect: Switch }) | undefined {
  return outbox.find(
    (entry): entry is Claimed & { effect: Switch } => entry.effect.kind === 'switch' && entry.effect.workflow === alarm,
  );
}

/** Undefined while it is being switched, or nobody knows. */
export function isAlarmOn(state: State, alarm: Alarm): boolean | undefined {
  return pendingSwitch(state, alarm) ? undefined : state.alarms?.[alarm];
}

/** While another tick is switching it, this does nothing. That tick looks again when it records its result. */
export function switchAlarm(world: World, alarm: Alarm, on: boolean): void {
  const { state, nowMs } = world;
  const pending = pendingSwitch(state, alarm);
  if (pending && (pending.effect.on === on || pending.claimedUntilMs > nowMs)) return;
  if (pending) {
    state.outbox = state.outbox.filter((entry) => entry !== pending);
    if (pending.claims > 0) delete state.alarms?.[alarm];
  }
  if (state.alarms?.[alarm] !== on) world.enqueue({ kind: 'switch', workflow: alarm, on });
}

/** A refusal counts as done, or every tick would ask again. */
export function recordSwitch(world: World, { id, claims }: Claimed, { workflow, on }: Switch, refusal?: string): void {
  const { state } = world;
  const own = state.outbox.find((entry) => entry.id === id && entry.claims === claims);
  state.outbox = state.outbox.filter((entry) => entry !== own);
  if (refusal !== undefined) {
    const text = `The cron workflow "${workflow}" could not be switched ${on ? 'on' : 'off'}: ${refusal}`;
    addNotice(world, { kind: 'stalled', text, remedy: 'Switch it in the Actions tab, and:', command: ['doctor'] });
  }
  if (workflow === 'cron') return;
  if (own) return void (state.alarms = { ...state.alarms, [workflow]: on });
  // This tick outlived its claim, so it may have undone what a later one did, or is doing.
  if (state.alarms?.[workflow] !== on) delete state.alarms?.[workflow];
  const later = pendingSwitch(state, workflow);
  if (later && later.claims > 0 && later.effect.on !== on) later.claims += 1;
}
