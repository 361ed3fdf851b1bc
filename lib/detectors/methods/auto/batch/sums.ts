import { type Formula, rowNumbers, rowwise } from '../../../../math/rowwise.js';
import { totalsOf } from '../../../../math/scans.js';
import { medianBetween } from '../../../../math/statistics.js';

/** A higher correlation of neighbouring means cannot be told from this one. */
const MOST_MEMORY = 0.98;

/** The stretches, each up to but without `to`, into which `cuts` divide a sequence. */
export function piecesBetween(
  cuts: readonly number[],
  length: number,
): [from: number, to: number][] {
  const edges = [0, ...cuts.toSorted((left, right) => left - right), length];
  return edges.slice(1).map((to, index) => [edges[index], to]);
}

/** Means and least-squares lines of any stretch, in constant time. NaN beyond the ends. */
export class Sums {
  readonly length: number;
  readonly #totals: Float64Array;
  readonly #values: Float64Array;
  #squares: Float64Array | undefined;
  #moments: Float64Array | undefined;

  constructor(values: Float64Array) {
    this.length = values.length;
    this.#values = values;
    this.#totals = totalsOf(values);
  }

  mean(from: number, to: number): number {
    return (this.#totals[to] - this.#totals[from]) / (to - from);
  }

  /** For every row, the mean from `from` rows after it up to `to` rows after it. */
  means(from: number, to: number): Formula {
    return rowwise(this.#totals, to, this.length)
      .minus(rowwise(this.#totals, from))
      .over(to - from);
  }

  /** The same for `length` rows, over as much of each stretch as there is. */
  partialMeans(from: number, to: number, length = this.length): Formula {
    const row = rowNumbers(length);
    const count = row.plus(to).atMost(this.length).minus(row.plus(from).atLeast(0));
    const upper = rowwise(this.#totals, to, length).orElse(this.#totals[this.length]);
    return upper.minus(rowwise(this.#totals, from).orElse(0)).over(count);
  }

  /** The mean of the `width` values from `at`, less that of those before. */
  rise(at: number, width: number): number {
    return this.mean(at, at + width) - this.mean(at - width, at);
  }

  slope(from: number, to: number): number {
    const count = to - from;
    this.#moments ??= totalsOf(rowNumbers(this.length).times(this.#values).compute());
    const moment = (this.#moments[to] - this.#moments[from]) / count;
    return (12 * (moment - (this.mean(from, to) * (from + to - 1)) / 2)) / (count * count - 1);
  }

  /** The value at `index` of the line through a stretch. */
  lineAt(index: number, from: number, to: number): number {
    return this.mean(from, to) + this.slope(from, to) * (index - (from + to - 1) / 2);
  }

  /** The squared error of a constant. */
  variation(from: number, to: number): number {
    this.#squares ??= totalsOf(rowwise(this.#values).squared().compute());
    return this.#squares[to] - this.#squares[from] - this.mean(from, to) ** 2 * (to - from);
  }

  /** The squared error that a line saves over a constant. */
  gainOfSlope(from: number, to: number): number {
    const count = to - from;
    return (this.slope(from, to) ** 2 * count * (count * count - 1)) / 12;
  }

  /** The squared error of a line. */
  lineError(from: number, to: number): number {
    return this.variation(from, to) - this.gainOfSlope(from, to);
  }

  /** The least-squares split of a stretch into two levels, with `margin` on each side. */
  split(from: number, to: number, margin: number): number {
    let best = from + margin;
    let bestGain = 0;
    for (let at = from + margin; at <= to - margin; at++) {
      const gain = (this.mean(at, to) - this.mean(from, at)) ** 2 * (at - from) * (to - at);
      if (!(gain > bestGain * (1 + 1e-9))) continue;
      best = at;
      bestGain = gain;
    }
    return best;
  }
}

/** The median of as much of a stretch as there is; NaN if none. */
export function levelOf(values: Float64Array, from: number, to: number): number {
  return medianBetween(values, Math.max(0, from), Math.min(values.length, to));
}

/** The mean of the values within `reach` of each, as far as there are any. */
export function movingMean(values: Float64Array, reach: number): Formula {
  return new Sums(values).partialMeans(-reach, reach + 1);
}

/** The variance of a long mean of `residuals`, times its length: batch means, taken as an AR(1). */
export function longRunVariance(residuals: Float64Array): number {
  const batch = Math.ceil(Math.sqrt(residuals.length) / 2);
  const count = Math.floor(residuals.length / batch);
  const sums = new Sums(residuals);
  let [squares, products, previous] = [0, 0, 0];
  for (let i = 0; i < count; i++) {
    const mean = sums.mean(i * batch, (i + 1) * batch);
    squares += mean * mean;
    products += mean * previous;
    previous = mean;
  }
  // Fitting the residuals' own means biases their correlation low, by about 4 / count.
  const memory = Math.min(MOST_MEMORY, Math.max(0, products / squares + 4 / count)) || 0;
  return ((batch * squares) / count) * ((1 + memory) / (1 - memory));
}
