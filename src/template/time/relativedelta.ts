// dateutil's relativedelta: plural arguments move a date, and singular ones set a field.
import { fn, type PyFunction, record } from '../python/functions.js';
import { asInteger, type PyObject, type Value } from '../python/values.js';
import { givenFields, NO_FIELDS, PyDateTime } from './datetime.js';
import type { Fields, Moment } from './moment.js';
import { TimeDelta } from './timedelta.js';

const WEEKDAY_NAMES = ['MO', 'TU', 'WE', 'TH', 'FR', 'SA', 'SU'];

/** `MO(-1)` is the Monday on or before a date. */
class Weekday implements PyObject {
  readonly type = 'weekday';

  constructor(
    readonly day: number,
    readonly nth = 1,
  ) {}

  call: PyFunction['call'] = fn({ n: 1n }, ({ n }) => new Weekday(this.day, asInteger(n))).call;
}

type Shift = { months: number; micros: bigint; fields: Partial<Fields>; weekday?: Weekday };

const AMOUNTS = { years: 0n, months: 0n, weeks: 0n, days: 0n, hours: 0n, minutes: 0n, seconds: 0n, microseconds: 0n };

export function relativedeltaModule(): PyObject {
  const relativedelta = fn({ ...AMOUNTS, ...NO_FIELDS, weekday: null }, ({ years, months, weekday, ...rest }) =>
    shiftObject({
      months: asInteger(years) * 12 + asInteger(months),
      micros: TimeDelta.of(rest).micros,
      fields: givenFields(rest),
      weekday: weekday === null ? undefined : weekday instanceof Weekday ? weekday : new Weekday(asInteger(weekday)),
    }),
  );
  const weekdays = WEEKDAY_NAMES.map((name, day) => [name, new Weekday(day)]);
  return record('module', { relativedelta, ...Object.fromEntries(weekdays) });
}

function shiftObject(shift: Shift): PyObject {
  const times = (factor: number): Shift => ({
    ...shift,
    months: shift.months * factor,
    micros: shift.micros * BigInt(factor),
  });
  return {
    type: 'relativedelta',
    operate(operator, other, reflected): Value | undefined {
      if (operator === '*') return shiftObject(times(asInteger(other)));
      if (!(other instanceof PyDateTime) || !(operator === '+' || (operator === '-' && reflected))) return undefined;
      return new PyDateTime(apply(times(operator === '+' ? 1 : -1), other.moment));
    },
  };
}

function apply({ months, micros, fields, weekday }: Shift, moment: Moment): Moment {
  const { year = moment.time.year, month = moment.time.month, day = moment.time.day, ...clock } = fields;
  const first = moment.withFields({ ...clock, year, month, day: 1 }).plusCalendar(months, 0);
  const moved = first.withFields({ day: Math.min(day, first.time.endOf('month').day) }).plusMicros(micros);
  if (!weekday) return moved;
  const direction = weekday.nth < 0 ? -1 : 1;
  const toFirst = (direction * (weekday.day - moved.time.weekday + 1) + 7) % 7;
  return moved.plusCalendar(0, direction * (toFirst + (Math.abs(weekday.nth) - 1) * 7));
}
