import type { DetectedEvent } from '../core/detection.js';
import { mismatch } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { integer, optionRecord, readOptions, real, takeOptions } from '../core/options.js';
import {
  countPresent,
  isList,
  type RangeCheck,
  readSeries,
  readValue,
  type Values,
} from '../core/series.js';
import { damagedSnapshot, readSnapshot, savedDoubles, writeSnapshot } from '../core/snapshot.js';
import { readTime, type Time, type Times } from '../core/times.js';
import { rangeCheck } from '../kernels/allocate.js';
import { backendOption } from '../kernels/backend.js';
import { type Bank, type BatchTimes, createBank } from './banks.js';
import { checkIterable } from './detector.js';
import type { Driver, PushManyResult, PushResult } from './driver.js';
import { IdleClock } from './idle-clock.js';
import { checkKey, type Key, KeyTable } from './key-table.js';
import { LatestTimes } from './latest-times.js';
import type {
  KeyedEvent,
  KeyedPoint,
  Monitor,
  MonitorOptions,
  MonitorStats,
} from './monitor-types.js';
import { saveSeries, seriesLoader } from './saved-series.js';
import {
  type BackendOptions,
  openDriver,
  readStreamSettings,
  type StreamSettings,
  streamParams,
} from './settings.js';

const DEFAULT_KEYS = 100_000;
const DEFAULT_BYTES = 2 ** 30;

export const monitorOptions = {
  maxKeys: integer({
    min: 1,
    max: LIMITS.keys,
    help: 'The most keys to hold. One more evicts the key that was pushed longest ago.',
    automatic: '100,000, or as many as fit in 1 GiB',
  }),
  maxIdleMs: real({ above: 0, help: 'Evicts a key that has had no point for this long.' }),
};

type Counters = Omit<MonitorStats, 'keys' | 'bytesPerKey'>;

/** The checked arguments of `pushMany`, and its result so far. */
interface Bulk extends PushManyResult<KeyedEvent> {
  readonly values: Float64Array;
  readonly times: BatchTimes;
}

