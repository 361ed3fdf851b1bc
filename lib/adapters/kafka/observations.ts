// What a message must hold. Whatever is thrown here is the cause of a dead letter.
import type { Engine } from '../../alerts/engine.js';
import { seriesKey } from '../../alerts/labels.js';
import type { SeriesHandle } from '../../alerts/types.js';
import { mismatch, naming } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { isRecord } from '../../core/options.js';
import { readTime } from '../../core/times.js';
import { HOUR } from '../../time/duration.js';

/** In milliseconds this is 1973. Seconds since 1970 stay under it for three thousand years. */
const EARLIEST_TIME = 1e11;

export type SeriesSource = Pick<Engine, 'seriesByKey' | 'stats'>;

/** An observation that has been checked. */
export interface Reading {
  readonly series: SeriesHandle;
  readonly value: number;
  readonly time: number;
}

export function readingOf(
  series: SeriesHandle,
  givenValue: unknown,
  givenTime: unknown,
  arrival: number,
): Reading {
  const value = typeof givenValue === 'bigint' ? Number(givenValue) : givenValue;
  if (typeof value !== 'number' || !(Math.abs(value) <= LIMITS.magnitude)) {
    throw mismatch('INVALID_INPUT', 'value', 'a finite number', value);
  }
  const time = readTime(givenTime ?? arrival);
  if (!(time >= EARLIEST_TIME && time <= arrival + HOUR)) {
    const expected = "milliseconds since 1970, at most an hour after the message's timestamp";
    throw mismatch('INVALID_INPUT', 'time', expected, givenTime ?? time);
  }
  return { series, value, time };
}

function readOne(given: unknown, arrival: number, source: SeriesSource): Reading {
  if (!isRecord(given)) {
    throw mismatch('INVALID_INPUT', 'observation', 'an object with name and value', given);
  }
  const series = source.seriesByKey(seriesKey(given.name, given.labels));
  return readingOf(series, given.value, given.time, arrival);
}

/** All of a message's observations or none, so that a dead letter can be mended and sent again. */
export function readObservations(
  decoded: unknown,
  arrival: number,
  source: SeriesSource,
): Reading[] {
  if (decoded === undefined || decoded === null) return [];
  if (!Array.isArray(decoded)) return [readOne(decoded, arrival, source)];
  return Array.from(decoded, (one, index) =>
    naming(`item ${index}`, () => readOne(one, arrival, source)),
  );
}
