/** Radix-2 Fourier transform in place. The length is a power of two. */
function transform(real: Float64Array, imaginary: Float64Array): void {
  const size = real.length;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i >= j) continue;
    const heldReal = real[i];
    const heldImaginary = imaginary[i];
    real[i] = real[j];
    imaginary[i] = imaginary[j];
    real[j] = heldReal;
    imaginary[j] = heldImaginary;
  }
  for (let half = 1; half < size; half *= 2) {
    const turnCos = Math.cos(Math.PI / half);
    const turnSin = -Math.sin(Math.PI / half);
    for (let start = 0; start < size; start += 2 * half) {
      let cos = 1;
      let sin = 0;
      for (let i = start, j = start + half; i < start + half; i++, j++) {
        const turnedReal = real[j] * cos - imaginary[j] * sin;
        const turnedImaginary = real[j] * sin + imaginary[j] * cos;
        real[j] = real[i] - turnedReal;
        imaginary[j] = imaginary[i] - turnedImaginary;
        real[i] += turnedReal;
        imaginary[i] += turnedImaginary;
        const nextCos = cos * turnCos - sin * turnSin;
        sin = cos * turnSin + sin * turnCos;
        cos = nextCos;
      }
    }
  }
}

export interface Spectrum {
  /** Entry k is the power at k / power.length cycles per step. */
  power: Float64Array;
  /** The autocovariance at each lag. */
  covariance: Float64Array;
}

function paddedSpectrum(values: Float64Array): Spectrum {
  const { length } = values;
  const size = 2 ** Math.ceil(Math.log2(2 * length));
  const real = new Float64Array(size);
  const imaginary = new Float64Array(size);
  for (let t = 0; t < length; t++) real[t] = values[t] || 0;
  transform(real, imaginary);
  for (let k = 0; k < size; k++) real[k] = real[k] * real[k] + imaginary[k] * imaginary[k];
  const power = real.slice();
  transform(real, imaginary.fill(0));
  const covariance = real.subarray(0, length);
  for (let lag = 0; lag < length; lag++) covariance[lag] /= size * (length - lag);
  return { power, covariance };
}

/** Of values whose mean is 0. Missing ones add nothing to the power. */
export function spectrumOf(values: Float64Array): Spectrum {
  const spectrum = paddedSpectrum(values);
  if (!values.some(Number.isNaN)) return spectrum;
  // Gaps that recur would otherwise give the autocovariance a period of their own.
  const pairs = paddedSpectrum(values.map((value) => (Number.isNaN(value) ? 0 : 1))).covariance;
  const fewest = pairs[0] ** 2 / 4;
  for (let lag = 0; lag < values.length; lag++) {
    spectrum.covariance[lag] *= pairs[0] / Math.max(pairs[lag], fewest);
  }
  return spectrum;
}
