// How much noise a series has. NaN means missing.
import { countPresent } from '../core/series.js';
import { typicalStep } from '../math/resolution.js';
import { Formula } from '../math/rowwise.js';
import {
  byPhase,
  evenSample,
  median,
  presentValues,
  quantiles,
  sizeQuantile,
  sortedValues,
} from '../math/statistics.js';

/** The standard deviation of normal errors over this quantile of their sizes. */
const SIGMAS_PER_QUANTILE = { 0.5: 1.4826, 0.75: 1 / 1.1503 };
/** Standard deviations beyond which a value has no say in a fit. */
export const OUTLIER_SIGMAS = 3;
const SAMPLE_SIZE = 8192;
const FEWEST_IN_TAIL = 15;
const TAIL_SHARE = 0.02;
/** The logarithm of the odds against one clean value in the whole series passing the limit. */
const TAIL_ODDS = 4;
/** Rows over which the noise is measured for its slow drift, and for its bursts. */
const REGION = 512;
const BURST = 32;
const FEWEST_SIZES = 8;
/** The largest allowed value over this is still finite. */
const SMALLEST_NOISE = 1e-200;
const ROUNDING_SHARE = 1e-4;
/** The standard deviation of an error of rounding, in units of the last digit. */
const QUANTUM_SHARE = 0.3;

/** A copy of enough of the values that are present to measure their spread. */
export function sampleOf(values: Float64Array | Formula): Float64Array {
  const isFormula = values instanceof Formula;
  const sample = isFormula ? values.sample(SAMPLE_SIZE) : evenSample(values, SAMPLE_SIZE);
  if (2 * sample.length >= SAMPLE_SIZE || values.length <= SAMPLE_SIZE) return sample;
  return evenSample(presentValues(isFormula ? values.compute() : values), SAMPLE_SIZE);
}

/**
 * The standard deviation of errors around 0, had they no outliers; 0 if there are none. The upper
 * quartile of their sizes is the more precise measure, and the median (MAD) bears more outliers.
 */
export function robustDeviation(errors: Float64Array, quantile: 0.5 | 0.75 = 0.75): number {
  const sample = errors.length > SAMPLE_SIZE ? sampleOf(errors) : errors;
  return sizeQuantile(sample, quantile) * SIGMAS_PER_QUANTILE[quantile] || 0;
}

/**
 * The standard deviation of the noise before any model exists. It comes from the changes between
 * neighbours, so that neither a trend nor a few shifts or spikes count.
 */
export function stepNoise(values: Float64Array): number {
  const present = countPresent(values) < values.length ? presentValues(values) : values;
  const count = Math.max(Math.min(present.length - 1, SAMPLE_SIZE), 0);
  const steps = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    const t = Math.floor((i * (present.length - 1)) / count);
    steps[i] = present[t + 1] - present[t];
  }
  const slope = median(steps);
  for (let i = 0; i < count; i++) steps[i] = Math.abs(steps[i] - slope);
  // A quantile would be 0 on counts and coarse readings. Capping only the largest steps is not.
  const [middle, high] = quantiles(steps, [0.5, 0.9]);
  // Each spike makes two steps, which in a short series are more than a tenth.
  const cap =
    Math.min(2 * high, 6 * middle || Infinity) || median(steps.filter((step) => step > 0));
  let squares = 0;
  for (let i = 0; i < count; i++) squares += Math.min(steps[i], cap) ** 2;
  return Math.sqrt(squares / (2 * count)) || typicalStep(values) / Math.sqrt(2 * values.length);
}

/**
 * The size that clean errors are unlikely to pass anywhere in a series, and at least `floor`.
 * It extends the largest errors under the limit as an exponential tail, and rises for as long as
 * that lets in more of them. So a heavy tail raises it, and outliers beyond a gap do not.
 */
