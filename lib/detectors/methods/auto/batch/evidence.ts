// Ranks all rows, in and out of events, by how far they are from their surroundings.

import { sampleOf } from '../../../../analysis/noise.js';
import type { Progress } from '../../../../core/progress.js';
import { newDoubles, roomForDoubles } from '../../../../kernels/current.js';
import { movingMedian } from '../../../../math/moving-median.js';
import { type Formula, lookUp, rowNumbers, rowwise } from '../../../../math/rowwise.js';
import { blockQuantiles, quantile } from '../../../../math/statistics.js';
import { ZOOM } from './excursions.js';
import type { Signal } from './signal.js';
import { Sums } from './sums.js';

/** The surroundings are the medians of so many blocks on each side, for blocks of these sizes. */
const REACH = 4;
const STRIDES = [1, 4, 16, 64, 256];
/** A departure that this share of the rows stay within counts as 1. */
export const ORDINARY = 0.95;

/** A moving median over `REACH` blocks of `stride` points, joined by straight lines. */
function surroundingsOf(points: Float64Array, stride: number): Formula {
  if (stride === 1) return rowwise(movingMedian(points, REACH));
  const medians = movingMedian(blockQuantiles(points, stride, 0.5), REACH);
  const place = rowNumbers(points.length).plus(0.5).over(stride).minus(0.5).atLeast(0);
  const below = lookUp(medians, place);
  const above = lookUp(medians, place.plus(1)).orElse(below);
  return above.minus(below).times(place.minus(place.floor())).plus(below);
}

/** For each point, the root mean square of its departures from surroundings of every size. */
export function departuresOf({ points, grain, floor }: Signal, progress: Progress): Float64Array {
  const strides = STRIDES.filter((stride) => stride <= points.length / ZOOM);
  const [squares, sizes] = [newDoubles(points.length), roomForDoubles(points.length)];
  for (const stride of strides) {
    progress.check();
    surroundingsOf(points, stride).minus(points).abs().compute(sizes);
    const ordinary = quantile(sampleOf(sizes), ORDINARY) + Math.max(grain, floor);
    rowwise(sizes).over(ordinary).squared().plus(squares).compute(squares);
  }
  return rowwise(squares).over(strides.length).sqrt().compute(squares);
}

/** A row among odd neighbours is odder than one alone: the mean of its means over each reach. */
export function withNeighbours(evidence: Float64Array, reaches: readonly number[]): Float64Array {
  const capped = rowwise(evidence).atMost(1e6).compute();
  const sums = new Sums(capped);
  const parts = reaches.map((reach) =>
    sums
      .partialMeans(-reach, reach + 1)
      .atLeast(0)
      .over(reaches.length),
  );
  return parts.reduce((total, part) => total.plus(part)).compute(capped);
}
