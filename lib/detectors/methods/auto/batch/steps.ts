// Finds abrupt changes in the mean of a sequence. Given values they are level shifts, and given the
// sizes of moves they are changes of spread.

import { sampleOf } from '../../../../analysis/noise.js';
import type { Progress } from '../../../../core/progress.js';
import { placesWithin, valuesAt } from '../../../../math/places.js';
import { type Formula, rowwise } from '../../../../math/rowwise.js';
import { peaksAbove } from '../../../../math/scans.js';
import { median } from '../../../../math/statistics.js';
import { exceeds } from './incidents.js';
import { Limit, RARE, SIGMAS } from './limits.js';
import { followsGap } from './signal.js';
import { longRunVariance, piecesBetween, Sums } from './sums.js';

/** The share of a step that must happen close to it, or it is a slope. */
const ABRUPT = 0.6;
/** A window is judged only among this many others. */
export const FEWEST_WINDOWS = 6;

export interface Step {
  /** The first point after the change. */
  at: number;
  before: number;
  after: number;
  strength: number;
}

export interface StepSearch {
  /** The lengths of the windows that are compared. */
  widths: readonly number[];
  rows: Float64Array;
  /** The noise at each point against the usual, and the least to believe. */
  scales: Formula;
  floor: number;
  /** The smallest step worth telling of, however sure it is. */
  smallest: number;
  threshold: number;
  progress: Progress;
}

interface Totals {
  sums: Sums;
  variances: Sums;
  scratch: Float64Array;
}

/** Whether a rise of `size` beyond the usual `drift` happens at `at`, and not all along a slope. */
function isAbrupt(sums: Sums, at: number, width: number, size: number, drift: number): boolean {
  const near = Math.min(width, Math.max(2, width >> 2));
  const jump = (sums.rise(at, near) - (drift * near) / width) / size;
  const [early, late] = [at - 2 * width, at + 2 * width].map(
    (beside) => (sums.rise(beside, width) - drift) / size || 0,
  );
  return jump > ABRUPT && Math.max(early, late, early + late) < ABRUPT;
}

/**
 * Compares neighbouring windows of one width, away from the `known` steps. A rise is judged by all
 * the others of that width, so a series that wanders or swings sets a high bar for itself.
 */
function stepsAtWidth(
  { sums, variances, scratch }: Totals,
  width: number,
  known: number[],
  search: StepSearch,
): Step[] {
  const { floor, smallest, threshold } = search;
  let count = 0;
  for (const [from, to] of piecesBetween(known, sums.length))
    count += Math.max(0, to - from - 2 * width + 1);
  if (count < FEWEST_WINDOWS * width) return [];
  const rises = sums.means(0, width).minus(sums.means(-width, 0)).compute(scratch);
  for (const at of known) rises.fill(Number.NaN, Math.max(0, at - width + 1), at + width);
  const drift = median(sampleOf(rises));
  const noise = variances.means(-width, width).sqrt();
  const sizes = rowwise(rises).minus(drift).abs().over(noise).compute(scratch);
  const rule = new Limit({
    errors: sizes,
    count: count / width,
    most: RARE + 1 + Math.sqrt(count / width) / 2,
    floor: floor / Math.sqrt(width),
  });
  const peaks = peaksAbove(sizes, rule.least, Math.max(2, width - 1));
  const heights = valuesAt(sizes, peaks);
  const limit = rule.among(heights);

  const high = Array.from(placesWithin(heights, threshold * limit, Infinity), (i) => peaks[i]);
  return high.flatMap((peak) => {
    const size = sums.rise(peak, width) - drift;
    const strength = Math.min(sizes[peak] / limit, Math.abs(size) / smallest);
    if (!exceeds(strength, threshold)) return [];
    const at = sums.split(peak - width, peak + width, Math.ceil(width / 2));
    if (!isAbrupt(sums, at, width, size, drift) || followsGap(search, at, width)) return [];
    const before = sums.mean(peak - width, at);
    return { at, before, after: before + size, strength };
  });
}

/** The one step that a whole stretch shows best, which can be too small for any window to see. */
function stepOfStretch(
  values: Float64Array,
  sums: Sums,
  [from, to]: [number, number],
  { widths, floor, smallest, threshold }: StepSearch,
): Step | undefined {
  const length = to - from;
  const margin = Math.max(FEWEST_WINDOWS, widths[0], Math.floor(length / 20));
  if (length < 4 * margin) return undefined;
  const at = sums.split(from, to, margin);
  const [before, after] = [sums.mean(from, at), sums.mean(at, to)];
  const size = after - before;
  if (!exceeds(Math.abs(size) / smallest, threshold)) return undefined;
  const gain = (size * size * (at - from) * (to - at)) / length;
  if (gain <= sums.gainOfSlope(from, to)) return undefined;
  const near = Math.ceil(Math.min(at - from, to - at) / 3);
  if (!(sums.rise(at, near) / size > ABRUPT)) return undefined;
  const residuals = values.slice(from, to);
  for (let i = 0; i < length; i++) residuals[i] -= from + i < at ? before : after;
  const variance = Math.max(floor ** 2, longRunVariance(residuals));
  const strength = Math.min(Math.sqrt(gain / variance) / SIGMAS, Math.abs(size) / smallest);
  return { at, before, after, strength };
}

/** The steps of a sequence without spikes, in order. */
export function findSteps(values: Float64Array, search: StepSearch): Step[] {
  const sums = new Sums(values);
  // Only means are asked of the variances, so their array is free for other use.
  const scratch = search.scales.squared().compute();
  const totals = { sums, variances: new Sums(scratch), scratch };
  let steps: Step[] = [];
  const cuts = (): number[] => steps.map(({ at }) => at);
  for (const width of search.widths) {
    search.progress.check();
    steps = steps.concat(stepsAtWidth(totals, width, cuts(), search));
  }
  const pieces = piecesBetween(cuts(), values.length);
  for (let piece = pieces.pop(); piece; piece = pieces.pop()) {
    search.progress.check();
    const step = stepOfStretch(values, sums, piece, search);
    if (!step || !exceeds(step.strength, search.threshold)) continue;
    steps.push(step);
    pieces.push([piece[0], step.at], [step.at, piece[1]]);
  }
  return steps.sort((left, right) => left.at - right.at);
}
