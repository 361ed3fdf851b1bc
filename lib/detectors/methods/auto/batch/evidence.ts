// Ranks all rows, in and out of events, by how far they are from their surroundings.

import { sampleOf } from '../../../../analysis/noise.js';
import type { Progress } from '../../../../core/progress.js';
import { movingMedian } from '../../../../math/moving-median.js';
import { medianBetween, quantiles } from '../../../../math/statistics.js';
import { ZOOM } from './excursions.js';
import type { Signal } from './signal.js';
import { movingMean } from './sums.js';

/** The surroundings are the medians of so many blocks on each side, for blocks of these sizes. */
const REACH = 4;
const STRIDES = [1, 4, 16, 64, 256];
/** A departure that this share of the rows stay within counts as 1. */
export const ORDINARY = 0.95;

/** A moving median over `REACH` blocks of `stride` points, joined by straight lines. */
function surroundingsOf(points: Float64Array, stride: number): Float64Array {
  if (stride === 1) return movingMedian(points, REACH);
  const blocks = new Float64Array(Math.ceil(points.length / stride)).map((_, block) =>
    medianBetween(points, block * stride, Math.min(points.length, (block + 1) * stride)),
  );
  const medians = movingMedian(blocks, REACH);
  const level = new Float64Array(points.length);
  for (let i = 0; i < level.length; i++) {
    const place = Math.max(0, Math.min(blocks.length - 1, (i + 0.5) / stride - 0.5));
    const below = Math.floor(place);
    level[i] = medians[below] + (place - below) * (medians[Math.ceil(place)] - medians[below]);
  }
  return level;
}

/** For each point, the root mean square of its departures from surroundings of every size. */
export function departuresOf({ points, grain, floor }: Signal, progress: Progress): Float64Array {
  const strides = STRIDES.filter((stride) => stride <= points.length / ZOOM);
  const squares = new Float64Array(points.length);
  for (const stride of strides) {
    progress.check();
    const sizes = surroundingsOf(points, stride);
    for (let i = 0; i < sizes.length; i++) sizes[i] = Math.abs(points[i] - sizes[i]);
    const ordinary = quantiles(sampleOf(sizes), [ORDINARY])[0] + Math.max(grain, floor);
    for (let i = 0; i < sizes.length; i++) squares[i] += (sizes[i] / ordinary) ** 2;
  }
  return squares.map((sum) => Math.sqrt(sum / strides.length));
}

/** A row among odd neighbours is odder than one alone: the mean of its means over each reach. */
export function withNeighbours(evidence: Float64Array, reaches: readonly number[]): Float64Array {
  const capped = evidence.map((value) => Math.min(value, 1e6));
  const total = new Float64Array(evidence.length);
  for (const reach of reaches) {
    const means = movingMean(capped, reach);
    for (let i = 0; i < total.length; i++) total[i] += Math.max(0, means[i]) / reaches.length;
  }
  return total;
}
