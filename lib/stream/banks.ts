// Where a monitor keeps the state of its keys, each at a numbered slot.
import type { BackendName } from '../core/context.js';
import type { KeyedScan } from '../detectors/method.js';
import { allocateAligned } from '../kernels/allocate.js';
import { BLOCK_KEYS, KEY_FIELDS, slotOffset } from '../kernels/ts/ewma-keyed.js';
import type { Driver } from './driver.js';
import type { KeyTable } from './key-table.js';
import type { Cursor } from './ledger.js';
import type { KeyedEvent } from './monitor-types.js';

/** The time of each point, or one for all, which is NaN if there is none. */
export type BatchTimes = Float64Array | number;

export function timeAt(times: BatchTimes, index: number): number {
  return typeof times === 'number' ? times : times[index];
}

/** Points in order of arrival, with room for their results. */
export interface Batch {
  readonly slots: Int32Array;
  readonly values: Float64Array;
  readonly times: BatchTimes;
  /** 1 for a point that is not to be scored. */
  readonly skipped: Uint8Array | undefined;
  readonly scores: Float64Array;
  readonly flags: Uint8Array;
  readonly events: KeyedEvent[];
}

export interface Bank {
  /** The slot's state. It is valid until the next call, and `keep` stores changes to it. */
  open(slot: number): Cursor;
  keep(slot: number): void;
  /** Makes the slot ready for a new key. */
  reset(slot: number): void;
  release(slot: number): void;
  feed(batch: Batch, keys: KeyTable): void;
}

/** One array per key, for any method. */
class ArrayBank implements Bank {
  readonly #driver: Driver;
  readonly #cursors: (Cursor | undefined)[] = [];

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  open(slot: number): Cursor {
    return this.#cursors[slot] as Cursor;
  }

  keep(): void {}

  reset(slot: number): void {
    this.#cursors[slot] = this.#driver.open(new Float64Array(this.#driver.size));
  }

  release(slot: number): void {
    this.#cursors[slot] = undefined;
  }

  feed(batch: Batch, keys: KeyTable): void {
    const { slots, values, times, skipped, scores, flags } = batch;
    for (let i = 0; i < slots.length; i++) {
      const cursor = this.open(slots[i]);
      const { score, flag, events } = skipped?.[i]
        ? this.#driver.skip(cursor)
        : this.#driver.feedOne(cursor, values[i], timeAt(times, i));
      scores[i] = score;
      flags[i] = flag ? 1 : 0;
      for (let k = 0; k < events.length; k++) {
        batch.events.push({ key: keys.keyAt(slots[i]), ...events[k] });
      }
    }
  }
}

/** The longest run of points handed to a kernel, which bounds the room for its events. */
const CHUNK = 1 << 14;
let opened: Float64Array | undefined;

/** One table for all keys, in the layout that vector lanes read. */
class LaneBank implements Bank {
  readonly #scan: KeyedScan;
  readonly #backend: BackendName;
  readonly #fields = new Float64Array(KEY_FIELDS);
  readonly #cursor: Cursor;
  #table: Float64Array = new Float64Array(BLOCK_KEYS * KEY_FIELDS);

  constructor(driver: Driver, scan: KeyedScan, backend: BackendName) {
    this.#scan = scan;
    this.#backend = backend;
    this.#cursor = driver.open(this.#fields);
  }

  open(slot: number): Cursor {
    const at = slotOffset(slot);
    for (let k = 0; k < KEY_FIELDS; k++) this.#fields[k] = this.#table[at + k * BLOCK_KEYS];
    return this.#cursor;
  }

  keep(slot: number): void {
    const at = slotOffset(slot);
    for (let k = 0; k < KEY_FIELDS; k++) this.#table[at + k * BLOCK_KEYS] = this.#fields[k];
  }

  reset(slot: number): void {
    if (slotOffset(slot) >= this.#table.length) {
      const larger = allocateAligned(2 * this.#table.length, this.#backend);
      larger.set(this.#table);
      this.#table = larger;
    }
    this.#fields.fill(0);
    this.keep(slot);
  }

  release(): void {}

  feed(batch: Batch, keys: KeyTable): void {
    const { slots, times, skipped, scores, flags, events } = batch;
    const values = skipped
      ? batch.values.map((value, i) => (skipped[i] ? Number.NaN : value))
      : batch.values;
    opened ??= new Float64Array(2 * CHUNK);
    for (let from = 0; from < slots.length; from += CHUNK) {
      const to = from + CHUNK;
      const count = this.#scan(
        this.#table,
        slots.subarray(from, to),
        values.subarray(from, to),
        scores.subarray(from, to),
        flags.subarray(from, to),
        opened,
      );
      for (let k = 0; k < count; k++) {
        const i = from + opened[2 * k];
        const row = opened[2 * k + 1];
        const key = keys.keyAt(slots[i]);
        const score = scores[i];
        const event: KeyedEvent = { key, kind: 'anomaly', start: row, end: row, peak: row, score };
        const time = timeAt(times, i);
        if (!Number.isNaN(time)) event.time = time;
        events.push(event);
      }
    }
  }
}

export function createBank(driver: Driver, backend: BackendName): Bank {
  const { scanKeyed } = driver.scanner;
  return scanKeyed ? new LaneBank(driver, scanKeyed, backend) : new ArrayBank(driver);
}
