// A list of windows is stored coordinate by coordinate: all first coordinates, then all second.

/**
 * Multiplies `count` successive windows, less their columns' origins, by a lower triangular matrix.
 * `series` holds the columns one after another, and a window has `window` values of each.
 */
export function knnWhiten(
  series: Float64Array,
  origins: Float64Array,
  window: number,
  whitening: Float64Array,
  first: number,
  count: number,
  out: Float64Array,
): void {
  const dims = origins.length * window;
  const capacity = Math.floor(series.length / origins.length);
  const stride = Math.floor(out.length / dims);
  const centred = scratch(dims);
  for (let i = 0; i < count; i++) {
    for (let column = 0, dim = 0; column < origins.length; column++) {
      const at = column * capacity + first + i;
      for (let lag = 0; lag < window; lag++) centred[dim++] = series[at + lag] - origins[column];
    }
    for (let dim = 0; dim < dims; dim++) {
      let sum = 0;
      for (let j = 0, at = dim * dims; j <= dim; j++) sum += whitening[at + j] * centred[j];
      out[dim * stride + i] = sum;
    }
  }
}

let spare = new Float64Array(0);

/** A stream calls these kernels for every point, which is too often to allocate. */
function scratch(length: number): Float64Array {
  if (spare.length < length) spare = new Float64Array(length);
  return spare;
}

/** Squared distances to `size` references. Eight at a time share each load of the query. */
function measure(
  references: Float64Array,
  first: number,
  size: number,
  queries: Float64Array,
  query: number,
  dims: number,
  row: Float64Array,
): void {
  const stride = (references.length / dims) | 0;
  const queryStride = (queries.length / dims) | 0;
  let r = 0;
  for (; r + 8 <= size; r += 8) {
    let s0 = 0;
    let s1 = 0;
    let s2 = 0;
    let s3 = 0;
    let s4 = 0;
    let s5 = 0;
    let s6 = 0;
    let s7 = 0;
    // `| 0` spares V8 a check for overflow on each index.
    for (let dim = 0, at = first + r, own = query; dim < dims; dim++) {
      const x = queries[own];
      const g0 = references[at] - x;
      const g1 = references[(at + 1) | 0] - x;
      const g2 = references[(at + 2) | 0] - x;
      const g3 = references[(at + 3) | 0] - x;
      const g4 = references[(at + 4) | 0] - x;
      const g5 = references[(at + 5) | 0] - x;
      const g6 = references[(at + 6) | 0] - x;
      const g7 = references[(at + 7) | 0] - x;
      s0 += g0 * g0;
      s1 += g1 * g1;
      s2 += g2 * g2;
      s3 += g3 * g3;
      s4 += g4 * g4;
      s5 += g5 * g5;
      s6 += g6 * g6;
      s7 += g7 * g7;
      at = (at + stride) | 0;
      own = (own + queryStride) | 0;
    }
    row[r] = s0;
    row[r + 1] = s1;
    row[r + 2] = s2;
    row[r + 3] = s3;
    row[r + 4] = s4;
    row[r + 5] = s5;
    row[r + 6] = s6;
    row[r + 7] = s7;
  }
  for (; r < size; r++) {
    let sum = 0;
    for (let dim = 0; dim < dims; dim++) {
      const gap = references[dim * stride + first + r] - queries[dim * queryStride + query];
      sum += gap * gap;
    }
    row[r] = sum;
  }
}

/** The k-th smallest of the first `size` values, through a max-heap in the k places after them. */
function kthSmallest(row: Float64Array, size: number, k: number): number {
  const end = size + k;
  for (let at = size; at < end; at++) row[at] = Infinity;
  let kth = Infinity;
  for (let r = 0; r < size; r++) {
    const distance = row[r];
    if (!(distance < kth)) continue;
    let at = size;
    for (let child = size + 1; child < end; child = 2 * at - size + 1) {
      if (child + 1 < end) child += +(row[child + 1] > row[child]);
      if (row[child] <= distance) break;
      row[at] = row[child];
      at = child;
    }
    row[at] = distance;
    kth = row[size];
  }
  return kth;
}

/**
 * For each query, the sum of its `k` smallest squared distances to `size` references. These begin at
 * `first`, and if the set `slides`, one later for each query. `nearest` may be empty.
 */
export function knnSearch(
  references: Float64Array,
  queries: Float64Array,
  dims: number,
  first: number,
  size: number,
  slides: boolean,
  k: number,
  strangeness: Float64Array,
  nearest: Int32Array,
  _threads: number,
): void {
  const row = scratch(size + k);
  for (let query = 0; query < strangeness.length; query++) {
    const start = slides ? first + query : first;
    measure(references, start, size, queries, query, dims, row);
    const kth = kthSmallest(row, size, k);
    let sum = 0;
    let nearer = 0;
    for (let r = 0; r < size; r++) {
      if (!(row[r] < kth)) continue;
      sum += row[r];
      nearer++;
    }
    strangeness[query] = sum + (k - nearer) * kth;
    if (nearest.length === 0) continue;
    let least = 0;
    for (let r = 1; r < size; r++) if (row[r] < row[least]) least = r;
    nearest[query] = start + least;
  }
}

function countBelow(queue: Float64Array, from: number, to: number, bar: number): number {
  let count = 0;
  for (let i = from; i < to; i++) count += +(queue[i] < bar);
  return count;
}

/**
 * For each strangeness from `from` on, counts the entries of a ring that are below its bar, which is
 * `share` of it less `margin`, and then puts it in the place of the oldest. It stops before one whose
 * bar is above all of the `apart` oldest entries, unless `apart` is 0, and gives where it stopped.
 */
export function knnRank(
  queue: Float64Array,
  oldest: number,
  strangeness: Float64Array,
  from: number,
  share: number,
  margin: number,
  apart: number,
  ranks: Int32Array,
): number {
  const size = queue.length;
  for (let i = from, at = oldest; i < strangeness.length; i++) {
    const bar = strangeness[i] * share - margin;
    const below = countBelow(queue, 0, size, bar);
    if (apart > 0 && below >= apart) {
      const end = Math.min(at + apart, size);
      const beaten = countBelow(queue, at, end, bar) + countBelow(queue, 0, at + apart - end, bar);
      if (beaten === apart) return i;
    }
    ranks[i] = below;
    queue[at] = strangeness[i];
    if (++at === size) at = 0;
  }
  return strangeness.length;
}
