// Dates as people and spreadsheets write them. Date.parse would guess, and in the machine's zone.
import { DAY } from '../../time/zone.js';
import type { DateOrder } from '../options.js';

/** Wall-clock milliseconds under each order of day and month: NaN under one that is impossible. */
export interface Stamp {
  dmy: number;
  mdy: number;
  /** Milliseconds ahead of UTC, if the text says. */
  offset: number | undefined;
  /** Whether a two-digit year could as well be the day, as in 24-03-04. */
  yearAmbiguous?: boolean;
}

const MONTHS =
  'january february march april may june july august september october november december';
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /;
const CLOCK =
  /(?:^|t|,? |_)(\d{1,2}):(\d{2})(?::(\d{2})(?:[.,](\d+))?)? ?([ap]m)? ?(z|utc|gmt)?(?:([+-])(\d{2}):?(\d{2})?)?(?: utc| \([a-z ]+\))?$/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)?(z)?)?$/;
const LONGEST_DATE = 80;
/** How spreadsheets write a month, as in Mar-24. */
export const MONTH_AND_YEAR = /^([a-z]{3})-(\d\d)$/i;

/** Milliseconds at the start of a day, or NaN if the calendar has no such day. */
function startOfDay(year: number, month: number, day: number): number {
  if (!(month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  // The calendar repeats after 400 years, and Date.UTC takes years below 100 for the 1900s.
  const start = Date.UTC(year + 400, month - 1, day);
  return day > 28 && start >= Date.UTC(year + 400, month) ? Number.NaN : start - 146_097 * DAY;
}

function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthNumber(name: string): number {
  return MONTHS.split(' ').findIndex((month) => month.startsWith(name)) + 1;
}

function parseUnorderedDay(text: string, order: DateOrder | undefined): number {
  let match = /^(\d{4})([-/.])(\d{1,2})(?:\2(\d{1,2}))?$/.exec(text);
  if (match && (match[4] || match[2] !== '.')) {
    return startOfDay(Number(match[1]), Number(match[3]), Number(match[4] ?? 1));
  }
  match = /^((?:19|20)\d\d)m?(\d\d)$/.exec(text);
  if (match) return startOfDay(Number(match[1]), Number(match[2]), 1);
  match = MONTH_AND_YEAR.exec(text);
  if (match) return startOfDay(fullYear(match[2]), monthNumber(match[1]), 1);
  match = /^(\d{4})[- ]?q([1-4])$/.exec(text);
  if (match) return startOfDay(Number(match[1]), 3 * Number(match[2]) - 2, 1);
  match = /^(\d{1,2})[-/](\d{4})$/.exec(text);
  if (match) return startOfDay(Number(match[2]), Number(match[1]), 1);
  match = /^(\d{4})[-/ ]([a-z]{3,9})(?:[-/ ](\d{1,2}))?$/.exec(text);
  if (match) return startOfDay(Number(match[1]), monthNumber(match[2]), Number(match[3] ?? 1));
  match = /^(\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})[.,]?[-/ ]?(\d{4}|\d{2})$/.exec(text);
  if (match) {
    const [day, year] = order === 'ymd' ? [match[3], match[1]] : [match[1], match[3]];
    return startOfDay(fullYear(year), monthNumber(match[2]), Number(day));
  }
  match = /^([a-z]{3,9})\.?[-/ ](?:(\d{1,2})(?:st|nd|rd|th)?,?[-/ ])?(\d{4})$/.exec(text);
  if (match) return startOfDay(Number(match[3]), monthNumber(match[1]), Number(match[2] ?? 1));
  return Number.NaN;
}

function parseDay(text: string, order: DateOrder | undefined): Omit<Stamp, 'offset'> {
  const match = /^(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})$/.exec(text);
  if (!match) {
    const day = parseUnorderedDay(text, order);
    return { dmy: day, mdy: day };
  }
  const [, first, mark, second, last] = match;
  if (order === 'ymd') {
    const day = startOfDay(fullYear(first), Number(second), Number(last));
    return { dmy: day, mdy: day };
  }
  const dmy = startOfDay(fullYear(last), Number(second), Number(first));
  // Nobody who writes dates with dots puts the month first.
  if (mark === '.' && order !== 'mdy') return { dmy, mdy: Number.NaN };
  const mdy = startOfDay(fullYear(last), Number(first), Number(second));
  return { dmy, mdy, yearAmbiguous: mark === '-' && last.length === 2 && first.length === 2 };
}

