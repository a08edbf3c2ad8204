// Keeps the alarm on that the next timer needs, and the others off. Every round works that out afresh from the state.
import { ALARMS, alarmFor, alarmsOf } from '../core/decide/alarms.js';
import { isAlarmOn, pendingSwitch, switchAlarm } from '../core/decide/switches.js';
import type { Alarm } from '../core/state/state.js';
import { addNotice } from '../core/world/notices.js';
import type { World } from '../core/world/world.js';
import type { TickInput } from './context/tick-types.js';
import type { WakeUp } from './context/wake-up.js';

/** Those that are on the default branch, and that the settings still want. */
export function usableAlarms(wakeUp: WakeUp, { settings }: World): Alarm[] {
  const present = wakeUp.ports.hub?.crons.alarms() ?? [];
  return alarmsOf(settings.scheduler).filter((alarm) => present.includes(alarm));
}

/** Gives the alarm that a timer at `dueMs` needs, if that is not on yet. */
export function setAlarms(wakeUp: WakeUp, world: World, dueMs: number | undefined): Alarm | undefined {
  const { state, settings, nowMs } = world;
  const present = wakeUp.ports.hub?.crons.alarms() ?? [];
  for (const gone of ALARMS.filter((alarm) => !present.includes(alarm))) delete state.alarms?.[gone];
  const needed =
    dueMs === undefined ? undefined : alarmFor(usableAlarms(wakeUp, world), settings.scheduler, nowMs, dueMs);
  if (needed) switchAlarm(world, needed, true);
  const missing = needed && !isAlarmOn(state, needed) ? needed : undefined;

  // While jobs run, new timers keep coming. So an alarm is left until it rings for nothing, and is not switched for each.
  const isBusy = state.workloads.some(({ gate }) => !gate);
  for (const alarm of present.filter((each) => each !== needed)) {
    const isOn = isAlarmOn(state, alarm);
    const isKept = missing !== undefined || wakeUp.isIncomplete || (isOn && isBusy && wakeUp.wokenBy !== alarm);
    if (!isKept || (pendingSwitch(state, alarm) && !wakeUp.isIncomplete)) switchAlarm(world, alarm, false);
  }
  return missing;
}

/** Pushes, people and GitHub itself switch workflows too. What state says of the alarms is checked against that. */
export async function reviewCrons(wakeUp: WakeUp, world: World, wokenBy: TickInput['wokenBy']): Promise<void> {
  const { state } = world;
  const crons = wakeUp.ports.hub?.crons;
  if (!crons || !wokenBy) return;
  if (wokenBy !== 'cron' && wokenBy !== 'event') {
    if (state.alarms?.[wokenBy] === false) delete state.alarms[wokenBy];
    return;
  }
  // Only an event from outside ends the 60 quiet days. A scheduler that kept itself awake would evade GitHub's rule.
  const revives = wokenBy === 'event' && crons.mayFallDormant;
  // Whichever tick started the running jobs has looked.
  const isBusy = state.workloads.some(({ gate, runner }) => runner && !gate);
  if (isBusy || !(revives || ALARMS.some((alarm) => isAlarmOn(state, alarm)))) return;
  if (wakeUp.deferredUntilMs(state.restBudget) !== undefined) return;
  const disabled = await wakeUp.attempt('check the cron workflows', () =>
    wakeUp.once('disabled crons', () => crons.disabled()),
  );
  for (const { workflow, isDormant } of disabled ?? []) {
    if (workflow !== 'cron' && state.alarms?.[workflow]) delete state.alarms[workflow];
    if (workflow === 'cron' && isDormant && revives) revive(world);
  }
}

function revive(world: World): void {
  world.enqueue({ kind: 'switch', workflow: 'cron', on: true });
  addNotice(world, {
    kind: 'stalled',
    text: 'GitHub switched the schedules off after 60 days without activity in this public repository.',
    remedy: 'They are being switched on again. Dates that a DAG without `catchup` has missed are listed by:',
    command: ['status'],
  });
}
