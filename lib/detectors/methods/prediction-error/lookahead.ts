// A model predicts a block of values far faster than one at a time, but what it gets for a row
// depends on that row's prediction. Nearly always it gets the value itself, so a block is run on
// that guess, and run again up to the first row at which the guess was wrong.
import type { Forecaster } from '../../../models/forecasting/family.js';

/** A block is at most twice as long as the guesses have held, so wrong ones waste little. */
const SHORTEST_BLOCK = 16;
const LONGEST_BLOCK = 256;

/** Writes what the model is likely to get for the rows from `start` on. */
export type Guess = (start: number, values: Float64Array) => void;

/** `predict` and `advance` in turn, with the same results, for a model of one series. */
export class Lookahead {
  readonly #forecaster: Forecaster;
  readonly #guesses = new Float64Array(LONGEST_BLOCK);
  readonly #means = new Float64Array(LONGEST_BLOCK);
  readonly #deviations = new Float64Array(LONGEST_BLOCK);
  /** The state before the block. Within a block, the caller's is that after it. */
  readonly #before: Float64Array;
  readonly #guess: Guess;
  readonly #end: number;
  #row: number;
  /** The rows in the block, and how many of them are done. */
  #size = 0;
  #done = 0;
  #rightGuesses = 0;

  /** For the rows from `start` up to `end`, after which the state is up to date. */
  constructor(forecaster: Forecaster, start: number, end: number, guess: Guess) {
    this.#forecaster = forecaster;
    this.#before = new Float64Array(forecaster.stateSize);
    this.#guess = guess;
    this.#row = start;
    this.#end = end;
  }

  static suits(forecaster: Forecaster, rows: number): boolean {
    return forecaster.filter !== undefined && rows >= LONGEST_BLOCK;
  }

  predict(state: Float64Array, mean: Float64Array, deviation: Float64Array): void {
    if (this.#done === this.#size) this.#openBlock(state);
    // After a long gap, `filter` may hold back a prediction that `predict` gives.
    if (this.#size > 0 && Number.isNaN(this.#means[this.#done])) this.#rewind(state);
    if (this.#size === 0) {
      this.#forecaster.predict(state, mean, deviation);
      return;
    }
    mean[0] = this.#means[this.#done];
    deviation[0] = this.#deviations[this.#done];
  }

  advance(state: Float64Array, row: Float64Array): void {
    if (this.#size > 0 && !Object.is(row[0], this.#guesses[this.#done])) this.#rewind(state);
    if (this.#size > 0) this.#done++;
    else this.#forecaster.advance(state, row);
    this.#rightGuesses++;
    this.#row++;
  }

  #openBlock(state: Float64Array): void {
    const size = Math.min(2 * this.#rightGuesses, LONGEST_BLOCK, this.#end - this.#row);
    this.#size = size < SHORTEST_BLOCK ? 0 : size;
    this.#done = 0;
    if (this.#size === 0) return;
    this.#before.set(state);
    this.#guess(this.#row, this.#guesses.subarray(0, size));
    this.#filter(state, size);
  }

  #rewind(state: Float64Array): void {
    state.set(this.#before);
    if (this.#done > 0) this.#filter(state, this.#done);
    this.#size = 0;
    this.#done = 0;
    this.#rightGuesses = 0;
  }

  #filter(state: Float64Array, count: number): void {
    this.#forecaster.filter?.(
      state,
      this.#guesses.subarray(0, count),
      this.#means.subarray(0, count),
      this.#deviations.subarray(0, count),
    );
  }
}
