import { LEAST_RESIDUAL, residualWeights } from '../relations.js';
import { Gauge } from './gauge.js';
import type { Layout } from './layout.js';

const MEMORY = 2000;
const REFIT_ROWS = 32;

/** Notices a column that moves against the others, though within its own usual range. */
export class RelationWatch {
  /** The strength of each column at the last row that was read. */
  readonly strengths: Float64Array;
  readonly #count: number;
  readonly #gauges: readonly Gauge[];
  readonly #rows: number;
  readonly #previous: number;
  readonly #hasPrevious: number;
  readonly #residuals: number;
  readonly #covariance: number;
  readonly #weights: number;
  readonly #moves: Float64Array;

  constructor(layout: Layout, count: number) {
    this.strengths = new Float64Array(count);
    this.#count = count;
    this.#gauges = Array.from(
      { length: count },
      () => new Gauge(layout, { span: 1, hop: 1, gate: 5.5 }),
    );
    this.#rows = layout.take();
    this.#previous = layout.take(count);
    this.#hasPrevious = layout.take();
    this.#residuals = layout.take(count);
    this.#covariance = layout.take(count * count);
    this.#weights = layout.take(count * count);
    this.#moves = new Float64Array(count);
  }

  /** `isUsual` says that no column is in an incident, so that the row may be learned from. */
  read(state: Float64Array, row: Float64Array, threshold: number, isUsual: boolean): void {
    const count = this.#count;
    const moves = this.#moves;
    let complete = state[this.#hasPrevious] === 1;
    for (let i = 0; i < count; i++) {
      moves[i] = row[i] - state[this.#previous + i];
      state[this.#previous + i] = row[i];
      if (Number.isNaN(moves[i])) complete = false;
    }
    state[this.#hasPrevious] = 1;
    this.strengths.fill(0);
    if (!complete || !isUsual) return;

    let agrees = true;
    for (let i = 0; i < count; i++) {
      if (state[this.#weights + i * count + i] === 0) continue;
      let residual = 0;
      for (let j = 0; j < count; j++) residual += state[this.#weights + i * count + j] * moves[j];
      const strength = this.#gauges[i].read(state, residual, LEAST_RESIDUAL, Infinity);
      // The move back from a stray value is not a second one.
      const isReturn = residual * state[this.#residuals + i] < 0;
      state[this.#residuals + i] = strength > threshold && !isReturn ? residual : 0;
      this.strengths[i] = isReturn ? 0 : strength;
      if (strength > threshold) agrees = false;
    }
    if (agrees) this.#learn(state);
  }

  #learn(state: Float64Array): void {
    const count = this.#count;
    const moves = this.#moves;
    const rows = ++state[this.#rows];
    const weight = 1 / Math.min(rows, MEMORY);
    for (let i = 0, at = this.#covariance; i < count; i++) {
      for (let j = 0; j < count; j++, at++) state[at] += weight * (moves[i] * moves[j] - state[at]);
    }
    if (rows % REFIT_ROWS !== 0 || rows < 8 * count) return;
    const covariance = state.subarray(this.#covariance, this.#covariance + count * count);
    state.set(residualWeights(covariance, count), this.#weights);
  }
}
