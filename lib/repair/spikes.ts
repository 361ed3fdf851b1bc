// Spikes are found by leaving values out: each suspect is hidden, estimated from the rest, and
// let go unless it lies far from that estimate. Hiding them together keeps one from masking another.

import { noiseLevels, roundingNoise, stepNoise, tailLimit } from '../analysis/noise.js';
import type { Progress } from '../core/progress.js';
import { countPresent } from '../core/series.js';
import { forEachRun } from '../math/gaps.js';
import { type Estimate, estimate } from './estimate.js';
import { withoutFaults } from './faults.js';

/** A longer excursion is a level of its own. At an end, where none can return, half as long. */
export const LONGEST_SPIKE = 4;
const WIDENING_ROUNDS = 3;
const MOST_ROUNDS = 5;
/** A spike stands out from the value on each side by this share of its size. */
const LEAST_PROMINENCE = 0.4;
/** The same with the season left in: a peak that merely fails to come is no spike. */
const LEAST_PLAIN_PROMINENCE = 0.15;
/** Once it is hidden, the errors within NEIGHBOURS rows are less than this share of its own. */
const QUIET_SHARE = 0.5;
const NEIGHBOURS = 3;
/** The noise is taken as no less than this share of a usual step, however smooth the series. */
const STEP_SHARE = 0.2;
const FEWEST_MOVES = 10;
/** Sigmas above the largest value that normal noise of this length is expected to reach. */
const MARGIN = 1.1;
/** A tail that would raise the limit more than so many times is made of spikes. */
const HEAVIEST_TAIL = 2.5;

export interface SpikeSearch {
  /** The caller's values, NaN where they are unknown. */
  readonly raw: Float64Array;
  /** The same on the scale of the model. */
  readonly values: Float64Array;
  /** Those less their seasons and calendar, and how many numbers that took. */
  readonly adjusted: Float64Array;
  readonly parameters: number;
  /** Not 0 where a value stands out at first sight. */
  readonly sizes: Float64Array;
  readonly periods: readonly number[];
  readonly threshold: number | undefined;
  /** Whether a value is above suspicion. */
  isExempt(position: number): boolean;
}

/** The evidence of one round. */
class Round {
  readonly #suspects: Uint8Array;
  readonly #values: Float64Array;
  /** The adjusted values, and the estimates of those that are hidden. */
  readonly #observed: Float64Array;
  readonly #filled: Float64Array;
  /** Signed errors, each in the standard deviations of its place. */
  readonly #scores: Float64Array;
  readonly #noise: Float64Array;
  readonly #limit: number;

