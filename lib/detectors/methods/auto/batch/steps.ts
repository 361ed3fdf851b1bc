// Finds abrupt, lasting changes in the mean of a sequence. Given values they are level shifts, and
// given the sizes of moves they are changes of spread.

import type { Progress } from '../../../../core/progress.js';
import { movingMedian } from '../../../../math/moving-median.js';
import { quantiles } from '../../../../math/statistics.js';
import { peakAtRank, peaksOf, robustDeviation, sample, tailCeiling } from '../tails.js';

export interface Step {
  /** The first index after the change. */
  at: number;
  size: number;
  strength: number;
}

export interface StepSearch {
  /** The lengths of the windows that are compared, in rising order. */
  widths: readonly number[];
  threshold: number;
  progress: Progress;
  /** The least noise to believe, above zero. */
  floor: number;
  /** The smallest step worth telling of, however sure it is. */
  smallest: number;
  /** The local noise against the usual. */
  scales?: Float64Array;
  /** A further factor, for the noise at each row's phase of the season. */
  phases?: Float64Array | undefined;
  /** Marks the values that stand in for missing or stuck ones, and say nothing of the noise. */
  isMadeUp?: Uint8Array;
}

/** The standard errors that plain noise does not reach. */
const GATE = 5;
/** The share of a step that must happen close to it, or it is a slope. */
const ABRUPT = 0.6;

/** Over more rows, the errors of a season outweigh the noise of its quiet phases. */
const BRIEF = 4;

/** Means of stretches in constant time. */
class Sums {
  readonly length: number;
  readonly #totals: Float64Array;

  constructor(values: Float64Array) {
    this.length = values.length;
    this.#totals = new Float64Array(values.length + 1);
    for (let i = 0; i < values.length; i++) this.#totals[i + 1] = this.#totals[i] + values[i];
  }

