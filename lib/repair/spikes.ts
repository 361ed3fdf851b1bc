// Spikes are found by leaving values out: each suspect is hidden, estimated from the rest, and
// let go unless it lies far from that estimate. Hiding them together keeps one from masking another.

import { roundingNoise, stepNoise } from '../analysis/noise.js';
import { tailLimit } from '../analysis/tail.js';
import type { Progress } from '../core/progress.js';
import { recycling, roomForDoubles } from '../kernels/current.js';
import { forEachRunOf, placesOutside } from '../math/places.js';
import { rowwise } from '../math/rowwise.js';
import { countWithin } from '../math/statistics.js';
import { type Estimate, Estimator } from './estimate.js';
import { noiseLevels } from './noise-levels.js';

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
  /** The places at which a value stands out at first sight. */
  readonly peaks: readonly number[];
  readonly periods: readonly number[];
  readonly threshold: number | undefined;
  /** Whether a value is above suspicion. */
  isExempt(position: number): boolean;
}

/** What the latest estimate says of each value. */
class Evidence {
  readonly #search: SpikeSearch;
  readonly #suspects: Uint8Array;
  readonly #values: Float64Array;
  /** The adjusted values, and the estimates of those that are hidden. */
  readonly #observed: Float64Array;
  #filled: Float64Array;
  /** Signed errors, each in the standard deviations of its place. */
  readonly #scores: Float64Array;
  /** Their sizes, where those say something about the noise. */
  readonly #sizes: Float64Array;
  readonly #noise: Float64Array;
  readonly #leastNoise: number;
  readonly #count: number;
  #limit = Infinity;

  constructor(search: SpikeSearch, suspects: Uint8Array) {
    const { values, adjusted } = search;
    this.#search = search;
    this.#suspects = suspects;
    this.#values = values;
    this.#observed = adjusted;
    this.#filled = adjusted;
    this.#scores = roomForDoubles(values.length);
    this.#sizes = roomForDoubles(values.length);
    this.#noise = roomForDoubles(values.length);
    this.#leastNoise = Math.max(roundingNoise(values), STEP_SHARE * stepNoise(adjusted));
    this.#count = countWithin(values);
  }

  weigh({ smoother, unknown, spreads, parameters }: Estimate): void {
    const { raw, periods, threshold } = this.#search;
    this.#filled = smoother.values;
    const errors = smoother.surprises(this.#scores);
    unknown.forEach((t, i) => {
      if (spreads[i] > 0) errors[t] = (this.#observed[t] - this.#filled[t]) / spreads[i];
    });
    const sizes = tellingSizes(errors, raw, this.#sizes);
    const noise = noiseLevels(sizes, periods[0], this.#leastNoise, this.#noise);
    for (const scaled of [errors, sizes]) rowwise(scaled).over(noise).compute(scaled);
    const normal = normalLimit(this.#count, this.#search.parameters + parameters);
    this.#limit = threshold ?? Math.min(tailLimit(sizes, normal), HEAVIEST_TAIL * normal);
  }

  /** The values that are not yet suspects, and that surprise more than any near them. */
  newSuspects(): number[] {
    const scores = this.#scores;
    const added: number[] = [];
    for (const t of placesOutside(scores, -this.#limit, this.#limit)) {
      if (this.#suspects[t] || Number.isNaN(scores[t])) continue;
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
function tellingSizes(errors: Float64Array, raw: Float64Array, into: Float64Array): Float64Array {
  const [value, size] = [rowwise(raw), rowwise(errors).abs()];
  const isStill = value.equals(0).plus(value.equals(rowwise(raw, -1)));
  isStill.choose(Number.NaN, size).compute(into);
  return countWithin(into) >= FEWEST_MOVES ? into : size.compute(into);
}

/** Fitting shrinks the errors that the noise is measured on, and not those of the suspects. */
function normalLimit(count: number, parameters: number): number {
  const fitted = Math.min(parameters / count, 0.5);
  const doubt = Math.sqrt((1 + fitted) / (1 - fitted)) * (1 + 6 / count);
  return (Math.sqrt(2 * Math.log(count)) + MARGIN) * doubt;
}

/** Lets go of the runs that are too long for a spike, and lists the suspects that are left. */
function withoutLongRuns(listed: number[], suspects: Uint8Array): number[] {
  listed.sort((left, right) => left - right);
  forEachRunOf(listed, (start, end) => {
    const isAtEnd = start === 0 || end === suspects.length;
    if (end - start > LONGEST_SPIKE / (isAtEnd ? 2 : 1)) suspects.fill(0, start, end);
  });
  return listed.filter((t) => suspects[t]);
}

/** Lists the spikes, and gives the adjusted values in which they and the missing values are filled in. */
export function findSpikes(
  search: SpikeSearch,
  progress: Progress,
): { spikes: number[]; filled: Float64Array } {
  const { raw, adjusted, periods } = search;
  const estimator = new Estimator(adjusted, periods, progress);
  const present = countWithin(raw);
  const moves = present - countWithin(raw, 0, 0);
  // A few counts among zeros are all that such a series has to say.
  if (moves < FEWEST_MOVES && 2 * moves < present)
    return { spikes: [], filled: estimator.estimate().smoother.values };

  const suspects = new Uint8Array(raw.length);
  const evidence = new Evidence(search, suspects);
  let listed = search.peaks.filter((t) => !search.isExempt(t));
  for (const t of listed) suspects[t] = 1;
  for (let round = 0; ; round++) {
    const tested = withoutLongRuns(listed, suspects);
    const found = estimator.estimate(tested);
    const result = { spikes: tested, filled: found.smoother.values };
    if (round === MOST_ROUNDS) return result;
    progress.report((round + 1) / (MOST_ROUNDS + 1));

    recycling(() => evidence.weigh(found));
    const added =
      round < WIDENING_ROUNDS ? evidence.newSuspects().filter((t) => !search.isExempt(t)) : [];
    for (const t of added) suspects[t] = 1;
    const cleared = tested.filter((t) => !evidence.isSpike(t));
    for (const t of cleared) suspects[t] = 0;
    if (added.length + cleared.length === 0) return result;
    listed = tested.filter((t) => suspects[t]).concat(added);
  }
}
