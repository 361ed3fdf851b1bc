// The mean of the members' forecasts.
import type { Projection, Transform } from '../forecasting/family.js';
import { fromModelScale } from '../forecasting/running.js';

type Path = Projection[number];

export interface WeightedMember {
  readonly transform: Transform;
  readonly weight: number;
}

/** Writes the blend of the members' `paths`, which are in their order. */
export type Blend = (paths: readonly Path[], into: Path) => void;

/** The value that is nearest to the others. A NaN has no weight. */
function weightedMedian(
  values: Float64Array,
  weights: Float64Array,
  distances: Float64Array,
): number {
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
 * The weighted mean, taken in the data's unit. Each member counts as at most one deviation from
 * their median, so that a wild one does no harm. The deviation is that of the members on the
 * combination's own scale. Under logarithms, the mean stops at `least`.
 */
export function blendOf(
  members: readonly WeightedMember[],
  transform: Transform,
  least: number,
): Blend {
  const count = members.length;
  const weights = new Float64Array(members.map(({ weight }) => weight));
  const transforms = members.map((member) => member.transform);
  const [values, distances] = [new Float64Array(count), new Float64Array(count)];
  return (paths, { mean: means, deviation: deviations }) => {
    for (let t = 0; t < means.length; t++) {
      let spread = 0;
      let alike = 0;
      let total = 0;
      for (let k = 0; k < count; k++) {
        values[k] = fromModelScale(transforms[k], paths[k].mean[t]);
        if (Number.isNaN(values[k])) continue;
        total += weights[k];
        if (transforms[k] !== transform) continue;
        spread += weights[k] * paths[k].deviation[t];
        alike += weights[k];
      }
      const deviation = spread / alike;
      const middle = weightedMedian(values, weights, distances);
      const radius = deviation * (transform === 'log' ? Math.max(middle, least) : 1);
      let shift = 0;
      for (let k = 0; k < count; k++) {
        shift += weights[k] * (Math.min(Math.max(values[k] - middle, -radius), radius) || 0);
      }
      const mean = middle + shift / total + 0 * deviation;
      means[t] = transform === 'log' ? Math.log(Math.max(mean, least)) : mean;
      deviations[t] = deviation;
    }
  };
}
