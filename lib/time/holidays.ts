import { mismatch } from '../core/errors.js';
import { isRecord, type OptionSpec } from '../core/options.js';
import { DAY } from './duration.js';

/** A date on the wall clock, as `'2026-12-25'`. Dates that share a name share an effect. */
export type Holiday = string | { readonly date: string; readonly name?: string | undefined };

const MOST_HOLIDAYS = 100_000;
const ONE_HOLIDAY = "a date such as '2026-12-25', or { date, name }";
const EXPECTED = "a list of dates such as '2026-12-25', or of { date, name }";

/** Days since 1970, or NaN for anything that is no date. */
function dayOf(date: unknown): number {
  if (typeof date !== 'string' || !/^\d{4}-\d{2}-\d{2}$/.test(date)) return Number.NaN;
  const time = Date.parse(date);
  // Date.parse rolls 30 February over into March.
  return new Date(time).getUTCDate() === Number(date.slice(8)) ? time / DAY : Number.NaN;
}

function readHoliday(holiday: unknown, subject: string): Holiday {
  if (!Number.isNaN(dayOf(holiday))) return holiday as string;
  if (!isRecord(holiday)) throw mismatch('INVALID_OPTION', subject, ONE_HOLIDAY, holiday);
  const { date, name } = holiday;
  if (Number.isNaN(dayOf(date))) {
    throw mismatch('INVALID_OPTION', `${subject}, date`, "a date such as '2026-12-25'", date);
  }
  if (name === undefined) return date as string;
  if (typeof name === 'string') return { date: date as string, name };
  throw mismatch('INVALID_OPTION', `${subject}, name`, 'a string', name);
}

export const holidaysOption: OptionSpec<readonly Holiday[], readonly Holiday[] | undefined> = {
  kind: 'list',
  expected: EXPECTED,
  help: 'Dates on which the usual week does not hold, such as 2026-12-25.',
  default: undefined,
  read(value: unknown, subject: string): readonly Holiday[] {
    if (!Array.isArray(value) || value.length > MOST_HOLIDAYS) {
      throw mismatch('INVALID_OPTION', subject, EXPECTED, value);
    }
    return Array.from(value, (holiday, i) => readHoliday(holiday, `${subject}, item ${i}`));
  },
};

/** The number of the day that holds a wall-clock time. Day 0 is 1 January 1970. */
export function dayNumber(wall: number): number {
  return Math.floor(wall / DAY);
}

/** The name of each holiday by its day number; '' where it has none. */
export function holidaysByDay(holidays: readonly Holiday[] = []): ReadonlyMap<number, string> {
  const names = new Map<number, string>();
  for (const holiday of holidays) {
    const { date, name = '' } = typeof holiday === 'string' ? { date: holiday } : holiday;
    const day = dayOf(date);
    names.set(day, names.get(day) || name);
  }
  return names;
}
