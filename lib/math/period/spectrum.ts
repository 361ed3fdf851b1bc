import { currentKernels, roomForDoubles } from '../../kernels/current.js';
import { powerSpectrum } from '../../kernels/ts/spectrum.js';
import { rowwise } from '../rowwise.js';
import { countWithin } from '../statistics.js';

const kernels = currentKernels({ powerSpectrum });

/** As `powerSpectrum` wants them, for the longest transform so far. */
let turns: [cosines: Float64Array, sines: Float64Array] | undefined;

function turnsFor(size: number): [cosines: Float64Array, sines: Float64Array] {
  if (turns && turns[0].length >= size) return turns;
  const [cosines, sines] = [new Float64Array(size), new Float64Array(size)];
  for (let half = size >> 1, j = 0; j < half; j++) {
    cosines[half + j] = Math.cos((Math.PI * j) / half);
    sines[half + j] = -Math.sin((Math.PI * j) / half);
  }
  for (let i = (size >> 1) - 1; i > 0; i--) {
    cosines[i] = cosines[2 * i];
    sines[i] = sines[2 * i];
  }
  turns = [cosines, sines];
  return turns;
}

export interface Spectrum {
  /** Entry k is the power at k / power.length cycles per step. */
  power: Float64Array;
  /** The autocovariance at each lag. */
  covariance: Float64Array;
}

function paddedSpectrum(values: Float64Array): Spectrum {
  const size = Math.max(2 ** Math.ceil(Math.log2(2 * values.length)), 8);
  const power = roomForDoubles(size);
  const covariance = roomForDoubles(values.length);
  kernels().powerSpectrum(values, ...turnsFor(size), power, covariance);
  return { power, covariance };
}

/** Of values whose mean is 0. Missing ones add nothing to the power. */
export function spectrumOf(values: Float64Array): Spectrum {
  const spectrum = paddedSpectrum(values);
  if (countWithin(values) === values.length) return spectrum;
  // Gaps that recur would otherwise give the autocovariance a period of their own.
  const pairs = paddedSpectrum(rowwise(values).equals(values).compute()).covariance;
  const fewest = pairs[0] ** 2 / 4;
  for (let lag = 0; lag < values.length; lag++) {
    spectrum.covariance[lag] *= pairs[0] / Math.max(pairs[lag], fewest);
  }
  return spectrum;
}
