// Scores stretches by their distance to the most similar other stretch, at several lengths.

import { sampleOf } from '../../../../analysis/noise.js';
import type { Context } from '../../../../core/context.js';
import { newDoubles, recycling } from '../../../../kernels/current.js';
import { type Formula, lookUp, rowNumbers, rowwise } from '../../../../math/rowwise.js';
import { median, quantiles } from '../../../../math/statistics.js';
import { Windows } from '../../../../math/subsequences/windows.js';
import { ORDINARY } from './evidence.js';
import { nearestDistances, sampledMeans, usualDistance } from './nearest.js';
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

/**
 * Between these shares explained by recurring shapes, a series becomes a waveform, like a heartbeat.
 * In plain noise, the best of a block's windows explains up to a fifth by chance.
 */
const WAVEFORM = { from: 0.25, to: 0.35 };

/** Normalised distances mean much where shapes recur closely, and nothing in noise or at rest. */
function weightOf(usualNormalised: number, window: number): number {
  return usualNormalised > 0 ? 2 * (1 - usualNormalised / Math.sqrt(2 * window)) ** 2 : 0;
}

/**
 * From 0 to 1: how far what seasons and level leave is made of shapes that recur. Neither `values`
 * nor `adjusted`, which lacks the seasons, has gaps.
 */
export function waveformOf(values: Float64Array, adjusted: Float64Array, context: Context): number {
  let recurrence = WAVEFORM.from;
  for (const { stride, window } of SCALES) {
    if (stride === 1 || WAVEFORM_WINDOWS * stride * window > values.length) continue;
    const [means, rest] = [values, adjusted].map((list) => sampledMeans(list, { stride, window }));
    const usual = (normalize: boolean, most = Infinity): number =>
      usualDistance(new Windows(means, window, normalize, context), most);
    const size = median(sampleOf(new Windows(rest, window, false, context).norms));
    const explained = 1 - usual(false, (1 - recurrence) * size) / size;
    if (explained > recurrence && weightOf(usual(true), window) > 1) recurrence = explained;
    if (recurrence >= WAVEFORM.to) return 1;
  }
  return (recurrence - WAVEFORM.from) / (WAVEFORM.to - WAVEFORM.from);
}

/** For each point, the mean distance of the windows that hold it: 0 if it is usual. */
function excessOf(distances: Float64Array, window: number, floor: number): Formula {
  // The cap keeps the rounding of a huge distance out of the running sum.
  const cap = 1e6 * (median(sampleOf(distances)) + floor);
  const length = distances.length + window - 1;
  const sums = new Sums(rowwise(distances).atMost(cap).compute(distances));
  const means = sums.partialMeans(1 - window, 1, length);
  const [usual, high] = quantiles(sampleOf(means), [0.5, ORDINARY]);
  const spread = high - usual + TOLERANCE * high + floor;
  // At the ends few windows hold a point, and their mean is not to be trusted as much.
  const row = rowNumbers(length);
  const trust = row
    .plus(1)
    .atMost(row.times(-1).plus(length))
    .times(2 / window)
    .atMost(1);
  return trust.times(means.minus(usual)).over(spread).atLeast(0);
}

/** How unlike any other the stretches around each row are, over all lengths. There are no gaps. */
export function noveltyOf(values: Float64Array, grain: number, context: Context): Float64Array {
  const { length } = values;
  const { progress } = context;
  const squares = newDoubles(length);
  const scales = SCALES.filter(({ stride, window }) => FEWEST_WINDOWS * stride * window <= length);
  scales.forEach(({ stride, window }, index) => {
    recycling(() => {
      const [plain, normalised] = [0, 1].map((part) =>
        progress.stage(
          (index + part / 2) / scales.length,
          (index + (part + 1) / 2) / scales.length,
          () =>
            recycling(() =>
              nearestDistances(values, { window, stride, normalize: part === 1 }, context),
            ),
        ),
      );
      const weight = weightOf(median(sampleOf(normalised)), window);
      const inShape = excessOf(normalised, window, TOLERANCE).times(weight);
      // Plain distances have a long tail, where normalised ones are bounded.
      const inSize = excessOf(plain, window, grain / Math.sqrt(stride))
        .plus(1)
        .log()
        .over(Math.LN2);
      const both = inSize.squared().plus(inShape.squared()).compute();
      lookUp(
        both,
        rowNumbers(length)
          .over(stride)
          .atMost(both.length - 1),
      )
        .plus(squares)
        .compute(squares);
    });
  });
  return rowwise(squares)
    .over(2 * scales.length)
    .sqrt()
    .orElse(0)
    .compute(squares);
}
