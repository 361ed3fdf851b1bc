import type { DetectedEvent } from '../core/detection.js';
import { describeValue, mismatch, OddbeatError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { isRecord, optionRecord, readOptions } from '../core/options.js';
import {
  columnLabel,
  isList,
  readSeries,
  readValue,
  type Series,
  type SeriesInput,
} from '../core/series.js';
import { damagedSnapshot, readSnapshot, writeSnapshot } from '../core/snapshot.js';
import { readTime, type Time, type Times } from '../core/times.js';
import { mergeColumn } from '../detectors/engine/run.js';
import { backendOption } from '../kernels/backend.js';
import type { Driver, PushManyResult, PushResult } from './driver.js';
import type { Cursor } from './ledger.js';
import { saveSeries, seriesLoader } from './saved-series.js';
import {
  type BackendOptions,
  type DetectorOptions,
  latePoint,
  openDriver,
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

/** The memory of a detector whose columns are known. */
interface Layout {
  readonly names: readonly string[] | undefined;
  readonly driver: Driver;
  /** One for each column, unless they are scored jointly. */
  readonly cursors: readonly Cursor[];
  readonly perColumn: boolean;
}

function layOut(settings: StreamSettings, names?: readonly string[]): Layout {
  const joint = settings.method.isJoint?.(settings.options) === true;
  const driver = openDriver(settings, joint ? names : undefined);
  const perColumn = names !== undefined && !joint;
  const count = perColumn ? names.length : 1;
  const size = count * driver.size;
  checkLimit("bytes in a detector's state", 8 * size, LIMITS.snapshotBytes);
  const memory = new Float64Array(size);
  const cursors = Array.from({ length: count }, (_, i) => driver.open(memory, i * driver.size));
  return { names: driver.scanner.names ?? names, driver, cursors, perColumn };
}

/** The series' columns in the order of `names`, which must be just the ones that it has. */
function matchColumns(series: Series, names: Layout['names']): readonly Float64Array[] {
  const given = series.names;
  if (!names && !given) return series.columns;
  if (names && given?.length === names.length && names.every((name) => given.includes(name))) {
    return names.map((name) => series.columns[given.indexOf(name)]);
  }
  const word = (columns: Layout['names']): string =>
    columns ? `the columns ${columns.map(describeValue).join(', ')}` : 'a single series';
  const message = `values: expected ${word(names)}, received ${word(given)}`;
  throw new OddbeatError('INVALID_INPUT', message);
}

export function checkIterable(points: unknown): void {
  const iterable = Symbol.asyncIterator in Object(points) || Symbol.iterator in Object(points);
  if (!iterable) throw mismatch('INVALID_INPUT', 'points', 'an iterable or a stream', points);
}

class StreamDetector implements Detector {
  readonly #settings: StreamSettings;
  #layout: Layout;
  #count: number;
  #newest: number;

  constructor(settings: StreamSettings, layout: Layout, count: number, newest: number) {
    this.#settings = settings;
    this.#layout = layout;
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
    const { names, driver, cursors } = this.#layout;
    if (names || (typeof value !== 'number' && value !== null)) return this.#pushRow(value, time);
    const number = readValue(value, 'value', this.#count);
    const moment = time === undefined ? Number.NaN : readTime(time);
    const late = moment <= this.#newest ? this.#settings.late : 'accept';
    if (late === 'error') throw latePoint('time', moment, this.#newest);
    if (moment > this.#newest) this.#newest = moment;
    this.#count++;
    return late === 'skip' ? driver.skip(cursors[0]) : driver.feedOne(cursors[0], number, moment);
  }

  pushMany(values: SeriesInput, times?: Times): PushManyResult {
    const input = isList(values) ? { values } : values;
    const series = readSeries(times === undefined ? values : { ...input, times });
    const renamed = this.#count === 0 && (series.names ?? this.#layout.names) !== undefined;
    const layout = renamed ? layOut(this.#settings, series.names) : this.#layout;
    const columns = matchColumns(series, layout.names);
    const skipped = series.times && this.#admitTimes(series.times);
    this.#layout = layout;
    this.#count += series.length;

    const feed = (cursor: Cursor, fed: readonly Float64Array[]): PushManyResult =>
      layout.driver.feed(cursor, fed, series.times, skipped, series.complete);
    if (!layout.perColumn) return feed(layout.cursors[0], columns);
    const results = layout.cursors.map((cursor, index) => feed(cursor, [columns[index]]));
    const [merged, ...others] = results;
    for (const other of others) mergeColumn(merged, other);
    return { ...merged, events: this.#nameColumns(results.map((result) => result.events)) };
  }

  readonly watch: Detector['watch'] = (points) => this.#watch(points);

  flush(): DetectedEvent[] {
    const { driver, cursors, perColumn } = this.#layout;
    const events = cursors.map((cursor) => driver.flush(cursor));
    return perColumn ? this.#nameColumns(events) : events[0];
  }

  snapshot(): Uint8Array {
    const { names, driver, cursors } = this.#layout;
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
    const row = isRecord(value)
      ? {
          columns: Object.fromEntries(
            Object.entries(value).map(([name, cell]) => [
              name,
              [readValue(cell, columnLabel(name), this.#count)],
            ]),
          ),
        }
      : [readValue(value, 'value', this.#count)];
    const times = time === undefined ? undefined : [readTime(time)];
    const { scores, flags, events } = this.pushMany(row, times);
    return { score: scores[0], flag: flags[0] === 1, events };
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

  #nameColumns(byColumn: readonly DetectedEvent[][]): DetectedEvent[] {
    const names = this.#layout.names ?? [];
    return byColumn
      .flatMap((events, index) => events.map((event) => ({ ...event, column: names[index] })))
      .sort((left, right) => left.start - right.start);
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
  return new StreamDetector(settings, layOut(settings), 0, -Infinity);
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
    const layout = layOut(settings, named ? names : undefined);
    const counted = typeof count === 'number' && Number.isSafeInteger(count) && count >= 0;
    if (!counted || typeof newest !== 'number' || layout.cursors.length === 0) {
      throw damagedSnapshot('it holds a state that no detector can reach');
    }
    const load = seriesLoader(layout.driver, body, layout.cursors.length);
    for (const [index, cursor] of layout.cursors.entries()) load(index, cursor, newest);
    return new StreamDetector(settings, layout, count, newest);
  });
}
