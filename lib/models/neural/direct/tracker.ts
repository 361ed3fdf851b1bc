// What a direct network reads. Training and forecasting both take it from here.
import type { Forecaster, Projection } from '../../forecasting/family.js';
import { isCount } from '../../forecasting/saved.js';
import { clampScaled } from '../scaled.js';

/** Each row that the network reads has a value and the base's error on it. */
export const INPUTS = 2;
/** One-step errors are about half the size of those over all steps, which set the scale. */
const ERROR_GAIN = 2;

/** The inverse hyperbolic sine keeps a season in range that dwarfs the errors. */
export function toInput(distance: number, scale: number): number {
  return clampScaled(Math.asinh(distance / scale)) || 0;
}

/** The base at work, with a window of the last values and of its one-step errors on them. */
export class Tracker {
  readonly stateSize: number;
  readonly fields: Forecaster['fields'];
  readonly #base: Forecaster;
  readonly #window: number;
  // The state is the base's, the count of rows in the window, their values, and their errors.
  readonly #filled: number;
  readonly #values: number;
  readonly #errors: number;
  readonly #next = [new Float64Array(1), new Float64Array(1)] as const;
  #last: { state: Float64Array; own: Float64Array } | undefined;

  constructor(base: Forecaster, window: number) {
    this.#base = base;
    this.#window = window;
    this.#filled = base.stateSize;
    this.#values = this.#filled + 1;
    this.#errors = this.#values + window;
    this.stateSize = this.#errors + window;
    const own = Object.entries(base.fields).map(([name, length]) => [`base.${name}`, length]);
    this.fields = { ...Object.fromEntries(own), filled: 1, values: window, errors: window };
  }

  start(state: Float64Array): void {
    this.#base.start?.(this.#own(state));
  }

  /** The base's prediction of the next value, which is NaN while it starts up. */
  predict(state: Float64Array, mean: Float64Array, deviation: Float64Array): void {
    this.#base.predict(this.#own(state), mean, deviation);
  }

  /** That prediction stands in for a missing value. */
  advance(state: Float64Array, row: Float64Array): void {
    this.predict(state, ...this.#next);
    const [expected] = this.#next[0];
    this.#base.advance(this.#own(state), row);
    const value = Number.isNaN(row[0]) ? expected : row[0];
    if (!Number.isFinite(value)) return;
    state.copyWithin(this.#values, this.#values + 1, this.stateSize);
    state[this.#errors - 1] = value;
    state[this.stateSize - 1] = Number.isFinite(expected) ? value - expected : 0;
    state[this.#filled] = Math.min(state[this.#filled] + 1, this.#window);
  }

  /** The base's forecast; undefined while it starts up. */
  project(state: Float64Array, steps: number): Projection[number] | undefined {
    const own = this.#own(state);
    return this.#base.accepts(own) ? this.#base.project(own, steps)[0] : undefined;
  }

  /**
   * Fills the end of `rows` with the window and then the base's forecast `path`, as distances from
   * the mean of that forecast.
   */
  writeRows(state: Float64Array, path: Float64Array, rows: Float64Array): void {
    const level = path.reduce((sum, value) => sum + value / path.length, 0);
    let at = rows.length - INPUTS * (state[this.#filled] + path.length);
    rows.fill(0, 0, at);
    for (let i = this.#window - state[this.#filled]; i < this.#window; i++) {
      rows[at++] = state[this.#values + i] - level;
      rows[at++] = ERROR_GAIN * state[this.#errors + i];
    }
    for (const value of path) {
      rows[at++] = value - level;
      rows[at++] = 0;
    }
  }

  accepts(state: Float64Array): boolean {
    return (
      this.#base.accepts(this.#own(state)) &&
      isCount(state[this.#filled], this.#window) &&
      state.subarray(this.#values).every(Number.isFinite)
    );
  }

  /** The same view each time, as a base may keep views of it in turn. */
  #own(state: Float64Array): Float64Array {
    if (this.#last?.state !== state) this.#last = { state, own: state.subarray(0, this.#filled) };
    return this.#last.own;
  }
}