export function tailLimit(sizes: Float64Array, floor: number): number {
  const present = presentValues(sizes);
  const [cut] = quantiles(present, [present.length > 1000 ? 0.75 : 0]);
  // In place, as a typed array's filter boxes every value that it keeps.
  let kept = 0;
  for (let i = 0; i < present.length; i++) if (present[i] >= cut) present[kept++] = present[i];
  const sorted = sortedValues(present.subarray(0, kept));
  const inTail = Math.max(FEWEST_IN_TAIL, Math.round(TAIL_SHARE * present.length));
  let limit = floor;
  for (let count = 0; ; ) {
    const before = count;
    while (count < sorted.length && sorted[count] <= limit) count++;
    if (count === before || count <= inTail) return limit;
    const base = sorted[count - inTail - 1];
    let excess = 0;
    for (let i = count - inTail; i < count; i++) excess += sorted[i] - base;
    limit = Math.max(limit, base + (excess / inTail) * (Math.log(inTail) + TAIL_ODDS));
  }
}

/** The size of each step from the value before; NaN for the first. */
export function stepSizes(values: Float64Array): Float64Array {
  const steps = new Float64Array(values.length).fill(Number.NaN);
  for (let t = 1; t < values.length; t++) steps[t] = Math.abs(values[t] - values[t - 1]);
  return steps;
}

/** A robust deviation, less its sampling error, so that chance alone seldom raises the noise. */
function assuredSize(sizes: Float64Array): number {
  const count = countPresent(sizes);
  return count < FEWEST_SIZES ? 0 : robustDeviation(sizes) / (1 + 2 / Math.sqrt(count));
}

function byBlock(
  sizes: Float64Array,
  width: number,
  summarise: (sizes: Float64Array) => number,
): Float64Array {
  return Float64Array.from({ length: Math.ceil(sizes.length / width) }, (_, block) => {
    const start = Math.max(Math.min(block * width, sizes.length - width), 0);
    return summarise(sizes.subarray(start, start + width));
  });
}

/** The larger entry of the two blocks nearest to `position`. */
function nearby(blocks: Float64Array, width: number, position: number): number {
  const after = Math.floor(position / width + 0.5);
  return Math.max(blocks[Math.max(after - 1, 0)], blocks[Math.min(after, blocks.length - 1)]);
}

/**
 * The standard deviation to expect of the error at each position: that of its region, of its phase
 * or of its close surroundings, whichever is largest. NaN marks a size that says nothing.
 */
export function noiseLevels(
  sizes: Float64Array,
  period: number | undefined,
  floor: number,
): Float64Array {
  const overall = robustDeviation(sizes);
  const regions = byBlock(sizes, REGION, (part) =>
    countPresent(part) < REGION / 4 ? overall : robustDeviation(part),
  );
  const bursts = byBlock(sizes, BURST, assuredSize);
  const levels = new Float64Array(sizes.length);
  const relative = new Float64Array(sizes.length);
  for (let t = 0; t < levels.length; t++) {
    levels[t] = Math.max(nearby(regions, REGION, t), floor);
    relative[t] = sizes[t] / levels[t];
  }
  const phases = period ? byPhase(relative, period, assuredSize) : Float64Array.of(1);
  for (let t = 0; t < levels.length; t++) {
    const inSeason = levels[t] * Math.max(phases[t % phases.length], 1);
    levels[t] = Math.max(inSeason, nearby(bursts, BURST, t));
  }
  return levels;
}

/** The noise that rounding alone makes in a centred series. A coarse sensor holds, then steps. */
export function roundingNoise(values: Float64Array): number {
  let quantum = Infinity;
  let count = 0;
  for (let t = 2; t + 1 < values.length; t++) {
    const step = Math.abs(values[t] - values[t - 1]);
    if (!(step > 0 && values[t - 2] === values[t - 1] && values[t] === values[t + 1])) continue;
    quantum = Math.min(quantum, step);
    count++;
  }
  const fine = ROUNDING_SHARE * robustDeviation(values);
  return Math.max(count > 1 ? QUANTUM_SHARE * quantum : 0, fine, SMALLEST_NOISE);
}
