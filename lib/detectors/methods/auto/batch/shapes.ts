// Scores stretches by their distance to the most similar other stretch, at several lengths.
import type { Context } from '../../../../core/context.js';
import { blockMeans } from '../../../../math/period/filters.js';
import { quantiles } from '../../../../math/statistics.js';
import { includeFlatWindows, profileOf } from '../../../../math/subsequences/profile.js';
import { Windows } from '../../../../math/subsequences/windows.js';
import { sample } from '../tails.js';

/** Long windows are compared on means of `stride` rows, which costs less and drops noise. */
const SCALES = [
  { stride: 1, window: 16, gate: 3.2 },
  { stride: 4, window: 16, gate: 2.5 },
  { stride: 4, window: 32, gate: 2.5 },
  { stride: 8, window: 32, gate: 2.5 },
  { stride: 16, window: 32, gate: 2.5 },
];
const FEWEST_WINDOWS = 6;
/** A window is compared with the others of its block, so the cost grows in line with the length. */
const LARGEST_BLOCK = 8192;
const SMALLEST_BLOCK = 1024;
const PAIRS_PER_SCALE = 2 ** 29;

export interface Shapes {
  /** For ranking rows: all lengths together. */
  novelty: Float64Array;
  /** For raising events: the strongest length alone. */
  strengths: Float64Array;
  /** Whether the series repeats one shape closely, as a heartbeat does. */
  isWaveform: boolean;
}

function distancesInBlocks(
  values: Float64Array,
  window: number,
  normalize: boolean,
  context: Context,
): Float64Array {
  const distances = new Float64Array(values.length - window + 1);
  const { length } = distances;
  const size = Math.max(SMALLEST_BLOCK, Math.min(LARGEST_BLOCK, PAIRS_PER_SCALE / length));
  const blocks = Math.ceil(length / size);
  for (let block = 0; block < blocks; block++) {
    const from = Math.floor((block * length) / blocks);
    const to = Math.floor(((block + 1) * length) / blocks);
    const windows = new Windows(values.subarray(from, to + window - 1), window, normalize, context);
    const profile = context.progress.stage(from / length, to / length, () =>
      profileOf(windows, context),
    );
    includeFlatWindows(windows, profile);
    for (let i = 0; i < profile.length; i++)
      distances[from + i] = profile[i] < Infinity ? Math.sqrt(profile[i]) : Number.NaN;
  }
  return distances;
}

/** For each point, the mean distance of the windows that hold it: 0 if usual, 1 if one in twenty. */
function excess(distances: Float64Array, window: number, floor: number): Float64Array {
  const [usual, high, highest] = quantiles(sample(distances), [0.5, 0.95, 0.99]);
  const spread = high - usual + 0.05 * highest + floor;
  const found = new Float64Array(distances.length + window - 1);
  let sum = 0;
  let count = 0;
  // The cap keeps the rounding of a huge distance out of the running sum.
  const capped = distances.map((distance) => Math.min(1e6, (distance - usual) / spread));
  for (let i = 0; i < found.length; i++) {
    if (i < capped.length && !Number.isNaN(capped[i])) {
      sum += capped[i];
      count++;
    }
    if (i >= window && !Number.isNaN(capped[i - window])) {
      sum -= capped[i - window];
      count--;
    }
    // At the ends few windows hold a point, and their mean is not to be trusted as much.
    found[i] = Math.max(0, sum / Math.max(count, window / 2));
  }
  return found;
}

/** Normalised distances mean much where shapes recur closely, and nothing in noise. */
function normalisedWeight(distances: Float64Array, window: number): number {
  const [usual] = quantiles(sample(distances), [0.5]);
  const unrelated = Math.sqrt(2 * window);
  return 4 * Math.max(0, 1 - (2.5 * usual) / unrelated);
}

/** `values` has no gaps, and moves by about 1 from row to row, on a grid of `quantum` or 0. */
export function scoreShapes(values: Float64Array, quantum: number, context: Context): Shapes {
  const { length } = values;
  const novelty = new Float64Array(length);
  const strengths = new Float64Array(length);
  let isWaveform = false;
  const searches = SCALES.filter(
    ({ stride, window }) => FEWEST_WINDOWS * stride * window <= length,
  ).flatMap((scale) => [false, true].map((normalize) => ({ ...scale, normalize })));
  searches.forEach(({ stride, window, gate, normalize }, index) => {
    const distances = context.progress.stage(
      index / searches.length,
      (index + 1) / searches.length,
      () => distancesInBlocks(blockMeans(values, stride), window, normalize, context),
    );
    // Where values seldom move, and then by one step, two steps in a row are no new shape.
    const found = excess(
      distances,
      window,
      normalize ? (quantum > 1 ? 2 : 0.05) : 0.05 + quantum / stride,
    );
    // Plain distances have a long tail, where normalised ones are bounded.
    if (!normalize) for (let i = 0; i < found.length; i++) found[i] = Math.log2(1 + found[i]);
    const weight = normalize ? normalisedWeight(distances, window) : 1;
    if (stride > 1 && weight > 2) isWaveform = true;
    const limit = gate * (1 + (4 * stride * window) / length);
    for (let row = 0; row < length; row++) {
      const value = found[Math.min(found.length - 1, Math.floor(row / stride))];
      novelty[row] += (weight * value) ** 2 / searches.length;
      if (value > limit * strengths[row]) strengths[row] = value / limit;
    }
  });
  return { novelty: novelty.map(Math.sqrt), strengths, isWaveform };
}
