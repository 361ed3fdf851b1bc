import { currentKernels, currentThreads, roomForDoubles } from '../kernels/current.js';
import { movingMedians } from '../kernels/ts/moving-median.js';

const kernels = currentKernels({ movingMedians });

/** The median of the values within `reach` of each, leaving out NaN. Its cost grows with `reach`. */
export function movingMedian(
  values: Float64Array,
  reach: number,
  medians: Float64Array = roomForDoubles(values.length),
): Float64Array {
  kernels().movingMedians(values, reach, medians, currentThreads());
  return medians;
}
