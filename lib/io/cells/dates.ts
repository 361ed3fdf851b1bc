// Dates as people and programs write them. Date.parse would guess, and in the machine's zone.
import { DAY } from '../../time/duration.js';
import type { DateOrder } from '../options.js';
import { type Day, parseDay } from './days.js';
import { parseZoneSuffix, type ZoneSuffix } from './zones.js';

export type Stamp = Day & ZoneSuffix;

const LONGEST_DATE = 100;
const CLOCK =
  /^(\d{1,2}):(\d{2})(?::(\d{2})(?:[.,](\d+)|:(\d{3}))?)? ?(?:([ap])\.? ?m\b\.?)? ?(.*)$/;
const BEFORE_CLOCK = /(?:t|,? (?:@ |at |- )?|[_,])(?=\d{1,2}:\d{2})/;
const RANGE = /^(.{8,}?) (?:-|to) (.{8,})$/;

/** Other spellings, and how each becomes a day followed by a clock with colons. */
const REWRITES: readonly [RegExp, string][] = [
  [/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /, ''],
  // 20240331143000, with any part from the minutes on left out
  [/^((?:19|20)\d{6})[t _-]?(\d\d)(?=$|[z+ ])/, '$1 $2:00'],
  [/^((?:19|20)\d{6}|\d{4}-\d\d-\d\d(?=[t _]))[t _-]?(\d\d)(\d\d)(?=$|[z+ -])/, '$1 $2:$3'],
  [/^((?:19|20)\d{6}|\d{4}-\d\d-\d\d(?=[t _]))[t _-]?(\d\d)(\d\d)(\d\d)/, '$1 $2:$3:$4'],
  [/^(\d{8} \d\d:\d\d:\d\d)(\d{3})$/, '$1.$2'],
  // Web servers: 31/Mar/2024:14:30:00
  [/^(\d\d\/[a-z]{3}\/\d{4}):/, '$1 '],
  // The date command: Mar 31 14:30:00 UTC 2024
  [/^([a-z]{3} \d\d?|\d\d? [a-z]{3}) (\d\d?:\d\d.*) (\d{4})$/, '$1 $3 $2'],
  // 14:30 31/03/2024
  [/^(\d\d?:\d\d(?::\d\d)?(?: [ap]m)?),? (\d+[-/.]\w+[-/.]\d+)$/, '$2 $1'],
  // Databases and file names: 14.30.00, 14-30-00, 14h30
  [/^(\d+[-/.]\w+[-/.]\d+)[t _-](\d\d?)([.-])(\d\d)\3(\d\d)(?![\d:])/, '$1 $2:$4:$5'],
  [/^(\d+[-/.]\w+[-/.]\d+ \d\d?)[.h](\d\d)$/, '$1:$2'],
  // An hour alone: 2024-03-31T14, Mar 31, 2024, 2 PM
  [/^(\d+[-/.]\w+[-/.]\d+[t ]\d\d)(?:h|(z))?$/, '$1:00$2'],
  [/^([^:]{6,} \d\d?)(?= ?[ap]m\b)/, '$1:00'],
  // A day in a zone: 2024-03-31+02:00
  [/^(\d{4}-\d\d-\d\d)(z| utc|\+\d\d:\d\d)$/, '$1 0:00$2'],
];

function sinceMidnight([, hours, minutes, seconds, decimals, millis, half]: string[]): number {
  let hour = Number(hours);
  if (half) hour = hour > 12 ? Number.NaN : (hour % 12) + (half === 'p' ? 12 : 0);
  const second = Number(seconds ?? 0);
  const time = ((hour * 60 + Number(minutes)) * 60 + second) * 1000;
  if (Number(minutes) > 59 || second > 60 || time > DAY) return Number.NaN;
  const fraction = decimals ?? millis;
  return fraction ? time + Number(`0.${fraction}e3`) : time;
}

/** Milliseconds since midnight for a time of day with no date, or else NaN. */
export function parseClock(text: string): number {
  const clock = text.length > LONGEST_DATE ? null : CLOCK.exec(text.toLowerCase());
  return clock && parseZoneSuffix(clock[7]) ? sinceMidnight(clock) : Number.NaN;
}

function parseUsual(text: string, order: DateOrder | undefined): Stamp | undefined {
  const gap = BEFORE_CLOCK.exec(text);
  const clock = gap && CLOCK.exec(text.slice(gap.index + gap[0].length));
  const suffix = parseZoneSuffix(clock?.[7] ?? '');
  const { dmy, mdy, yearAmbiguous } = parseDay(clock ? text.slice(0, gap.index) : text, order);
  const time = clock ? sinceMidnight(clock) : 0;
  if (!suffix || Number.isNaN(time) || (Number.isNaN(dmy) && Number.isNaN(mdy))) return undefined;
  const { offset, zone } = suffix;
  return { dmy: dmy + time, mdy: mdy + time, offset, zone, yearAmbiguous };
}

function parseAny(text: string, order: DateOrder | undefined): Stamp | undefined {
  const usual = parseUsual(text, order);
  if (usual) return usual;
  const rewritten = REWRITES.reduce((old, [from, to]) => old.replace(from, to), text);
  return rewritten === text ? undefined : parseUsual(rewritten, order);
}

/** A range of two dates stands for its start. */
export function parseStamp(given: string, order?: DateOrder): Stamp | undefined {
  if (given.length > LONGEST_DATE || !/\d/.test(given) || given.includes('\t')) return undefined;
  const text = given.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').replace(/[−–]/g, '-');
  const stamp = parseAny(text, order);
  if (stamp) return stamp;
  // .NET writes an instant like this, and any offset after it is only for show.
  const instant = Number(/^\/date\((-?\d{1,15})(?:[+-]\d{4})?\)\/$/.exec(text)?.[1]);
  if (!Number.isNaN(instant)) return { dmy: instant, mdy: instant, offset: 0 };
  const range = RANGE.exec(text);
  const end = range && parseAny(range[2], order);
  const start = end ? parseAny(range[1], order) : undefined;
  // A zone that is written once, at the end, holds for both.
  const isBare = start && start.offset === undefined && start.zone === undefined;
  return isBare ? { ...start, offset: end?.offset, zone: end?.zone } : start;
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
      const { dmy, mdy, offset, zone, yearAmbiguous } = midnight;
      if (time >= 0) return { dmy: dmy + time, mdy: mdy + time, offset, zone, yearAmbiguous };
    }
    const stamp = parseStamp(text, order);
    const at = text.indexOf(':') - 2;
    const time = clockAt(text, at);
    // The first colon may also follow a year, or stand in an offset or in the end of a range.
    const isClock = time >= 0 && /^\S.{5,}[ T]$/.test(text.slice(0, at)) && !RANGE.test(text);
    if (stamp && isClock && !/[ap]\.? ?m\b|[.,]\d{4}/i.test(text.slice(at))) {
      midnight = { ...stamp, dmy: stamp.dmy - time, mdy: stamp.mdy - time };
      before = text.slice(0, at);
      after = text.slice(at + 8);
    }
    return stamp;
  };
}
