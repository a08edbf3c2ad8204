// The workflows that have cron lines. They take no event, since GitHub can switch such a workflow off as a whole.
import { alarmsOf } from '../../core/decide/alarms.js';
import type { Alarm } from '../../core/state/state.js';
import type { Catalog } from '../../model/catalog/catalog.js';
import { CRON_WORKFLOWS } from './names.js';
import { scheduleOf } from './schedule.js';
import { commented, type Mapping } from './syntax.js';
import { tickJob } from './tick-job.js';

/** GitHub drops most cron runs at the top of the hour. */
const ALARM_LINES: Record<Alarm, string> = { '5m': '2-57/5 * * * *', '30m': '14,44 * * * *', '6h': '23 */6 * * *' };
const SWITCHED = 'The scheduler enables this workflow while a timer needs it, and disables it after.';

/** By file name. */
export function cronWorkflows(catalog: Catalog): [string, Mapping][] {
  const workflow = (name: string, schedule: Mapping[]): Mapping => ({
    name,
    on: { schedule },
    permissions: {},
    jobs: { tick: { name: 'tick', ...tickJob(catalog, 'tick') } },
  });
  const alarms = alarmsOf(catalog.settings.scheduler).map((alarm): [string, Mapping] => [
    CRON_WORKFLOWS[alarm],
    workflow(`Dagwright alarm (${alarm})`, [{ cron: commented(ALARM_LINES[alarm], SWITCHED) }]),
  ]);
  const schedule = scheduleOf(catalog);
  return schedule.length > 0 ? [[CRON_WORKFLOWS.cron, workflow('Dagwright cron', schedule)], ...alarms] : alarms;
}
