import type { BackendName } from '../../core/context.js';
import type { DetectedEvent } from '../../core/detection.js';
import type { KeyedScan } from '../../detectors/method.js';
import { allocateAligned } from '../../kernels/allocate.js';
import { BLOCK_KEYS, KEY_FIELDS, slotOffset } from '../../kernels/ts/ewma-keyed.js';
import type { Driver } from '../driver.js';
import type { Cursor } from '../ledger.js';
import type { PushResult } from '../results.js';
import { type Bank, type Batch, timeAt } from './bank.js';

/**
 * The longest run of points handed to a kernel, which bounds the room for its events. It holds a
 * whole round of a large fleet, which the native kernel can then put in order of slot.
 */
const CHUNK = 1 << 20;
let opened = new Float64Array(0);

/** One table for all keys, in the layout that vector lanes read. */
export class LaneBank implements Bank {
  readonly #driver: Driver;
  readonly #scan: KeyedScan;
  readonly #backend: BackendName;
  readonly #fields = new Float64Array(KEY_FIELDS);
  readonly #cursor: Cursor;
  #table: Float64Array = new Float64Array(BLOCK_KEYS * KEY_FIELDS);

  constructor(driver: Driver, scan: KeyedScan, backend: BackendName) {
    this.#driver = driver;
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

  push(slot: number, value: number, time: number): PushResult {
    const result = this.#driver.feedOne(this.open(slot), value, time);
    this.keep(slot);
    return result;
  }

  feed(batch: Batch): void {
    const { slots, times, skipped, report } = batch;
    const { scores, flags } = batch.track;
    const values = skipped
      ? batch.values.map((value, i) => (skipped[i] ? Number.NaN : value))
      : batch.values;
    const longest = Math.min(slots.length, CHUNK);
    if (opened.length < 2 * longest) opened = new Float64Array(2 * Math.min(2 * longest, CHUNK));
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
        const score = scores[i];
        const event: DetectedEvent = { kind: 'anomaly', start: row, end: row, peak: row, score };
        const time = timeAt(times, i);
        if (!Number.isNaN(time)) event.time = time;
        report(slots[i], event);
      }
    }
  }
}
