// The transform of real values is that of half as many complex ones, untangled.

/** Fills `real` and `imaginary` with the terms up to half the number of `values`. */
function transform(
  values: Float64Array,
  cosines: Float64Array,
  sines: Float64Array,
  real: Float64Array,
  imaginary: Float64Array,
): void {
  const count = values.length >> 1;
  for (let i = 0, j = 0; i < count; i++) {
    real[i] = values[2 * j];
    imaginary[i] = values[2 * j + 1];
    let bit = count >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
  }
  for (let half = 1; half < count; half *= 2) {
    for (let start = 0; start < count; start += 2 * half) {
      for (let i = start, j = start + half, turn = half; turn < 2 * half; i++, j++, turn++) {
        const turnedReal = real[j] * cosines[turn] - imaginary[j] * sines[turn];
        const turnedImaginary = real[j] * sines[turn] + imaginary[j] * cosines[turn];
        real[j] = real[i] - turnedReal;
        imaginary[j] = imaginary[i] - turnedImaginary;
        real[i] += turnedReal;
        imaginary[i] += turnedImaginary;
      }
    }
  }
  real[count] = real[0];
  imaginary[count] = imaginary[0];
  for (let k = 0, other = count; k <= other; k++, other--) {
    const evenReal = real[k] + real[other];
    const evenImaginary = imaginary[k] - imaginary[other];
    const oddReal = imaginary[k] + imaginary[other];
    const oddImaginary = real[other] - real[k];
    const turnedReal = oddReal * cosines[count + k] - oddImaginary * sines[count + k];
    const turnedImaginary = oddReal * sines[count + k] + oddImaginary * cosines[count + k];
    real[k] = (evenReal + turnedReal) / 2;
    imaginary[k] = (evenImaginary + turnedImaginary) / 2;
    real[other] = (evenReal - turnedReal) / 2;
    imaginary[other] = (turnedImaginary - evenImaginary) / 2;
  }
}

/**
 * The length of `power` is a power of two, at least 8 and twice that of the values. For each power of
 * two h, entry h + j of `cosines` and `sines` is that of the angle -πj / h. NaN counts as 0.
 */
export function powerSpectrum(
  values: Float64Array,
  cosines: Float64Array,
  sines: Float64Array,
  power: Float64Array,
  covariance: Float64Array,
): void {
  const { length } = values;
  const size = power.length;
  const real = new Float64Array(size / 2 + 1);
  const imaginary = new Float64Array(size / 2 + 1);
  power.fill(0, length);
  for (let t = 0; t < length; t++) power[t] = values[t] || 0;
  transform(power, cosines, sines, real, imaginary);
  for (let k = 0; k < real.length; k++) {
    power[k] = real[k] * real[k] + imaginary[k] * imaginary[k];
    if (k > 0) power[size - k] = power[k];
  }
  transform(power, cosines, sines, real, imaginary);
  for (let lag = 0; lag < length; lag++) covariance[lag] = real[lag] / (size * (length - lag));
}