  constructor(search: SpikeSearch, suspects: Uint8Array, found: Estimate, floor: number) {
    const { values, raw, periods, threshold } = search;
    this.#suspects = suspects;
    this.#values = values;
    this.#observed = search.adjusted;
    this.#filled = found.smoother.values;
    const errors = found.smoother.surprises();
    for (let t = 0; t < errors.length; t++) {
      if (found.spreads[t] > 0)
        errors[t] = (this.#observed[t] - this.#filled[t]) / found.spreads[t];
    }
    const sizes = tellingSizes(errors, raw);
    const least = Math.max(floor, STEP_SHARE * stepNoise(this.#observed));
    this.#noise = noiseLevels(sizes, periods[0], least);
    for (let t = 0; t < errors.length; t++) {
      errors[t] /= this.#noise[t];
      sizes[t] /= this.#noise[t];
    }
    this.#scores = errors;
    const normal = normalLimit(countPresent(values), search.parameters + found.parameters);
    this.#limit = threshold ?? Math.min(tailLimit(sizes, normal), HEAVIEST_TAIL * normal);
  }

  /** The values that are not yet suspects, and that surprise more than any near them. */
  newSuspects(): number[] {
    const scores = this.#scores;
    const added: number[] = [];
    for (let t = 0; t < scores.length; t++) {
      if (this.#suspects[t] || !(Math.abs(scores[t]) > this.#limit)) continue;
      if (this.#loudestNeighbour(t) > Math.abs(scores[t])) continue;
      if (this.#standsOut(t, scores[t] * this.#noise[t])) added.push(t);
    }
    return added;
  }

  isSpike(t: number): boolean {
    const size = Math.abs(this.#scores[t]);
    return (
      size > this.#limit &&
      this.#standsOut(t, this.#observed[t] - this.#filled[t]) &&
      this.#loudestNeighbour(t) < QUIET_SHARE * size
    );
  }

  /** The first value of a new level differs from one side only. */
  #standsOut(t: number, size: number): boolean {
    return [-1, 1].every((direction) => {
      const [side] = this.#neighbours(t, direction);
      if (side === undefined) return true;
      return (
        (this.#observed[t] - this.#observed[side]) / size > LEAST_PROMINENCE &&
        (this.#values[t] - this.#values[side]) / size > LEAST_PLAIN_PROMINENCE
      );
    });
  }

  /** Hiding a spike calms its surroundings. Hiding part of a shift or of a burst does not. */
  #loudestNeighbour(t: number): number {
    const near = [...this.#neighbours(t, -1), ...this.#neighbours(t, 1)];
    return Math.max(0, ...near.map((at) => Math.abs(this.#scores[at])));
  }

  /** The nearest positions in one direction that are neither missing nor suspects. */
  #neighbours(t: number, direction: number): number[] {
    const found: number[] = [];
    const { length } = this.#observed;
    for (let at = t + direction; at >= 0 && at < length; at += direction) {
      if (this.#suspects[at] || Number.isNaN(this.#observed[at])) continue;
      if (found.push(at) === NEIGHBOURS) break;
    }
    return found;
  }
}

/** Zeros and held values say nothing about the noise, unless there is hardly anything else. */
function tellingSizes(errors: Float64Array, raw: Float64Array): Float64Array {
  const sizes = new Float64Array(errors.length);
  for (let t = 0; t < sizes.length; t++) {
    sizes[t] = raw[t] === 0 || raw[t] === raw[t - 1] ? Number.NaN : Math.abs(errors[t]);
  }
  return countPresent(sizes) >= FEWEST_MOVES ? sizes : errors.map(Math.abs);
}

/** Fitting shrinks the errors that the noise is measured on, and not those of the suspects. */
function normalLimit(count: number, parameters: number): number {
  const fitted = Math.min(parameters / count, 0.5);
  const doubt = Math.sqrt((1 + fitted) / (1 - fitted)) * (1 + 6 / count);
  return (Math.sqrt(2 * Math.log(count)) + MARGIN) * doubt;
}

function clearLongRuns(suspects: Uint8Array): void {
  forEachRun(
    suspects.length,
    (t) => suspects[t] === 1,
    (start, end) => {
      const isAtEnd = start === 0 || end === suspects.length;
      if (end - start > LONGEST_SPIKE / (isAtEnd ? 2 : 1)) suspects.fill(0, start, end);
    },
  );
}

/** Marks the spikes, and gives the estimate in which they and the missing values are filled in. */
export function findSpikes(
  search: SpikeSearch,
  progress: Progress,
): { spikes: Uint8Array; found: Estimate } {
  const { values, raw, periods } = search;
  const suspects = new Uint8Array(values.length);
  for (let t = 0; t < values.length; t++)
    if (search.sizes[t] && !search.isExempt(t)) suspects[t] = 1;
  const moves = raw.reduce((count, value) => count + (value ? 1 : 0), 0);
  // A few counts among zeros are all that such a series has to say.
  const isSilent = moves < FEWEST_MOVES && 2 * moves < countPresent(raw);
  if (isSilent) suspects.fill(0);
  const floor = roundingNoise(values);

  for (let round = 0; ; round++) {
    clearLongRuns(suspects);
    const found = estimate(withoutFaults(search.adjusted, suspects), periods, progress);
    if (round === MOST_ROUNDS || isSilent) return { spikes: suspects, found };
    progress.report((round + 1) / (MOST_ROUNDS + 1));

    const evidence = new Round(search, suspects, found, floor);
    const tested: number[] = [];
    for (let t = 0; t < suspects.length; t++) if (suspects[t]) tested.push(t);
    const added =
      round < WIDENING_ROUNDS ? evidence.newSuspects().filter((t) => !search.isExempt(t)) : [];
    for (const t of added) suspects[t] = 1;
    const cleared = tested.filter((t) => !evidence.isSpike(t));
    for (const t of cleared) suspects[t] = 0;
    if (added.length + cleared.length === 0) return { spikes: suspects, found };
  }
}
