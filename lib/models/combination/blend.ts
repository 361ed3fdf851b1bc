// The mean of the members' forecasts.
import { currentKernels } from '../../kernels/current.js';
import { blendPaths } from '../../kernels/ts/blend.js';
import type { Projection, Transform } from '../forecasting/family.js';
import { fromModelScale } from '../forecasting/running.js';
import { scratchSpace } from '../forecasting/scratch.js';

const kernels = currentKernels({ blendPaths });
const tableRoom = scratchSpace();
/** Fewer rows are done with before a native call has begun. */
const FEWEST_NATIVE = 8;

type Path = Projection[number];

export interface WeightedMember {
  readonly transform: Transform;
  readonly weight: number;
}

/** Writes the blend of the members' `paths`, which are in their order. */
export type Blend = (paths: readonly Path[], into: Path) => void;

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
  const isAlike = Uint8Array.from(members, (member) => Number(member.transform === transform));
  const isLog = transform === 'log';
  return (paths, { mean: means, deviation: deviations }) => {
    const { length } = means;
    const table = tableRoom(2 * count * length);
    for (let k = 0; k < count; k++) {
      const { mean, deviation } = paths[k];
      const own = members[k].transform;
      for (let t = 0, at = 2 * k * length; t < length; t++, at++) {
        table[at] = fromModelScale(own, mean[t]);
        table[at + length] = deviation[t];
      }
    }
    const blend = length < FEWEST_NATIVE ? blendPaths : kernels().blendPaths;
    blend(table, weights, isAlike, isLog, least, means, deviations);
    for (let t = 0; isLog && t < length; t++) means[t] = Math.log(Math.max(means[t], least));
  };
}
