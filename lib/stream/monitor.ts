import type { DetectedEvent } from '../core/detection.js';
import { mismatch } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { optionRecord, readOptions, takeOptions } from '../core/options.js';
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
import { blankTrack, createTrack, gather, sliceTrack } from '../detectors/engine/scan.js';
import type { Track } from '../detectors/method.js';
import { rangeCheck } from '../kernels/allocate.js';
import { backendOption } from '../kernels/backend.js';
import { Admission } from './admission.js';
import type { Bank, BatchTimes } from './banks/bank.js';
import { createBank } from './banks/create.js';
import { checkIterable } from './detector.js';
import type { Driver } from './driver.js';
import { checkKey, checkKeyOrHandle, type Key, type KeyHandle } from './key-handle.js';
import { KeyTable } from './key-table.js';
import { LatestTimes } from './latest-times.js';
import { type Cursor, ROWS } from './ledger.js';
import { defaultMaxKeys, monitorOptions, onWarningOption } from './monitor-options.js';
import type {
  KeyedEvent,
  KeyedPoint,
  Monitor,
  MonitorOptions,
  MonitorStats,
  WarningOptions,
} from './monitor-types.js';
import { type PushManyResult, type PushResult, rowResults, scatter } from './results.js';
import { saveSeries, seriesLoader } from './saved-series.js';
import {
  type BackendOptions,
  openDriver,
  readStreamSettings,
  type StreamSettings,
  streamParams,
} from './settings.js';

type Counters = Omit<MonitorStats, 'keys' | 'bytesPerKey'>;

/** The checked arguments of `pushMany`, and its result so far. */
interface Bulk {
  readonly track: Track;
  readonly events: KeyedEvent[];
  readonly values: Float64Array;
  readonly times: BatchTimes;
}