  mean(from: number, to: number): number {
    return (this.#totals[to] - this.#totals[from]) / (to - from);
  }

  rise(at: number, width: number): number {
    return this.mean(at, at + width) - this.mean(at - width, at);
  }

  /** The least-squares split of a stretch, with `margin` on each side. */
  split(from: number, to: number, margin: number): number {
    let best = from + margin;
    let bestGain = 0;
    for (let at = from + margin; at <= to - margin; at++) {
      const gain = (this.mean(at, to) - this.mean(from, at)) ** 2 * (at - from) * (to - at);
      if (gain > bestGain * (1 + 1e-9)) [best, bestGain] = [at, gain];
    }
    return best;
  }
}

/** Replaces what is far from the median within `reach`, as Hampel's filter does. */
export function despike(values: Float64Array, reach = 2): Float64Array {
  const medians = movingMedian(values, reach);
  // At the ends the window would be too short to outvote as many wild values.
  const last = values.length - 1;
  if (last >= 2 * reach)
    medians.fill(medians[reach], 0, reach).fill(medians[last - reach], last - reach + 1);
  const distances = values.map((value, i) => Math.abs(value - medians[i]));
  const limit = 4 * robustDeviation(distances);
  return values.map((value, i) => (distances[i] > limit * (1 + 1e-6) ? medians[i] : value));
}

export function piecesBetween(
  cuts: readonly number[],
  length: number,
): [from: number, to: number][] {
  const edges = [0, ...cuts.toSorted((left, right) => left - right), length];
  return edges.slice(1).map((to, index) => [edges[index], to]);
}

/** Whether a rise of `size` beyond the usual `drift` happens at `at`, and not all along a slope. */
function isAbrupt(sums: Sums, at: number, width: number, size: number, drift: number): boolean {
  const near = Math.min(width, Math.max(2, width >> 2));
  const jump = (sums.rise(at, near) - (drift * near) / width) / size;
  const [early, late] = [at - 2 * width, at + 2 * width].map((beside) => {
    const fits = beside >= width && beside <= sums.length - width;
    return fits ? (sums.rise(beside, width) - drift) / size : 0;
  });
  return jump > ABRUPT && Math.max(early, late, early + late) < ABRUPT;
}

function highestAround(scales: Float64Array | undefined, at: number, width: number): number {
  return scales ? Math.max(scales[at - width], scales[at], scales[at + width - 1]) : 1;
}

/**
 * Compares neighbouring windows of one width, away from the `known` steps. A rise is judged by all
 * the others of that width, so a series that wanders or swings sets a high bar for itself.
 */
function stepsAtWidth(
  sums: Sums,
  width: number,
  known: readonly Step[],
  search: StepSearch,
): Step[] {
  const { scales, phases, isMadeUp, floor, threshold } = search;
  const { length } = sums;
  const rises = new Float64Array(length).fill(Number.NaN);
  let count = 0;
  for (const [from, to] of piecesBetween(
    known.map(({ at }) => at),
    length,
  )) {
    for (let at = from + width; at <= to - width; at++, count++) rises[at] = sums.rise(at, width);
  }
  if (count < 6 * width) return [];
  search.progress.check();
  const [drift] = quantiles(sample(rises), [0.5]);
  const sizes = new Float64Array(length).fill(Number.NaN);
  for (let at = width; at <= length - width; at++) {
    const scale =
      highestAround(scales, at, width) * (width > BRIEF ? 1 : highestAround(phases, at, width));
    sizes[at] = Math.abs(rises[at] - drift) / scale;
  }
  const real = isMadeUp?.includes(1)
    ? sizes.filter((_, at) => !isMadeUp[at] && !isMadeUp[at - 1])
    : sizes;
  const noise = Math.max(floor, robustDeviation(real));
  search.progress.check();
  const peaks = peaksOf(sizes, Math.max(2, width - 1));
  const repeated = Math.min(
    2 * peakAtRank(sizes, peaks, 4 + Math.sqrt(length / width) / 2),
    tailCeiling(real, 2),
  );
  const limit = Math.max(GATE * (1 + (2 * width) / count) * noise, repeated);

  const steps: Step[] = [];
  for (const peak of peaks) {
    const size = rises[peak] - drift;
    const smallest = search.smallest * Math.max(1, highestAround(phases, peak, width));
    const strength = Math.min(sizes[peak] / limit, Math.abs(size) / smallest);
    if (!(strength > threshold)) continue;
    const at = sums.split(peak - width, peak + width, Math.ceil(width / 2));
    if (!isAbrupt(sums, at, width, size, drift) || !(rises[peak] / size > 0.5)) continue;
    steps.push({ at, size, strength });
  }
  return steps;
}

/** The variance of a long mean of `residuals`, times its length: batch means, taken as an AR(1). */
export function longRunVariance(residuals: Float64Array): number {
  const batch = Math.ceil(Math.sqrt(residuals.length) / 2);
  const count = Math.floor(residuals.length / batch);
  const sums = new Sums(residuals);
  let squares = 0;
  let products = 0;
  let previous = 0;
  for (let i = 0; i < count; i++) {
    const mean = sums.mean(i * batch, (i + 1) * batch);
    squares += mean * mean;
    products += mean * previous;
    previous = mean;
  }
  // Fitting the residuals' own means biases their correlation low, by about 4 / count.
  const correlation = squares > 0 ? Math.min(0.98, Math.max(0, products / squares + 4 / count)) : 0;
  return ((batch * squares) / count) * ((1 + correlation) / (1 - correlation));
}

/** The squared error that a line saves over a constant. */
function gainOfSlope(values: Float64Array, from: number, to: number): number {
  let moment = 0;
  for (let i = from; i < to; i++) moment += (values[i] - values[from]) * (i - (from + to - 1) / 2);
  return (12 * moment * moment) / ((to - from) ** 3 - (to - from));
}

/** The one step that a whole stretch shows best, which can be too small for any window to see. */
function stepOfStretch(
  values: Float64Array,
  sums: Sums,
  from: number,
  to: number,
  search: StepSearch,
): Step | undefined {
  const length = to - from;
  const margin = Math.max(6, search.widths[0], Math.floor(length / 20));
  if (length < 4 * margin) return undefined;
  const at = sums.split(from, to, margin);
  const [before, after] = [sums.mean(from, at), sums.mean(at, to)];
  const size = after - before;
  const gain = (size * size * (at - from) * (to - at)) / length;
  const residuals = new Float64Array(length);
  for (let i = from; i < to; i++) residuals[i - from] = values[i] - (i < at ? before : after);
  const slopes = gainOfSlope(values, from, at) + gainOfSlope(values, at, to);
  if (gain <= gainOfSlope(values, from, to) || slopes > gain / 4) return undefined;
  const near = Math.ceil(Math.min(at - from, to - at) / 3);
  if (!(sums.rise(at, near) / size > ABRUPT)) return undefined;
  const variance = Math.max(search.floor ** 2, longRunVariance(residuals));
  const strength = Math.min(Math.sqrt(gain / variance) / GATE, Math.abs(size) / search.smallest);
  return strength > search.threshold ? { at, size, strength } : undefined;
}

/** The steps of a sequence without gaps or spikes, in order. */
export function findSteps(values: Float64Array, search: StepSearch): Step[] {
  const sums = new Sums(values);
  let steps: Step[] = [];
  for (const width of search.widths) {
    search.progress.check();
    steps = steps.concat(stepsAtWidth(sums, width, steps, search));
  }
  const pieces = piecesBetween(
    steps.map(({ at }) => at),
    values.length,
  );
  for (let piece = pieces.pop(); piece; piece = pieces.pop()) {
    search.progress.check();
    const step = stepOfStretch(values, sums, ...piece, search);
    if (!step) continue;
    steps.push(step);
    pieces.push([piece[0], step.at], [step.at, piece[1]]);
  }
  return steps.sort((left, right) => left.at - right.at);
}
