import { spectrumOf } from '../../../../math/period/spectrum.js';
import { quantiles } from '../../../../math/statistics.js';

const LONGEST_STRETCH = 4096;
/** The least rise of the autocorrelation, from its lowest so far, that suggests a season. */
const LEAST_RISE = 0.1;

/** Without wild values, mean or slope. */
function flatten(values: Float64Array): Float64Array {
  const { length } = values;
  const [low, high] = quantiles(values, [0.01, 0.99]);
  const flat = new Float64Array(length);
  let mean = 0;
  let moment = 0;
  for (let i = 0; i < length; i++) {
    flat[i] = Math.min(high, Math.max(low, values[i])) - low;
    mean += flat[i] / length;
    moment += flat[i] * (i - (length - 1) / 2);
  }
  const slope = (12 * moment) / (length * (length * length - 1));
  for (let i = 0; i < length; i++) flat[i] -= mean + slope * (i - (length - 1) / 2);
  return flat;
}

/**
 * The lag at which the latest values repeat best, as a list of one or none. A stream asks often
 * and must answer at once, so this is a single autocorrelation where `periodsOf` takes many.
 */
export function roughPeriods(values: Float64Array, longest: number): number[] {
  const { covariance } = spectrumOf(flatten(values.subarray(-LONGEST_STRETCH)));
  const { length } = covariance;
  let lowest = covariance[0];
  let best = 0;
  let bestRise = LEAST_RISE * covariance[0];
  for (let lag = 1; lag <= longest; lag++) {
    lowest = Math.min(lowest, covariance[lag]);
    // The taper prefers a period to its multiples.
    const rise = (covariance[lag] - lowest) * (1 - lag / length);
    if (rise <= bestRise * (1 + 1e-9)) continue;
    best = lag;
    bestRise = rise;
  }
  if (best === 0) return [];
  // The taper also pulls a broad peak forward.
  const tapered = best;
  for (let lag = tapered + 1; lag <= 1.05 * tapered; lag++) {
    if (covariance[lag] > covariance[best]) best = lag;
  }
  return best <= longest ? [best] : [];
}
