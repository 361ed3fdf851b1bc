// How fine a difference in a series can mean anything.
import { rowwise } from './rowwise.js';
import { median, sizeQuantile } from './statistics.js';

const SAMPLE_SIZE = 2048;
/** A longer series is not read in full where a sample holds enough. */
const LONG = 2 ** 17;

/** The median size of the changes between one value and the next; 0 if there are none. */
export function typicalStep(values: Float64Array): number {
  if (values.length > LONG) {
    const steps = rowwise(values).minus(rowwise(values, -1)).abs();
    const moves = steps.choose(steps, Number.NaN).sample(2 * SAMPLE_SIZE);
    if (moves.length >= SAMPLE_SIZE) return median(moves);
  }
  // Doubling the stride whenever the sample is full keeps it spread over the whole series.
  const sample = new Float64Array(2 * SAMPLE_SIZE);
  let count = 0;
  let stride = 1;
  let skip = 0;
  let last = Number.NaN;
  for (let t = 0; t < values.length; t++) {
    if (Number.isNaN(values[t])) continue;
    const step = Math.abs(values[t] - last);
    last = values[t];
    if (!(step > 0) || skip-- > 0) continue;
    sample[count++] = step;
    if (count === sample.length) {
      for (count = 0; count < SAMPLE_SIZE; count++) sample[count] = sample[2 * count + 1];
      stride *= 2;
    }
    skip = stride - 1;
  }
  return count > 0 ? median(sample.subarray(0, count)) : 0;
}

export interface Centred {
  /** A copy, less `origin`, so that sums keep their precision under a large offset. */
  values: Float64Array;
  origin: number;
  /** The size of the rounding errors in the values and in sums of them. */
  noise: number;
}

export function centreOf(series: Float64Array): Omit<Centred, 'values'> {
  const stride = Math.ceil(series.length / SAMPLE_SIZE);
  let sample = series;
  if (stride > 1) {
    sample = new Float64Array(Math.ceil(series.length / stride));
    for (let i = 0; i < sample.length; i++) sample[i] = series[i * stride];
  }
  const rough = median(sample);
  const origin = Number.isNaN(rough) ? median(series) : rough;
  const spread = sizeQuantile(sample, 0.5, origin) || 0;
  return { origin, noise: 4 * Number.EPSILON * Math.abs(origin) + 1e-11 * spread };
}

export function centred(series: Float64Array): Centred {
  const { origin, noise } = centreOf(series);
  return { values: rowwise(series).minus(origin).compute(), origin, noise };
}

/** The least change between neighbours that is not 0; 0 if there is none. */
export function smallestStep(values: Float64Array): number {
  let smallest = Infinity;
  for (let t = 1; t < values.length; t++) {
    const step = Math.abs(values[t] - values[t - 1]);
    if (step > 0 && step < smallest) smallest = step;
  }
  return smallest < Infinity ? smallest : 0;
}

/** The median slope over sixteen stretches of a complete series. */
export function typicalSlope(values: Float64Array): number {
  const lag = Math.max(1, values.length >> 4);
  const slopes = new Float64Array(Math.floor((values.length - 1) / lag));
  return median(slopes.map((_, i) => (values[(i + 1) * lag] - values[i * lag]) / lag));
}
