import { upcomingTimes } from '../../dag/timetable.js';
import { instantOption } from '../arguments.js';
import { present, warn, type OutputOptions } from '../output.js';
import { selectDag, type SelectOptions } from '../select.js';
import { isoTime } from '../text.js';

export function next(target: string, options: SelectOptions & OutputOptions & { after?: string; count: number }): void {
  const afterMs = options.after === undefined ? Date.now() : instantOption('--after', options.after);
  const { dag } = selectDag(target, options);
  const times = upcomingTimes(dag, afterMs, options.count);
  if (times.length === 0) warn(`${dag.id} has no ${dag.timetable ? 'further run time' : 'time schedule'}.`);

  const timeZone = dag.timetable?.kind === 'cron' ? dag.timetable.timezone : dag.timezone;
  present(
    options,
    times.map((ms) => isoTime(ms)),
    () => {
      const local = new Intl.DateTimeFormat('en-GB', { timeZone, dateStyle: 'full', timeStyle: 'short' });
      return times.map((ms) => `${isoTime(ms)}  ${local.format(ms)} (${timeZone})`).join('\n');
    },
  );
}
