// Counts and means over windows and blocks. NaN means missing.
import { spreadOver } from './quantiles.js';

/** Three moving means of four in one, which let little fold back into the long periods. */
const LOW_PASS = [1, 3, 6, 10, 12, 12, 10, 6, 3, 1];

/** Both bounds are within. */
export function countBetween(
  values: Float64Array,
  low: number,
  high: number,
  _threads: number,
): number {
  let count = 0;
  for (let t = 0; t < values.length; t++) count += +(values[t] >= low) & +(values[t] <= high);
  return count;
}

/** Of complete values. Each window is the end of one block joined to the start of the next. */
export function meansOfWindows(
  values: Float64Array,
  width: number,
  means: Float64Array,
  _threads: number,
): void {
  for (let block = 0; block < means.length; block += width) {
    const end = Math.min(block + width, means.length);
    for (let t = block + width - 1, sum = 0; t >= block; t--) {
      sum += values[t];
      if (t < end) means[t] = sum;
    }
    for (let t = block, sum = 0; t < end; t++) {
      if (t > block) sum += values[t + width - 1];
      means[t] = (means[t] + sum) / width;
    }
  }
}

export function meansOfBlocks(
  values: Float64Array,
  size: number,
  means: Float64Array,
  _threads: number,
): void {
  for (let block = 0; block < means.length; block++) {
    let sum = 0;
    let count = 0;
    for (let t = block * size; t < (block + 1) * size; t++) {
      if (Number.isNaN(values[t])) continue;
      sum += values[t];
      count++;
    }
    means[block] = sum / count;
  }
}

/** One smoothed value for every four. */
export function quarterMeans(values: Float64Array, coarse: Float64Array, _threads: number): void {
  for (let i = 0; i < coarse.length; i++) {
    let sum = 0;
    let weight = 0;
    for (let k = 0, t = 4 * i - 3; k < LOW_PASS.length; k++, t++) {
      if (t < 0 || t >= values.length || Number.isNaN(values[t])) continue;
      sum += LOW_PASS[k] * values[t];
      weight += LOW_PASS[k];
    }
    coarse[i] = sum / weight;
  }
}

/** Totals of the values before any row. Of a long series, only some are kept. */
class RunningTotals {
  /** What `read` found. */
  sum = 0;
  count = 0;
  readonly #values: Float64Array;
  readonly #shift: number;
  readonly #sums: Float64Array;
  readonly #counts: Int32Array;

  constructor(values: Float64Array) {
    const shift = Math.min(32 - Math.clz32(values.length >> 15), 6);
    const sums = new Float64Array((values.length >> shift) + 1);
    const counts = new Int32Array(sums.length);
    this.#values = values;
    this.#shift = shift;
    this.#sums = sums;
    this.#counts = counts;
    for (let i = 1; i < sums.length; i++) {
      this.#add(0, 0, (i - 1) << shift, i << shift);
      sums[i] = sums[i - 1] + this.sum;
      counts[i] = counts[i - 1] + this.count;
    }
  }

  read(row: number): void {
    const kept = row >> this.#shift;
    this.#add(this.#sums[kept], this.#counts[kept], kept << this.#shift, row);
  }

  meanAround(row: number, width: number): number {
    const { length } = this.#values;
    const from = Math.max(Math.min(row - (width >> 1), length - width), 0);
    this.read(from);
    const { sum, count } = this;
    this.read(Math.min(from + width, length));
    return (this.sum - sum) / (this.count - count);
  }

  /** The row of the value that has `rank` others before it. */
  rowOf(rank: number): number {
    let low = 0;
    for (let count = this.#counts.length; count > 1; count -= count >> 1) {
      if (this.#counts[low + (count >> 1)] <= rank) low += count >> 1;
    }
    let row = low << this.#shift;
    for (let count = this.#counts[low]; Number.isNaN(this.#values[row]) || count++ < rank; ) row++;
    return row;
  }

  #add(sumBefore: number, countBefore: number, from: number, to: number): void {
    let sum = sumBefore;
    let count = countBefore;
    for (let t = from; t < to; t++) {
      if (Number.isNaN(this.#values[t])) continue;
      sum += this.#values[t];
      count++;
    }
    this.sum = sum;
    this.count = count;
  }
}

/**
 * A band is the moving mean of one of `widths` less that of the next. Gives each band's mean square at
 * up to `samples` rows, and the summed squares of its wider mean at both ends. Returns how many
 * values there are.
 */
export function bandSquares(
  values: Float64Array,
  widths: Int32Array,
  samples: number,
  squares: Float64Array,
  ends: Float64Array,
  _threads: number,
): number {
  const totals = new RunningTotals(values);
  totals.read(values.length);
  const present = totals.count;
  const sampled = Math.min(present, samples);
  squares.fill(0);
  ends.fill(0);
  if (sampled === 0) return present;
  for (let i = 0; i < sampled; i++) {
    const rank = sampled < present ? spreadOver(i, present) : i;
    const row = present < values.length ? totals.rowOf(rank) : rank;
    let narrow = totals.meanAround(row, widths[0]);
    for (let band = 0; band < squares.length; band++) {
      const wide = totals.meanAround(row, widths[band + 1]);
      squares[band] += (narrow - wide) * (narrow - wide);
      narrow = wide;
    }
  }
  for (let band = 0; band < squares.length; band++) {
    const first = totals.meanAround(totals.rowOf(0), widths[band + 1]);
    const last = totals.meanAround(totals.rowOf(present - 1), widths[band + 1]);
    squares[band] /= sampled;
    ends[band] = first * first + last * last;
  }
  return present;
}
