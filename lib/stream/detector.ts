import type { DetectedEvent } from '../core/detection.js';
import { mismatch } from '../core/errors.js';
import { isRecord, optionRecord, readOptions } from '../core/options.js';
import { isList, readSeries, readValue, type SeriesInput } from '../core/series.js';
import { damagedSnapshot, readSnapshot, writeSnapshot } from '../core/snapshot.js';
import { readTime, type Time, type Times } from '../core/times.js';
import { backendOption } from '../kernels/backend.js';
import { Columns } from './columns.js';
import type { PushManyResult, PushResult } from './results.js';
import { saveSeries, seriesLoader } from './saved-series.js';
import {
  type BackendOptions,
  type DetectorOptions,
  latePoint,
  readStreamSettings,
  type StreamSettings,
  streamParams,
} from './settings.js';

/** One number, or one per column. `NaN` and `null` mean missing. */
export type Reading = number | null | Readonly<Record<string, number | null>>;

/** An item of a stream of points. */
export type Point = number | null | { value: Reading; time?: Time | undefined };

/** A causal detector for one series, in bounded memory. Events count rows from its first point. */
export interface Detector {
  /** Every option as resolved. */
  readonly params: { method: string; [option: string]: unknown };
  /** The number of points pushed so far, which is the row of the next. */
  readonly count: number;
  /** The latest time pushed so far. */
  readonly time: number | undefined;
  /** The first point fixes the columns. A point that is refused changes nothing. */
  push(value: Reading, time?: Time): PushResult;
  /** The same as pushing each point in turn. If one is refused, none is taken. */
  pushMany(values: SeriesInput, times?: Times): PushManyResult;
  /** Pushes each point and yields the events. It can be a step of `stream.pipeline` as it is. */
  readonly watch: (points: Iterable<Point> | AsyncIterable<Point>) => AsyncGenerator<DetectedEvent>;
  /** For the end of a series: gives the events that still await confirmation. */
  flush(): DetectedEvent[];
  /** The whole state, for `restoreDetector`. */
  snapshot(): Uint8Array;
}

export function checkIterable(points: unknown): void {
  const iterable = Symbol.asyncIterator in Object(points) || Symbol.iterator in Object(points);
  if (!iterable) throw mismatch('INVALID_INPUT', 'points', 'an iterable or a stream', points);
}

class StreamDetector implements Detector {
  readonly #settings: StreamSettings;
  #columns: Columns;
  #count: number;
  #newest: number;

  constructor(settings: StreamSettings, columns: Columns, count: number, newest: number) {
    this.#settings = settings;
    this.#columns = columns;
    this.#count = count;
    this.#newest = newest;
  }