function sinceMidnight([, hours, minutes, seconds, fraction, half]: RegExpExecArray): number {
  let hour = Number(hours);
  if (half) hour = hour > 12 ? Number.NaN : (hour % 12) + (half === 'pm' ? 12 : 0);
  const second = Number(seconds ?? 0);
  const time = ((hour * 60 + Number(minutes)) * 60 + second) * 1000;
  if (Number(minutes) > 59 || second > 60 || time > DAY) return Number.NaN;
  return fraction ? time + Number(`0.${fraction}e3`) : time;
}

/** Milliseconds since midnight for a time of day with no date, or else NaN. */
export function parseClock(text: string): number {
  const clock = text.length > LONGEST_DATE ? null : CLOCK.exec(text.toLowerCase());
  return clock?.index === 0 ? sinceMidnight(clock) : Number.NaN;
}

export function parseStamp(given: string, order?: DateOrder): Stamp | undefined {
  if (given.length > LONGEST_DATE) return undefined;
  const text = given
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(WEEKDAY, '')
    .replace(COMPACT, (_, year, month, day, hour, minute, second = '00', zone = '') =>
      hour
        ? `${year}-${month}-${day} ${hour}:${minute}:${second}${zone}`
        : `${year}-${month}-${day}`,
    );
  const clock = CLOCK.exec(text);
  const day = parseDay(clock ? text.slice(0, clock.index) : text, order);
  const time = clock ? sinceMidnight(clock) : 0;
  if (Number.isNaN(time) || (Number.isNaN(day.dmy) && Number.isNaN(day.mdy))) return undefined;
  let offset = clock?.[6] ? 0 : undefined;
  if (clock?.[7]) {
    const [hours, minutes] = [Number(clock[8]), Number(clock[9] ?? 0)];
    if (hours > 23 || minutes > 59) return undefined;
    offset = (clock[7] === '-' ? -60_000 : 60_000) * (hours * 60 + minutes);
  }
  return { dmy: day.dmy + time, mdy: day.mdy + time, offset, yearAmbiguous: day.yearAmbiguous };
}

/**
 * Parses the stamps of one column. Most differ from the one before only in their hh:mm:ss, and then
 * nothing else is looked at again.
 */
export function stampParser(order: DateOrder | undefined): (text: string) => Stamp | undefined {
  let midnight: Stamp | undefined;
  let before = '';
  let after = '';
  const twoDigits = (text: string, at: number, limit: number): number => {
    const tens = text.charCodeAt(at) - 48;
    const ones = text.charCodeAt(at + 1) - 48;
    const valid = tens >= 0 && ones >= 0 && ones <= 9 && tens * 10 + ones < limit;
    return valid ? tens * 10 + ones : Number.NaN;
  };
  const clockAt = (text: string, at: number): number => {
    if (text.charCodeAt(at + 2) !== 58 || text.charCodeAt(at + 5) !== 58) return Number.NaN;
    const minutes = twoDigits(text, at, 24) * 60 + twoDigits(text, at + 3, 60);
    return (minutes * 60 + twoDigits(text, at + 6, 60)) * 1000;
  };
  return (text) => {
    const alike = text.length === before.length + 8 + after.length;
    if (midnight && alike && text.startsWith(before) && text.endsWith(after)) {
      const time = clockAt(text, before.length);
      const { dmy, mdy, offset, yearAmbiguous } = midnight;
      if (time >= 0) return { dmy: dmy + time, mdy: mdy + time, offset, yearAmbiguous };
    }
    const stamp = parseStamp(text, order);
    const at = text.indexOf(':') - 2;
    const time = clockAt(text, at);
    if (stamp && time >= 0 && !/m$|m |[.,]\d{4}/i.test(text.slice(at))) {
      midnight = { ...stamp, dmy: stamp.dmy - time, mdy: stamp.mdy - time };
      before = text.slice(0, at);
      after = text.slice(at + 8);
    }
    return stamp;
  };
}
