// The one rule for how large a statistic must be to stand out from the rest of its own series.
import { robustDeviation, sampleOf } from '../../../../analysis/noise.js';
import type { Formula } from '../../../../math/rowwise.js';
import { countWithin, median, quantiles, selectInPlace } from '../../../../math/statistics.js';

/** The standard deviations that plain noise does not reach. */
export const SIGMAS = 5;
/** Peaks in a larger share of the rows are a habit, however far they are from the noise. */
const HABIT_SHARE = 0.03;

/** Two sizes that differ by less than this factor are alike. */
export const LEAST_FACTOR = 1.5;
/** So many incidents are never a habit. */
export const RARE = 3;
/** A peak must be so many times the size of those that are. */
export const HABIT_FACTOR = 3;

/** In a series without noise, more blips than this are a habit. */
export function mostBlips(length: number): number {
  return RARE + length / 400;
}

/** What noise of deviation 1 hardly reaches, if that deviation is judged from `count` values. */
export function reachOfNoise(count: number, sigmas = SIGMAS): number {
  return sigmas * (1 + sigmas / count);
}

export interface Statistic {
  /** The size of its value in each row that has one. */
  errors: Float64Array | Formula;
  /** How many of the errors are independent. */
  count: number;
  /** The most peaks of one size that can all be incidents. */
  most: number;
  /** The least noise to believe. */
  floor: number;
}

/**
 * The size that errors would hardly reach if their tail went on as it begins: a Pareto tail through
 * two quantiles (Weissman 1978). Outliers in 1% of the rows barely move it.
 */
function tailCeiling(sizes: Float64Array): number {
  const [inner, outer] = quantiles(sizes, [0.9, 0.98]);
  return outer * (outer / inner) ** 2 || 0;
}

/** The size that has strength 1: beyond the reach of the noise, and of the series' own tail. */
export class Limit {
  /** Lower peaks have no say in the limit, and pass it at no sensitivity. */
  readonly least: number;
  readonly #statistic: Statistic;
  readonly #habitFactor: number;
  readonly #sizes: Float64Array;
  readonly #gate: number;
  readonly #isAtRest: boolean;

  constructor(
    statistic: Statistic,
    { sigmas, habitFactor } = { sigmas: SIGMAS, habitFactor: HABIT_FACTOR },
  ) {
    const { errors, count, floor } = statistic;
    this.#statistic = statistic;
    this.#habitFactor = habitFactor;
    this.#sizes = sampleOf(errors);
    const noise = robustDeviation(this.#sizes);
    this.#gate = reachOfNoise(count, sigmas) * Math.max(noise, floor);
    this.#isAtRest = noise <= floor;
    this.least = this.#isAtRest ? floor : this.#gate / habitFactor;
  }

  /** `heights` are those of the statistic's peaks above `least`. */
  among(heights: Float64Array): number {
    const { errors, most } = this.#statistic;
    const [gate, habitFactor] = [this.#gate, this.#habitFactor];
    const habit = (rank: number): number =>
      rank < heights.length
        ? habitFactor * selectInPlace(heights.slice(), heights.length - 1 - rank)
        : 0;
    // A series that rests on one value has no tail to follow, so its blips are judged by each other.
    if (this.#isAtRest) {
      if (heights.length <= most) return gate;
      return Math.max(gate, Math.min(median(heights) * Math.log2(2 * heights.length), habit(RARE)));
    }
    // A long tail thins out gradually, where foreign values stand alone beyond a gap.
    const beyond = countWithin(heights, gate);
    const near = countWithin(heights, gate / LEAST_FACTOR) - beyond;
    if (beyond > Math.max(RARE, 8 * near) && beyond < most + HABIT_SHARE * errors.length)
      return gate;
    const repeated = habit(Math.floor(most));
    return repeated > gate ? Math.max(gate, Math.min(tailCeiling(this.#sizes), repeated)) : gate;
  }
}