  get params(): Detector['params'] {
    return streamParams(this.#settings);
  }

  get count(): number {
    return this.#count;
  }

  get time(): number | undefined {
    return this.#newest === -Infinity ? undefined : this.#newest;
  }

  push(value: Reading, time?: Time): PushResult {
    const { names, driver, cursors } = this.#columns;
    if (names || (typeof value !== 'number' && value !== null)) return this.#pushRow(value, time);
    const number = readValue(value, 'value', this.#count);
    const moment = time === undefined ? Number.NaN : readTime(time);
    return this.#admit(moment)
      ? driver.feedOne(cursors[0], number, moment)
      : driver.skip(cursors[0]);
  }

  pushMany(values: SeriesInput, times?: Times): PushManyResult {
    const input = isList(values) ? { values } : values;
    const series = readSeries(times === undefined ? values : { ...input, times });
    const columns = this.#columnsFor(series.names);
    const ordered = columns.inOrder(series.names, series.columns);
    const skipped = series.times && this.#admitTimes(series.times);
    this.#columns = columns;
    this.#count += series.length;
    return columns.feed({ ...series, columns: ordered }, skipped);
  }

  readonly watch: Detector['watch'] = (points) => this.#watch(points);

  flush(): DetectedEvent[] {
    return this.#columns.flush();
  }

  snapshot(): Uint8Array {
    const { names, driver, cursors } = this.#columns;
    const series = saveSeries(driver.layouts, cursors.length, (index) => cursors[index]);
    const progress = { count: this.#count, newest: this.#newest };
    return writeSnapshot('detector', { params: this.params, names, ...progress, ...series });
  }

  async *#watch(points: Iterable<Point> | AsyncIterable<Point>): AsyncGenerator<DetectedEvent> {
    checkIterable(points);
    for await (const point of points) {
      const timed = typeof point === 'object' && point !== null;
      yield* (timed ? this.push(point.value, point.time) : this.push(point)).events;
    }
  }

  #pushRow(value: unknown, time: Time | undefined): PushResult {
    const names = isRecord(value) ? Object.keys(value) : undefined;
    const cells = names ? Object.values(value as object) : [readValue(value, 'value', this.#count)];
    // The first row's names get the checks that those of a whole table get.
    if (names && this.#count === 0) {
      readSeries({ columns: Object.fromEntries(names.map((name) => [name, []])) });
    }
    const columns = this.#columnsFor(names);
    const row = columns.readRow(names, cells, this.#count);
    const moment = time === undefined ? Number.NaN : readTime(time);
    const isScored = this.#admit(moment);
    this.#columns = columns;
    return columns.feedRow(isScored ? row : undefined, moment);
  }

  /** Until the first point has been taken, the columns may still change. */
  #columnsFor(names: readonly string[] | undefined): Columns {
    const isOpen = this.#count === 0 && (names ?? this.#columns.names) !== undefined;
    return isOpen ? new Columns(this.#settings, names) : this.#columns;
  }

  /** Counts one point, and tells whether the policy for late points lets it be scored. */
  #admit(time: number): boolean {
    const late = time <= this.#newest ? this.#settings.late : 'accept';
    if (late === 'error') throw latePoint('time', time, this.#newest);
    if (time > this.#newest) this.#newest = time;
    this.#count++;
    return late === 'accept';
  }

  /** Applies the policy for late points, and gives the rows to skip. */
  #admitTimes(times: Float64Array): Uint8Array | undefined {
    const { late } = this.#settings;
    let newest = this.#newest;
    let skipped: Uint8Array | undefined;
    for (let row = 0; row < times.length; row++) {
      if (times[row] > newest) newest = times[row];
      else if (late === 'error') throw latePoint(`times, row ${row}`, times[row], newest);
      else if (late === 'skip') {
        skipped ??= new Uint8Array(times.length);
        skipped[row] = 1;
      }
    }
    this.#newest = newest;
    return skipped;
  }
}

/**
 * Makes a detector that scores each point as it arrives.
 *
 * @example
 * const detector = createDetector({ method: 'pewma' });
 * const { score, flag, events } = detector.push(42, Date.now());
 */
export function createDetector(options?: DetectorOptions): Detector {
  const settings = readStreamSettings(options);
  return new StreamDetector(settings, new Columns(settings), 0, -Infinity);
}

/**
 * Continues a detector from its snapshot, on any back end or machine.
 *
 * @example
 * const resumed = restoreDetector(detector.snapshot());
 */
export function restoreDetector(snapshot: Uint8Array, options?: BackendOptions): Detector {
  const { backend } = readOptions('restoreDetector', { backend: backendOption }, options);
  return readSnapshot('detector', snapshot, (body) => {
    const { params, names, count, newest } = body;
    const settings = readStreamSettings({ ...optionRecord(params), backend });
    const named = Array.isArray(names) && names.every((name) => typeof name === 'string');
    const columns = new Columns(settings, named ? names : undefined);
    const counted = typeof count === 'number' && Number.isSafeInteger(count) && count >= 0;
    if (!counted || typeof newest !== 'number' || columns.cursors.length === 0) {
      throw damagedSnapshot('it holds a state that no detector can reach');
    }
    const load = seriesLoader(columns.driver, body, columns.cursors.length);
    for (const [index, cursor] of columns.cursors.entries()) load(index, cursor, newest);
    return new StreamDetector(settings, columns, count, newest);
  });
}
