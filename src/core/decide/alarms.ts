// An alarm is a workflow with one cron line, which is switched on only while a timer needs it. Each ring is a billed
// job, so a timer is handed from slower lines to faster ones as it comes near.
import { DEFAULT_HEARTBEAT, type SchedulerSettings } from '../../model/catalog/settings.js';
import { upcomingTimes } from '../../model/timetable/timetable.js';
import type { Alarm } from '../state/state.js';

/** Fastest first. GitHub's cron goes no faster. */
export const ALARMS: Alarm[] = ['5m', '30m', '6h'];
export const ALARM_MS: Record<Alarm, number> = { '5m': 5 * 60_000, '30m': 30 * 60_000, '6h': 6 * 3_600_000 };

/** Wait timers do the same work for less, and the default heartbeat does that of the slowest alarm. */
export function alarmsOf({ alarms = true, timerEnvironments, heartbeat }: SchedulerSettings): Alarm[] {
  if (!alarms || timerEnvironments.length > 0) return [];
  return ALARMS.filter((alarm) => alarm !== '6h' || heartbeat !== DEFAULT_HEARTBEAT);
}

/**
 * The slowest alarm that rings before the timer is due, or else the fastest. None if the heartbeat will do. A line
 * counts only if its whole interval fits, so a ring that GitHub drops costs less time than the wait itself.
 */
export function alarmFor(
  alarms: Alarm[],
  { heartbeat }: SchedulerSettings,
  nowMs: number,
  dueMs: number,
): Alarm | undefined {
  const waitMs = Math.max(dueMs - nowMs, ALARM_MS['5m']);
  if (alarms.length === 0 || beatsWithin(heartbeat, nowMs, waitMs)) return undefined;
  return alarms.findLast((alarm) => ALARM_MS[alarm] <= waitMs) ?? alarms[0];
}

function beatsWithin(heartbeat: string | false, nowMs: number, waitMs: number): boolean {
  if (heartbeat === false) return false;
  const timetable = { kind: 'cron' as const, expressions: [heartbeat], timezone: 'UTC', interval: { lengthMs: 0 } };
  const [nextMs = Infinity, afterMs = Infinity] = upcomingTimes({ timetable, catchup: false }, nowMs, 2);
  return nextMs - nowMs <= waitMs && afterMs - nextMs <= waitMs;
}