class KeyedMonitor implements Monitor {
  readonly #settings: StreamSettings;
  readonly #admission: Admission;
  readonly #driver: Driver;
  readonly #bank: Bank;
  readonly #inRange: RangeCheck;
  readonly #table = new KeyTable();
  readonly #counters: Counters = {
    points: 0,
    missing: 0,
    late: 0,
    events: 0,
    evictedFull: 0,
    evictedIdle: 0,
    refused: 0,
  };
  readonly #latest: LatestTimes;
  /** The state of a key that has had no point. */
  #fresh: Float64Array | undefined;

  constructor(options: unknown) {
    const specs = { ...monitorOptions, onWarning: onWarningOption };
    const [{ maxKeys, whenFull, maxIdleMs, onWarning }, rest] = takeOptions(specs, options);
    this.#settings = readStreamSettings(rest);
    this.#driver = openDriver(this.#settings);
    const { names } = this.#driver.scanner;
    if (names) throw mismatch('INVALID_OPTION', 'monitor', 'a model of one series', names);
    const limits = {
      maxKeys: maxKeys ?? defaultMaxKeys(this.#bytesPerKey),
      whenFull,
      ...(maxIdleMs !== undefined && { maxIdleMs }),
    };
    const { method, backend, late } = this.#settings;
    this.#bank = createBank(this.#driver, limits.maxKeys, backend);
    this.#latest = new LatestTimes(late, this.#counters);
    this.#inRange = rangeCheck(backend);
    const warmup = method.minLength(this.#settings.options);
    const isWarmingUp = ({ ledger, state }: Cursor): boolean =>
      ledger[ROWS] < warmup || this.#driver.scanner.settled?.(state, 0) === 0;
    const stores = {
      table: this.#table,
      bank: this.#bank,
      latest: this.#latest,
      counters: this.#counters,
    };
    this.#admission = new Admission(limits, stores, isWarmingUp, onWarning);
  }

  get params(): Monitor['params'] {
    return { ...streamParams(this.#settings), ...this.#admission.limits };
  }

  get size(): number {
    return this.#table.size;
  }

  /** The driver's memory, the latest time and the last turn. */
  get #bytesPerKey(): number {
    return (this.#driver.size + 2) * Float64Array.BYTES_PER_ELEMENT;
  }

  push(key: Key | KeyHandle, value: number | null, time?: Time): PushResult<KeyedEvent> {
    checkKeyOrHandle(key);
    const number = readValue(value, 'value');
    const moment = time === undefined ? Number.NaN : readTime(time);
    this.#admission.evictIdle();
    if (this.#settings.late === 'error') this.#latest.refuseLate(this.#table, [key], moment);
    const slot = this.#table.slotOf(key) ?? this.#admission.admit(key);
    if (slot !== undefined) this.#table.touch(slot, this.#counters.points);
    if (Number.isNaN(number)) this.#counters.missing++;
    const result = slot === undefined ? this.#refusedResult() : this.#score(slot, number, moment);
    this.#admission.endPush(++this.#counters.points);
    return result;
  }

  pushMany(
    keys: ArrayLike<Key | KeyHandle>,
    values: Values,
    times?: Times | Time,
  ): PushManyResult<KeyedEvent> {
    const moment = times === undefined || isList(times) ? Number.NaN : readTime(times);
    const series = readSeries({ values, times: isList(times) ? times : undefined }, this.#inRange);
    const { length, columns, times: moments } = series;
    if (!isList(keys) || keys.length !== length) {
      throw mismatch('INVALID_INPUT', 'keys', `an array of ${length}, one per value`, keys);
    }
    const bulk: Bulk = {
      values: columns[0],
      times: moments ?? moment,
      track: createTrack(length, this.#driver.givesBand, this.#settings.backend),
      events: [],
    };
    this.#admission.evictIdle();
    const recalled = this.#table.recall(keys);
    const held = recalled ?? this.#table.slotsOfHandles(keys);
    if (!held) for (let row = 0; row < length; row++) checkKeyOrHandle(keys[row], row);
    if (this.#settings.late === 'error') this.#latest.refuseLate(this.#table, keys, bulk.times);

    if (recalled) {
      this.#table.touchRecalled(this.#counters.points);
      this.#feed(bulk, recalled, 0, length);
    } else if (held) {
      this.#table.touchAll(held, this.#counters.points);
      this.#feed(bulk, held, 0, length);
      if (Object.isFrozen(keys)) this.#table.remember(keys, held);
    } else if (this.#admission.limits.whenFull === 'keep') {
      this.#feedHeld(bulk, keys);
    } else {
      this.#resolveAndFeed(bulk, keys);
    }
    this.#counters.points += length;
    if (!series.complete) this.#counters.missing += length - countPresent(bulk.values);
    this.#admission.endPush(this.#counters.points);
    return { ...rowResults(bulk.track, this.#driver.givesBand), events: bulk.events };
  }

  readonly watch: Monitor['watch'] = (points) => this.#watch(points);

  handle(key: Key): KeyHandle {
    checkKey(key);
    return this.#table.handleOf(key);
  }

  has(key: Key | KeyHandle): boolean {
    return this.#table.slotOf(key) !== undefined;
  }

  delete(key: Key | KeyHandle): boolean {
    const slot = this.#table.slotOf(key);
    if (slot !== undefined) this.#admission.remove(slot);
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
    this.#admission.evictIdle();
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
  static restore(body: Record<string, unknown>, options: object): KeyedMonitor {
    const monitor = new KeyedMonitor({ ...optionRecord(body.params), ...options });
    const counters = monitor.#counters;
    // Format 1 has no count of refusals.
    const saved: Record<string, unknown> = { refused: 0, ...optionRecord(body.counters) };
    for (const name of Object.keys(counters) as (keyof Counters)[]) {
      const count = saved[name];
      // Turns are counted from `points`, and must have room to stay exact.
      if (typeof count !== 'number' || !Number.isInteger(count) || count < 0 || count > 2 ** 52) {
        throw damagedSnapshot(`it has no count of ${name}`);
      }
      counters[name] = count;
    }
    const { keys } = body;
    if (!Array.isArray(keys) || keys.length > monitor.#admission.limits.maxKeys) {
      throw damagedSnapshot('its keys are not a list within maxKeys');
    }
    const newest = savedDoubles(body.newest, 'newest', keys.length);
    const load = seriesLoader(monitor.#driver, body, keys.length);
    keys.forEach((key: unknown, index) => {
      checkKey(key, index);
      if (monitor.has(key)) throw damagedSnapshot('it holds a key twice');
      const slot = monitor.#admission.admit(key) as number;
      monitor.#table.touch(slot, counters.points - keys.length + index);
      monitor.#latest.set(slot, newest[index]);
      load(index, monitor.#bank.open(slot), newest[index]);
      monitor.#bank.keep(slot);
    });
    monitor.#admission.endPush(counters.points);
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

  #resolveAndFeed(bulk: Bulk, keys: ArrayLike<Key | KeyHandle>): void {
    const table = this.#table;
    const { points: firstTurn, evictedFull } = this.#counters;
    const slots = new Int32Array(keys.length);
    let fed = 0;
    for (let row = 0; row < slots.length; row++) {
      let slot = table.slotOf(keys[row]);
      if (slot === undefined) {
        const victim = this.#admission.isFull ? table.takeOldest() : undefined;
        // A key's points in this batch are scored before it loses its slot.
        if (victim !== undefined && table.turnOf(victim) >= firstTurn + fed) {
          this.#feed(bulk, slots, fed, row);
          fed = row;
        }
        slot = this.#admission.admit(keys[row], victim) as number;
      }
      table.touch(slot, firstTurn + row);
      slots[row] = slot;
    }
    this.#feed(bulk, slots, fed, slots.length);
    if (this.#counters.evictedFull === evictedFull) table.remember(keys, slots);
  }

  /** Feeds the points of the keys for which there is room. */
  #feedHeld(bulk: Bulk, keys: ArrayLike<Key | KeyHandle>): void {
    const slots = new Int32Array(keys.length);
    const rows = new Int32Array(keys.length);
    let held = 0;
    for (let row = 0; row < keys.length; row++) {
      const slot = this.#table.slotOf(keys[row]) ?? this.#admission.admit(keys[row]);
      if (slot === undefined) continue;
      this.#table.touch(slot, this.#counters.points + row);
      slots[held] = slot;
      rows[held++] = row;
    }
    if (held === keys.length) {
      this.#feed(bulk, slots, 0, held);
      this.#table.remember(keys, slots);
      return;
    }
    const kept = rows.subarray(0, held);
    const times = typeof bulk.times === 'number' ? bulk.times : gather(bulk.times, kept);
    const track = createTrack(held, this.#driver.givesBand, this.#settings.backend);
    this.#feed({ ...bulk, values: gather(bulk.values, kept), times, track }, slots, 0, held);
    blankTrack(bulk.track, keys.length);
    scatter(track, bulk.track, kept);
  }

  #feed(bulk: Bulk, allSlots: Int32Array, from: number, to: number): void {
    const slots = allSlots.subarray(from, to);
    const times = typeof bulk.times === 'number' ? bulk.times : bulk.times.subarray(from, to);
    this.#bank.feed({
      slots,
      times,
      values: bulk.values.subarray(from, to),
      skipped: this.#latest.skipped(slots, times),
      track: sliceTrack(bulk.track, from, to),
      report: (slot, event) => bulk.events.push(this.#keyed(slot, event)),
    });
  }

  #score(slot: number, value: number, time: number): PushResult<KeyedEvent> {
    if (this.#latest.skips(slot, time)) {
      const result = this.#driver.skip(this.#bank.open(slot));
      this.#bank.keep(slot);
      return result as PushResult<never>;
    }
    const result = this.#bank.push(slot, value, time);
    return result.events.length === 0 ? (result as PushResult<never>) : this.#withKey(slot, result);
  }

  #refusedResult(): PushResult<KeyedEvent> {
    this.#fresh ??= new Float64Array(this.#driver.layouts.state.size);
    return this.#driver.unscored(this.#fresh) as PushResult<never>;
  }

  #withKey(slot: number, result: PushResult): PushResult<KeyedEvent> {
    return { ...result, events: result.events.map((event) => this.#keyed(slot, event)) };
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
export function restoreMonitor(
  snapshot: Uint8Array,
  options?: BackendOptions & WarningOptions,
): Monitor {
  const specs = { backend: backendOption, onWarning: onWarningOption };
  const given = readOptions('restoreMonitor', specs, options);
  return readSnapshot('monitor', snapshot, (body) => KeyedMonitor.restore(body, given));
}
