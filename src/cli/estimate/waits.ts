import { ALARM_MS, alarmFor, alarmsOf } from '../../core/decide/alarms.js';
import type { SchedulerSettings } from '../../model/catalog/settings.js';

export interface WaitCost {
  /** Jobs that are started before the wait's last stretch. */
  wakeUps: number;
  /** The last stretch, for which the latest job stays. */
  lingerMs: number;
  /** Jobs that the alarm starts meanwhile. */
  backUps: number;
}

/** What a wait of this length takes on average, if GitHub's cron is punctual. The heartbeat is paid for anyway. */
export function costOfWait(scheduler: SchedulerSettings, waitMs: number): WaitCost {
  const alarms = alarmsOf(scheduler);
  if (alarms.length === 0) {
    const lingers = waitMs <= scheduler.maxLingerMs;
    return { wakeUps: lingers ? 0 : 1, lingerMs: lingers ? waitMs : 0, backUps: 0 };
  }
  let wakeUps = 0;
  let leftMs = waitMs;
  for (let last; leftMs > scheduler.maxLingerMs;) {
    const alarm = alarmFor(alarms, scheduler, 0, leftMs);
    if (alarm) wakeUps += 1;
    // An alarm that has just gone on is halfway to its next ring.
    leftMs -= alarm ? ALARM_MS[alarm] / (alarm === last ? 1 : 2) : Math.ceil(leftMs / 2);
    last = alarm;
  }
  const lingerMs = Math.max(0, leftMs);
  const isBackedUp = alarmFor(alarms, scheduler, 0, lingerMs) !== undefined;
  const rings = lingerMs / ALARM_MS['5m'];
  return { wakeUps, lingerMs, backUps: isBackedUp ? (wakeUps > 0 ? Math.floor(rings) : Math.round(rings)) : 0 };
}
