import { types } from 'node:util';
import { mismatch } from './errors.js';
import { LIMITS } from './limits.js';

/**
 * A number, a Date, or an ISO 8601 string, which is in UTC unless it has an offset.
 * Results give times as numbers: the caller's own, or else milliseconds since 1970.
 */
export type Time = number | Date | string;
export type Times = ArrayLike<Time>;

const ISO_TIME =
  /^(\d{4}-\d{2})(-\d{2})?(?:[T ](\d{2}:\d{2}(?::\d{2}(?:\.\d+)?)?) ?(Z|[+-]\d{2}(?::?\d{2})?)?)?$/i;

function parseIsoTime(time: string): number {
  const match = ISO_TIME.exec(time);
  if (!match) return Number.NaN;
  const [, month, day = '-01', clock = '00:00', zone = 'Z'] = match;
  // Date.parse would roll 30 February over into March.
  if (day > '-28' && new Date(month + day).getUTCDate() !== -Number(day)) return Number.NaN;
  return Date.parse(`${month}${day}T${clock}${zone.length === 3 ? `${zone}:00` : zone}`);
}

export function readTime(time: unknown, row?: number): number {
  let read = Number.NaN;
  if (typeof time === 'number') read = time;
  else if (typeof time === 'string') read = parseIsoTime(time);
  else if (types.isDate(time)) read = time.getTime();
  if (Math.abs(read) <= LIMITS.magnitude) return read;
  const subject = row === undefined ? 'time' : `times, row ${row}`;
  throw mismatch('INVALID_INPUT', subject, 'a finite number, a Date or an ISO 8601 string', time);
}

export function readTimes(times: unknown, length: number): Float64Array {
  if (!Array.isArray(times) && !types.isTypedArray(times)) {
    throw mismatch('INVALID_INPUT', 'times', 'an array or typed array', times);
  }
  if (times.length !== length) {
    throw mismatch('INVALID_INPUT', 'length of times', `${length}, one per value`, times.length);
  }
  const read = new Float64Array(length);
  for (let row = 0; row < length; row++) read[row] = readTime(times[row], row);
  return read;
}
