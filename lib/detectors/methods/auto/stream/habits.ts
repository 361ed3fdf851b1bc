import type { Layout } from './layout.js';

/** More outliers than this in about `MEMORY` rows are a habit, however they are spaced. */
const MOST_OUTLIERS = 20;
const MEMORY = 4000;
/** So many equal intervals in a row make a schedule. */
const SCHEDULE = 4;
const JITTER = 0.06;
/** Outliers this close are one. */
const SAME_BURST = 8;

/** Notices when a stream's outliers have become part of how it behaves, as a cron job's are. */
export class Habits {
  readonly #lastRow: number;
  readonly #interval: number;
  readonly #onTime: number;
  readonly #count: number;

  constructor(layout: Layout) {
    this.#lastRow = layout.take();
    this.#interval = layout.take();
    this.#onTime = layout.take();
    this.#count = layout.take();
  }

  addOutlier(state: Float64Array, row: number): void {
    const interval = row - state[this.#lastRow];
    if (interval <= SAME_BURST) return;
    state[this.#count] = 1 + this.#fadedCount(state, row);
    const isOnTime = Math.abs(interval - state[this.#interval]) <= JITTER * interval;
    // One outlier between two that are on time does not cancel the schedule.
    if (!isOnTime && this.#isScheduled(state, row) && interval < state[this.#interval]) return;
    state[this.#onTime] = isOnTime ? state[this.#onTime] + 1 : 1;
    state[this.#interval] = interval;
    state[this.#lastRow] = row;
  }

  /** Whether an outlier at this row would be no surprise. */
  expects(state: Float64Array, row: number): boolean {
    if (this.#fadedCount(state, row) > MOST_OUTLIERS) return true;
    const waited = row - state[this.#lastRow];
    const isDue =
      waited <= SAME_BURST || Math.abs(waited - state[this.#interval]) <= JITTER * waited;
    return isDue && this.#isScheduled(state, row);
  }

  #isScheduled(state: Float64Array, row: number): boolean {
    return (
      state[this.#onTime] >= SCHEDULE && row - state[this.#lastRow] < 2 * state[this.#interval]
    );
  }

  #fadedCount(state: Float64Array, row: number): number {
    return state[this.#count] / (1 + (row - state[this.#lastRow]) / MEMORY);
  }
}
