// What a message must hold. Whatever is thrown here is the cause of a dead letter.
import { isUtf8 } from 'node:buffer';
import { seriesKey } from '../../alerts/labels.js';
import { mismatch, naming, OddbeatError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { isRecord } from '../../core/options.js';
import { readTime } from '../../core/times.js';
import { HOUR } from '../../time/duration.js';

/** In milliseconds this is 1973. Seconds since 1970 stay under it for three thousand years. */
const EARLIEST_TIME = 1e11;

export interface Reading {
  /** The key of its series. */
  readonly key: string;
  readonly value: number;
  readonly time: number;
}

export function parseJson(bytes: Buffer): unknown {
  const text = bytes.toString();
  if (text.includes('\ufffd') && !isUtf8(bytes)) {
    throw new OddbeatError('INVALID_INPUT', 'expected JSON in UTF-8, received other bytes');
  }
  // Only `decode` may pass a message over with null.
  return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text) ?? [null];
}

function readOne(given: unknown, arrival: number): Reading {
  if (!isRecord(given)) {
    throw mismatch('INVALID_INPUT', 'observation', 'an object with name and value', given);
  }
  const key = seriesKey(given.name, given.labels);
  const value = typeof given.value === 'bigint' ? Number(given.value) : given.value;
  if (typeof value !== 'number' || !(Math.abs(value) <= LIMITS.magnitude)) {
    throw mismatch('INVALID_INPUT', 'value', 'a finite number', value);
  }
  const time = readTime(given.time ?? arrival);
  if (!(time >= EARLIEST_TIME && time <= arrival + HOUR)) {
    const expected = "milliseconds since 1970, at most an hour after the message's timestamp";
    throw mismatch('INVALID_INPUT', 'time', expected, given.time ?? time);
  }
  return { key, value, time };
}

/** All of a message's observations or none, so that a dead letter can be mended and sent again. */
export function readObservations(decoded: unknown, arrival: number): Reading[] {
  if (decoded === undefined || decoded === null) return [];
  if (!Array.isArray(decoded)) return [readOne(decoded, arrival)];
  return Array.from(decoded, (one, index) => naming(`item ${index}`, () => readOne(one, arrival)));
}