class KeyedMonitor implements Monitor {
  readonly #settings: StreamSettings;
  readonly #maxKeys: number;
  readonly #maxIdleMs: number | undefined;
  readonly #driver: Driver;
  readonly #bank: Bank;
  readonly #inRange: RangeCheck;
  readonly #idle: IdleClock | undefined;
  readonly #table = new KeyTable();
  readonly #counters: Counters = {
    points: 0,
    missing: 0,
    late: 0,
    events: 0,
    evictedFull: 0,
    evictedIdle: 0,
  };
  readonly #latest: LatestTimes;

  constructor(options: unknown) {
    const [{ maxKeys, maxIdleMs }, rest] = takeOptions(monitorOptions, options);
    this.#settings = readStreamSettings(rest);
    this.#driver = openDriver(this.#settings);
    const { names } = this.#driver.scanner;
    if (names) throw mismatch('INVALID_OPTION', 'monitor', 'a model of one series', names);
    const fitting = Math.ceil(DEFAULT_BYTES / this.#bytesPerKey);
    this.#maxKeys = maxKeys ?? Math.min(DEFAULT_KEYS, fitting);
    this.#maxIdleMs = maxIdleMs;
    this.#idle = maxIdleMs === undefined ? undefined : new IdleClock(maxIdleMs);
    this.#bank = createBank(this.#driver, this.#settings.backend);
    this.#latest = new LatestTimes(this.#settings.late, this.#counters);
    this.#inRange = rangeCheck(this.#settings.backend);
  }

  get params(): Monitor['params'] {
    const idle = this.#maxIdleMs === undefined ? {} : { maxIdleMs: this.#maxIdleMs };
    return { ...streamParams(this.#settings), maxKeys: this.#maxKeys, ...idle };
  }

  get size(): number {
    return this.#table.size;
  }

  /** The driver's memory, the latest time and the last turn. */
  get #bytesPerKey(): number {
    return (this.#driver.size + 2) * Float64Array.BYTES_PER_ELEMENT;
  }

  push(key: Key, value: number | null, time?: Time): PushResult<KeyedEvent> {
    checkKey(key);
    const number = readValue(value, 'value');
    const moment = time === undefined ? Number.NaN : readTime(time);
    this.#evictIdle();
    if (this.#settings.late === 'error') this.#latest.refuseLate(this.#table, [key], moment);
    const slot = this.#table.slotOf(key) ?? this.#admit(key);
    this.#table.touch(slot, this.#counters.points++);
    this.#idle?.note(this.#counters.points);
    if (Number.isNaN(number)) this.#counters.missing++;

    const cursor = this.#bank.open(slot);
    const result = this.#latest.skips(slot, moment)
      ? this.#driver.skip(cursor)
      : this.#driver.feedOne(cursor, number, moment);
    this.#bank.keep(slot);
    if (result.events.length === 0) return result as PushResult<never>;
    return { ...result, events: result.events.map((event) => this.#keyed(slot, event)) };
  }

  pushMany(keys: ArrayLike<Key>, values: Values, times?: Times | Time): PushManyResult<KeyedEvent> {
    const moment = times === undefined || isList(times) ? Number.NaN : readTime(times);
    const series = readSeries({ values, times: isList(times) ? times : undefined }, this.#inRange);
    const { length, columns, times: moments } = series;
    if (!isList(keys) || keys.length !== length) {
      throw mismatch('INVALID_INPUT', 'keys', `an array of ${length}, one per value`, keys);
    }
    const bulk: Bulk = {
      values: columns[0],
      times: moments ?? moment,
      scores: new Float64Array(length),
      flags: new Uint8Array(length),
      events: [],
    };
    this.#evictIdle();
    const recalled = this.#table.recall(keys);
    if (!recalled) for (let row = 0; row < length; row++) checkKey(keys[row], row);
    if (this.#settings.late === 'error') this.#latest.refuseLate(this.#table, keys, bulk.times);

    if (recalled) {
      this.#table.touchRecalled(this.#counters.points);
      this.#feed(bulk, recalled, 0, length);
    } else {
      this.#resolveAndFeed(bulk, keys);
    }
    this.#counters.points += length;
    this.#counters.events += bulk.events.length;
    this.#idle?.note(this.#counters.points);
    if (!series.complete) this.#counters.missing += length - countPresent(bulk.values);
    return { scores: bulk.scores, flags: bulk.flags, events: bulk.events };
  }

  readonly watch: Monitor['watch'] = (points) => this.#watch(points);

  has(key: Key): boolean {
    return this.#table.slotOf(key) !== undefined;
  }

  delete(key: Key): boolean {
    const slot = this.#table.slotOf(key);
    if (slot !== undefined) this.#remove(slot);
    return slot !== undefined;
  }

  keys(): IterableIterator<Key> {
    return this.#table.keys();
  }

  flush(): KeyedEvent[] {
    return this.#table.usedBefore(Infinity).flatMap((slot) => {
      const events = this.#driver.flush(this.#bank.open(slot));
      this.#bank.keep(slot);
      return events.map((event) => this.#keyed(slot, event));
    });
  }

  stats(): MonitorStats {
    this.#evictIdle();
    return { keys: this.size, bytesPerKey: this.#bytesPerKey, ...this.#counters };
  }

  snapshot(): Uint8Array {
    checkLimit('bytes in a snapshot', this.size * this.#bytesPerKey, LIMITS.snapshotBytes);
    const slots = this.#table.usedBefore(Infinity);
    return writeSnapshot('monitor', {
      params: this.params,
      counters: this.#counters,
      keys: slots.map((slot) => this.#table.keyAt(slot)),
      newest: Float64Array.from(slots, (slot) => this.#latest.at(slot)),
      ...saveSeries(this.#driver.layouts, slots.length, (index) => this.#bank.open(slots[index])),
    });
  }

  /** Fills a new monitor from a snapshot's body, whose keys come the longest unused first. */
  static restore(body: Record<string, unknown>, backend: unknown): KeyedMonitor {
    const monitor = new KeyedMonitor({ ...optionRecord(body.params), backend });
    const counters = monitor.#counters;
    for (const name of Object.keys(counters) as (keyof Counters)[]) {
      const count = optionRecord(body.counters)[name];
      // Turns are counted from `points`, and must have room to stay exact.
      if (typeof count !== 'number' || !Number.isInteger(count) || count < 0 || count > 2 ** 52) {
        throw damagedSnapshot(`it has no count of ${name}`);
      }
      counters[name] = count;
    }
    const { keys } = body;
    if (!Array.isArray(keys) || keys.length > monitor.#maxKeys) {
      throw damagedSnapshot('its keys are not a list within maxKeys');
    }
    const newest = savedDoubles(body.newest, 'newest', keys.length);
    const load = seriesLoader(monitor.#driver, body, keys.length);
    keys.forEach((key: unknown, index) => {
      checkKey(key, index);
      if (monitor.has(key)) throw damagedSnapshot('it holds a key twice');
      const slot = monitor.#admit(key);
      monitor.#table.touch(slot, counters.points - keys.length + index);
      monitor.#latest.set(slot, newest[index]);
      load(index, monitor.#bank.open(slot), newest[index]);
      monitor.#bank.keep(slot);
    });
    monitor.#idle?.note(counters.points);
    return monitor;
  }

  async *#watch(
    points: Iterable<KeyedPoint> | AsyncIterable<KeyedPoint>,
  ): AsyncGenerator<KeyedEvent> {
    checkIterable(points);
    for await (const point of points) {
      yield* this.push(point?.key, point?.value, point?.time).events;
    }
  }

  #resolveAndFeed(bulk: Bulk, keys: ArrayLike<Key>): void {
    const table = this.#table;
    const { points: firstTurn, evictedFull } = this.#counters;
    const slots = new Int32Array(keys.length);
    let fed = 0;
    for (let row = 0; row < slots.length; row++) {
      let slot = table.slotOf(keys[row]);
      if (slot === undefined) {
        const victim = table.size < this.#maxKeys ? undefined : table.takeOldest();
        // A key's points in this batch are scored before it loses its slot.
        if (victim !== undefined && table.turnOf(victim) >= firstTurn + fed) {
          this.#feed(bulk, slots, fed, row);
          fed = row;
        }
        slot = this.#admit(keys[row], victim);
      }
      table.touch(slot, firstTurn + row);
      slots[row] = slot;
    }
    this.#feed(bulk, slots, fed, slots.length);
    if (this.#counters.evictedFull === evictedFull) table.remember(keys, slots);
  }

  #feed(bulk: Bulk, allSlots: Int32Array, from: number, to: number): void {
    const slots = allSlots.subarray(from, to);
    const times = typeof bulk.times === 'number' ? bulk.times : bulk.times.subarray(from, to);
    const batch = {
      slots,
      times,
      values: bulk.values.subarray(from, to),
      skipped: this.#latest.skipped(slots, times),
      scores: bulk.scores.subarray(from, to),
      flags: bulk.flags.subarray(from, to),
      events: bulk.events,
    };
    this.#bank.feed(batch, this.#table);
  }

  #admit(key: Key, victim?: number): number {
    if (this.#table.size >= this.#maxKeys) {
      this.#remove(victim ?? this.#table.takeOldest());
      this.#counters.evictedFull++;
    }
    const slot = this.#table.add(key);
    this.#latest.set(slot, -Infinity);
    this.#bank.reset(slot);
    return slot;
  }

  #remove(slot: number): void {
    this.#table.remove(slot);
    this.#bank.release(slot);
  }

  #evictIdle(): void {
    const turn = this.#idle?.expired();
    if (turn === undefined) return;
    for (const slot of this.#table.usedBefore(turn)) {
      this.#remove(slot);
      this.#counters.evictedIdle++;
    }
  }

  #keyed(slot: number, event: DetectedEvent): KeyedEvent {
    this.#counters.events++;
    return { key: this.#table.keyAt(slot), ...event };
  }
}

/**
 * Makes one detector for each key that is pushed.
 *
 * @example
 * const monitor = createMonitor({ method: 'pewma', maxKeys: 100_000 });
 * const { events } = monitor.push('api.latency', 42, Date.now());
 */
export function createMonitor(options?: MonitorOptions): Monitor {
  return new KeyedMonitor(options);
}

/**
 * Continues a monitor from its snapshot, on any back end or machine. Idle times start anew.
 *
 * @example
 * const resumed = restoreMonitor(monitor.snapshot());
 */
export function restoreMonitor(snapshot: Uint8Array, options?: BackendOptions): Monitor {
  const { backend } = readOptions('restoreMonitor', { backend: backendOption }, options);
  return readSnapshot('monitor', snapshot, (body) => KeyedMonitor.restore(body, backend));
}
