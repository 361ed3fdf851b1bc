// The mean of several forecasts, in which none strays far from their median.

// A stream blends one row a call, so these are kept between calls.
let [values, distances] = [new Float64Array(0), new Float64Array(0)];

/** The value that is nearest to the others. A NaN has no weight. */
function weightedMedian(weights: Float64Array): number {
  const count = values.length;
  for (let k = 0; k < count; k++) {
    const value = values[k];
    const weight = weights[k];
    let distance = 0 * value;
    for (let j = 0; j < k; j++) {
      const apart = Math.abs(values[j] - value) || 0;
      distance += weights[j] * apart;
      distances[j] += weight * apart;
    }
    distances[k] = distance;
  }
  let middle = Number.NaN;
  let nearest = Infinity;
  for (let k = 0; k < count; k++) {
    if (!(distances[k] < nearest * (1 - 1e-9))) continue;
    middle = values[k];
    nearest = distances[k];
  }
  return middle;
}

/**
 * `paths` has each member's means and then its deviations, end to end. Only the members marked in
 * `isAlike` have a say in the deviation. Where it `isRelative`, it is a share of the median, or of
 * `least` if that is more.
 */
export function blendPaths(
  paths: Float64Array,
  weights: Float64Array,
  isAlike: Uint8Array,
  isRelative: boolean,
  least: number,
  means: Float64Array,
  deviations: Float64Array,
): void {
  const count = weights.length;
  const { length } = means;
  if (values.length !== count) [values, distances] = [weights.slice(), weights.slice()];
  for (let t = 0; t < length; t++) {
    let spread = 0;
    let alike = 0;
    let total = 0;
    for (let k = 0; k < count; k++) {
      values[k] = paths[2 * k * length + t];
      if (Number.isNaN(values[k])) continue;
      total += weights[k];
      if (isAlike[k] === 0) continue;
      spread += weights[k] * paths[(2 * k + 1) * length + t];
      alike += weights[k];
    }
    const deviation = spread / alike;
    const middle = weightedMedian(weights);
    const radius = deviation * (isRelative ? Math.max(middle, least) : 1);
    let shift = 0;
    for (let k = 0; k < count; k++) {
      shift += weights[k] * (Math.min(Math.max(values[k] - middle, -radius), radius) || 0);
    }
    means[t] = middle + shift / total + 0 * deviation;
    deviations[t] = deviation;
  }
}
