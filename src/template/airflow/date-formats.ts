import { table } from '../python/functions.js';
import { isoFormat, strftime } from '../time/formats.js';
import type { Moment } from '../time/moment.js';

/** Each is a filter, and also a name for the logical date in that form. */
export const DATE_FORMATS = table<Moment, string>({
  ds: (moment) => strftime(moment, '%F'),
  ds_nodash: (moment) => strftime(moment, '%Y%m%d'),
  ts: (moment) => isoFormat(moment),
  ts_nodash: (moment) => strftime(moment, '%Y%m%dT%H%M%S'),
  ts_nodash_with_tz: (moment) => isoFormat(moment).replace(/[-:]/g, ''),
});
