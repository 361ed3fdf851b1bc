// Summaries of values by group, such as the phases of a cycle. NaN means missing.
import { currentKernels, currentThreads, roomForDoubles } from '../kernels/current.js';
import {
  cautiousMedian,
  cellMeansOf,
  groupMeans,
  groupMedians,
  groupValues,
  meanNear,
} from '../kernels/ts/groups.js';

export { cautiousMedian, meanNear };

const kernels = currentKernels({ cellMeansOf, groupMeans, groupMedians, groupValues });

/** Each summary has an entry for each group, which is NaN for an empty one. */
export class Groups {
  /** Group by group. */
  readonly values: Float64Array;
  /** Where each group begins, and then the end. */
  readonly starts: Int32Array;

  constructor(values: Float64Array, starts: Int32Array) {
    this.values = values;
    this.starts = starts;
  }

  /** `groups` has a number below `size` for each value. */
  static of(values: Float64Array, groups: Float64Array, size: number): Groups {
    const room = roomForDoubles(values.length);
    const starts = new Int32Array(size + 1);
    kernels().groupValues(values, groups, starts, room, currentThreads());
    return new Groups(room.subarray(0, starts[size]), starts);
  }

  get size(): number {
    return this.starts.length - 1;
  }

  count(group: number): number {
    return this.starts[group + 1] - this.starts[group];
  }

  members(group: number): Float64Array {
    return this.values.subarray(this.starts[group], this.starts[group + 1]);
  }

  /** If `isCautious`, the one of two middle values that is nearer 0. */
  medians(isCautious = false): Float64Array {
    const medians = new Float64Array(this.size);
    kernels().groupMedians(this.values, this.starts, isCautious, medians, currentThreads());
    return medians;
  }

  /** Of the values within `limit` of their group's centre. */
  meansNear(centres: Float64Array, limit: number): Float64Array {
    return this.#means(centres, limit, false);
  }

  /** Of the values held within `limit` of 0. */
  clippedMeans(limit: number): Float64Array {
    return this.#means(new Float64Array(this.size), limit, true);
  }

  #means(centres: Float64Array, limit: number, clips: boolean): Float64Array {
    const means = new Float64Array(this.size);
    kernels().groupMeans(this.values, this.starts, centres, limit, clips, means, currentThreads());
    return means;
  }
}

/** A table of means. Row i has the values from `starts[i]` on, each in its one of `width` columns. */
export function cellMeans(
  values: Float64Array,
  columns: Float64Array,
  starts: Int32Array,
  width: number,
): Float64Array {
  const means = roomForDoubles((starts.length - 1) * width);
  kernels().cellMeansOf(values, columns, starts, width, means, currentThreads());
  return means;
}
