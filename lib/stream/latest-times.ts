import { type BatchTimes, timeAt } from './banks/bank.js';
import { type Key, type KeyHandle, keyOf } from './key-handle.js';
import { doubled, type KeyTable } from './key-table.js';
import { type LatePolicy, latePoint } from './settings.js';

/** The latest time of each slot of a monitor, which tells a late point from the others. */
export class LatestTimes {
  readonly #policy: LatePolicy;
  readonly #counters: { late: number };
  #newest: Float64Array = new Float64Array(8);

  constructor(policy: LatePolicy, counters: { late: number }) {
    this.#policy = policy;
    this.#counters = counters;
  }

  at(slot: number): number {
    return this.#newest[slot];
  }

  set(slot: number, time: number): void {
    if (slot === this.#newest.length) this.#newest = doubled(this.#newest);
    this.#newest[slot] = time;
  }

  /** Records a point's time, and tells whether the point is late and to be skipped. */
  skips(slot: number, time: number): boolean {
    if (time > this.#newest[slot]) this.#newest[slot] = time;
    else if (!Number.isNaN(time)) {
      this.#counters.late++;
      return this.#policy === 'skip';
    }
    return false;
  }

  /** `skips` for each point of a batch. It gives nothing if none is to be skipped. */
  skipped(slots: Int32Array, times: BatchTimes): Uint8Array | undefined {
    if (Number.isNaN(times)) return undefined;
    const newest = this.#newest;
    const { length } = slots;
    let row = 0;
    if (typeof times === 'number') {
      for (; row < length && times > newest[slots[row]]; row++) newest[slots[row]] = times;
    } else {
      for (; row < length && times[row] > newest[slots[row]]; row++)
        newest[slots[row]] = times[row];
    }
    let skipped: Uint8Array | undefined;
    for (; row < length; row++) {
      if (!this.skips(slots[row], timeAt(times, row))) continue;
      skipped ??= new Uint8Array(length);
      skipped[row] = 1;
    }
    return skipped;
  }

  /** Throws if any of these points would be late. It records nothing. */
  refuseLate(table: KeyTable, keys: ArrayLike<Key | KeyHandle>, times: BatchTimes): void {
    const ahead = new Map<Key, number>();
    for (let row = 0; row < keys.length; row++) {
      const key = keyOf(keys[row]);
      const slot = table.slotOf(keys[row]);
      const newest = ahead.get(key) ?? (slot === undefined ? -Infinity : this.#newest[slot]);
      const time = timeAt(times, row);
      if (time <= newest) throw latePoint(`time of key ${JSON.stringify(key)}`, time, newest);
      ahead.set(key, time);
    }
  }
}
