import type { Driver } from '../driver.js';
import type { Cursor } from '../ledger.js';
import type { PushResult } from '../results.js';
import { type Bank, type Batch, timeAt } from './bank.js';
import type { Pages } from './pages.js';

/** For any method: each point is scanned on its own, through views of its key's record. */
export class PlainBank implements Bank {
  readonly #driver: Driver;
  readonly #pages: Pages;
  readonly #cursors: (Cursor | undefined)[] = [];

  constructor(driver: Driver, pages: Pages) {
    this.#driver = driver;
    this.#pages = pages;
  }

  open(slot: number): Cursor {
    return this.#cursors[slot] as Cursor;
  }

  keep(): void {}

  reset(slot: number): void {
    this.#pages.take(slot);
    this.#cursors[slot] = this.#driver.open(this.#pages.record(slot));
  }

  release(slot: number): void {
    this.#pages.release(slot);
    this.#cursors[slot] = undefined;
  }

  push(slot: number, value: number, time: number): PushResult {
    return this.#driver.feedOne(this.open(slot), value, time);
  }

  feed({ slots, values, times, skipped, track, report }: Batch): void {
    const withBand = this.#driver.givesBand;
    for (let i = 0; i < slots.length; i++) {
      const result = skipped?.[i]
        ? this.#driver.skip(this.open(slots[i]))
        : this.push(slots[i], values[i], timeAt(times, i));
      track.scores[i] = result.score;
      track.flags[i] = result.flag ? 1 : 0;
      if (withBand) {
        track.expected[i] = result.expected as number;
        track.lower[i] = result.lower as number;
        track.upper[i] = result.upper as number;
      }
      for (let k = 0; k < result.events.length; k++) report(slots[i], result.events[k]);
    }
  }
}
