// Scores stretches by their distance to the most similar other stretch, at several lengths.

import { sampleOf } from '../../../../analysis/noise.js';
import type { Context } from '../../../../core/context.js';
import { blockMeans } from '../../../../math/period/filters.js';
import { median, quantiles } from '../../../../math/statistics.js';
import { Windows } from '../../../../math/subsequences/windows.js';
import { ORDINARY } from './evidence.js';
import { nearestDistances } from './nearest.js';
import { FEWEST_WINDOWS } from './steps.js';
import { Sums } from './sums.js';

/** Long windows are compared on means of `stride` rows, which costs less and drops noise. */
const SCALES = [
  { stride: 1, window: 16 },
  { stride: 4, window: 16 },
  { stride: 4, window: 32 },
  { stride: 8, window: 32 },
  { stride: 16, window: 32 },
];
/** In fewer windows, a few like incidents would pass for a waveform. */
const WAVEFORM_WINDOWS = 24;
/** Distances that differ by less than this share are alike. */
const TOLERANCE = 0.05;

export interface Shapes {
  /** How unlike any other the stretches around each row are, over all lengths. */
  novelty: Float64Array;
  /** From 0 to 1: how much of what seasons and level leave is explained by shapes that recur. */
  recurrence: number;
}

/** For each point, the mean distance of the windows that hold it: 0 if it is usual. */
function excessOf(distances: Float64Array, window: number, floor: number): Float64Array {
  // The cap keeps the rounding of a huge distance out of the running sum.
  const cap = 1e6 * (median(sampleOf(distances)) + floor);
  const capped = new Float64Array(distances.length);
  for (let i = 0; i < capped.length; i++) capped[i] = Math.min(cap, distances[i]);
  const sums = new Sums(capped);
  const means = new Float64Array(distances.length + window - 1);
  for (let i = 0; i < means.length; i++)
    means[i] = sums.mean(Math.max(0, i - window + 1), Math.min(distances.length, i + 1));
  const [usual, high] = quantiles(sampleOf(means), [0.5, ORDINARY]);
  const spread = high - usual + TOLERANCE * high + floor;
  for (let i = 0; i < means.length; i++) {
    // At the ends few windows hold a point, and their mean is not to be trusted as much.
    const trust = Math.min(1, (2 * Math.min(i + 1, means.length - i)) / window);
    means[i] = Math.max(0, (trust * (means[i] - usual)) / spread);
  }
  return means;
}

/** Neither `values` nor `adjusted`, which lacks the seasons, has gaps. */
export function scoreShapes(
  values: Float64Array,
  adjusted: Float64Array,
  grain: number,
  context: Context,
): Shapes {
  const { length } = values;
  const { progress } = context;
  const squares = new Float64Array(length);
  const scales = SCALES.filter(({ stride, window }) => FEWEST_WINDOWS * stride * window <= length);
  let recurrence = 0;
  scales.forEach(({ stride, window }, index) => {
    const [plain, normalised] = [0, 1].map((part) =>
      progress.stage(
        (index + part / 2) / scales.length,
        (index + (part + 1) / 2) / scales.length,
        () => nearestDistances(values, { window, stride, normalize: part === 1 }, context),
      ),
    );
    const [usual, usualNormalised] = [plain, normalised].map((list) => median(sampleOf(list)));
    // Normalised distances mean much where shapes recur closely, and nothing in noise or at rest.
    const weight = usualNormalised > 0 ? 2 * (1 - usualNormalised / Math.sqrt(2 * window)) ** 2 : 0;
    const inShape = excessOf(normalised, window, TOLERANCE);
    // Plain distances have a long tail, where normalised ones are bounded.
    const inSize = excessOf(plain, window, grain / Math.sqrt(stride));
    const both = new Float64Array(inSize.length);
    for (let i = 0; i < both.length; i++)
      both[i] = Math.log2(1 + inSize[i]) ** 2 + (weight * inShape[i]) ** 2;
    for (let row = 0; row < length; row++)
      squares[row] += both[Math.min(both.length - 1, Math.floor(row / stride))];

    if (stride > 1 && weight > 1 && WAVEFORM_WINDOWS * stride * window <= length) {
      const { norms } = new Windows(blockMeans(adjusted, stride), window, false, context);
      recurrence = Math.max(recurrence, 1 - usual / median(sampleOf(norms)) || 0);
    }
  });
  return { novelty: squares.map((sum) => Math.sqrt(sum / (2 * scales.length)) || 0), recurrence };
}
