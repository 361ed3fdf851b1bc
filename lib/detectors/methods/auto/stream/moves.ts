import type { Layout } from './layout.js';

const MEMORY = 2000;
/** Moves of the least size that show the values to be rounded to it. */
const FEWEST_QUANTA = 6;
/** A series must have moved for this long before it can be called stuck. */
const SHORTEST_LIFE = 32;

/** How a stream usually moves from row to row: how far, on what grid, and how long not at all. */
export class Moves {
  readonly #last: number;
  readonly #usual: number;
  readonly #least: number;
  readonly #leastCount: number;
  readonly #run: number;
  readonly #longestRun: number;

  constructor(layout: Layout) {
    this.#last = layout.take();
    this.#usual = layout.take();
    this.#least = layout.take();
    this.#leastCount = layout.take();
    this.#run = layout.take();
    this.#longestRun = layout.take();
  }

  repeats(state: Float64Array, value: number): boolean {
    return value === state[this.#last];
  }

  /** `value`, or the last one if they differ by no more than `rounding`. */
  settle(state: Float64Array, value: number, rounding: number): number {
    return Math.abs(value - state[this.#last]) <= rounding ? state[this.#last] : value;
  }

  /** `rows` counts this row. */
  add(state: Float64Array, value: number, rows: number): void {
    const move = Math.abs(value - state[this.#last]);
    const usual = state[this.#usual];
    state[this.#last] = value;
    state[this.#usual] +=
      ((usual > 0 ? Math.min(move, 100 * usual) : move) - usual) / Math.min(rows, MEMORY);
    if (move === 0) {
      state[this.#run]++;
      return;
    }
    state[this.#longestRun] = Math.max(
      state[this.#run],
      state[this.#longestRun] * (1 - 1 / MEMORY),
    );
    state[this.#run] = 0;
    const least = state[this.#least] || Infinity;
    if (move < 0.99 * least) {
      state[this.#least] = move;
      state[this.#leastCount] = 1;
    } else if (move < 1.01 * least) state[this.#leastCount]++;
  }

  /** Forgets how far the series has moved so far. */
  restart(state: Float64Array): void {
    state[this.#usual] = state[this.#least];
  }

  /** The least noise to believe. Without it, rounding would be the noise of a noiseless series. */
  floor(state: Float64Array): number {
    return 1e-3 * state[this.#usual];
  }

  /** The grid that the values are rounded to, or 0. */
  quantum(state: Float64Array): number {
    return state[this.#leastCount] >= FEWEST_QUANTA ? state[this.#least] : 0;
  }

  /** Rows since the value last changed. */
  run(state: Float64Array): number {
    return state[this.#run];
  }

  /** The strength of the current run, against the longest before it. */
  stuck(state: Float64Array, rows: number): number {
    const run = state[this.#run];
    const longest = state[this.#longestRun];
    // One that has rested for much of its life, as a count of errors does, is just resting again.
    return rows - run > Math.max(SHORTEST_LIFE, 6 * longest) ? run / (8 + 3 * longest) : 0;
  }
}
