// How much noise a series has. NaN means missing.
import { recycling, roomForDoubles } from '../kernels/current.js';
import { dot } from '../math/linear-algebra.js';
import { typicalStep } from '../math/resolution.js';
import { Formula, rowwise } from '../math/rowwise.js';
import {
  countWithin,
  evenSample,
  median,
  presentValues,
  quantile,
  quantiles,
  sizeQuantile,
} from '../math/statistics.js';

/** The standard deviation of normal errors over this quantile of their sizes. */
export const SIGMAS_PER_QUANTILE = { 0.5: 1.4826, 0.75: 1 / 1.1503 };
/** Standard deviations beyond which a value has no say in a fit. */
export const OUTLIER_SIGMAS = 3;
const SAMPLE_SIZE = 8192;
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
export function robustDeviation(errors: Float64Array, share: 0.5 | 0.75 = 0.75): number {
  const sample = errors.length > SAMPLE_SIZE ? sampleOf(errors) : errors;
  return sizeQuantile(sample, share) * SIGMAS_PER_QUANTILE[share] || 0;
}

/** Steps from one value to the next, at even distances. */
function sampleSteps(values: Float64Array): Float64Array {
  const present = countWithin(values) < values.length ? presentValues(values) : values;
  const count = Math.max(Math.min(present.length - 1, SAMPLE_SIZE), 0);
  const steps = roomForDoubles(count);
  for (let i = 0; i < count; i++) {
    const t = ((i * (present.length - 1)) / count) | 0;
    steps[i] = present[t + 1] - present[t];
  }
  return steps;
}

/**
 * The standard deviation of the noise before any model exists. It comes from the changes between
 * neighbours, so that neither a trend nor a few shifts or spikes count.
 */
export function stepNoise(values: Float64Array): number {
  const steps = recycling(() => sampleSteps(values));
  const count = steps.length;
  rowwise(steps).minus(median(steps)).abs().compute(steps);
  // A quantile would be 0 on counts and coarse readings. Capping only the largest steps is not.
  const [middle, high] = quantiles(steps, [0.5, 0.9]);
  // Each spike makes two steps, which in a short series are more than a tenth.
  const cap =
    Math.min(2 * high, 6 * middle || Infinity) || median(steps.filter((step) => step > 0));
  const squares = dot(rowwise(steps).atMost(cap).compute(steps), steps);
  return Math.sqrt(squares / (2 * count)) || typicalStep(values) / Math.sqrt(2 * values.length);
}

/** The noise that rounding alone makes in a centred series. A coarse sensor holds, then steps. */
export function roundingNoise(values: Float64Array): number {
  const [earlier, before, own, next] = [-2, -1, 0, 1].map((shift) => rowwise(values, shift));
  const step = own.minus(before).abs();
  const heldStep = own.equals(next).times(earlier.equals(before)).times(step);
  const quantum = recycling(() => {
    const steps = heldStep.choose(heldStep, Number.NaN).compute();
    return countWithin(steps) > 1 ? quantile(steps, 0) : 0;
  });
  const fine = ROUNDING_SHARE * robustDeviation(values);
  return Math.max(QUANTUM_SHARE * quantum, fine, SMALLEST_NOISE);
}
