// Takes the noise out of a table with one entry for each phase of a cycle. The table is split into
// bands of detail, from single entries to wide swings. Each band is kept as far as it exceeds the
// noise of its width, and any entry that stands far out is kept whole (Donoho and Johnstone 1994).
import { bridgeGaps } from '../math/gaps.js';
import { spreadEvenly } from '../math/statistics.js';

const WIDENING = 3;
const SAMPLED_ROWS = 4096;
/** Standard errors beyond which a detail is no noise, such as a job or the edge of office hours. */
const SURE_SIGMAS = 4;

export interface Band {
  /** The band is the moving mean over `narrow` entries less that over `wide` ones. */
  readonly narrow: number;
  readonly wide: number;
  /** Its degrees of freedom in one cycle. */
  readonly degrees: number;
  /** Its variance in the residuals of one cycle. */
  readonly noise: number;
}

/** The bands of a cycle with `size` phases, and the noise that `residuals` show in each. */
export function measureBands(residuals: Float64Array, size: number): Band[] {
  const { length } = residuals;
  const sums = new Float64Array(length + 1);
  const counts = new Int32Array(length + 1);
  const rows = new Int32Array(length);
  for (let t = 0; t < length; t++) {
    const isPresent = !Number.isNaN(residuals[t]);
    if (isPresent) rows[counts[t]] = t;
    sums[t + 1] = sums[t] + (isPresent ? residuals[t] : 0);
    counts[t + 1] = counts[t] + (isPresent ? 1 : 0);
  }
  function meanAround(t: number, width: number): number {
    const from = Math.max(Math.min(t - (width >> 1), length - width), 0);
    const to = Math.min(from + width, length);
    return (sums[to] - sums[from]) / (counts[to] - counts[from]);
  }
  const present = counts[length];
  const sampled = Math.min(present, SAMPLED_ROWS);
  const bands: Band[] = [];
  for (let narrow = 1; narrow < size; ) {
    const wide = 2 * WIDENING * narrow < size ? WIDENING * narrow : size;
    let squares = 0;
    for (let i = 0; i < sampled; i++) {
      const t = rows[spreadEvenly(i, sampled, present)];
      squares += (meanAround(t, narrow) - meanAround(t, wide)) ** 2;
    }
    // The ends of a wandering series leave a step each in the table, which is noise as well.
    const ends = meanAround(rows[0], wide) ** 2 + meanAround(rows[present - 1], wide) ** 2;
    const noise = squares / sampled + (ends * (wide - narrow) ** 2) / (6 * wide * present);
    bands.push({ narrow, wide, degrees: size / narrow - size / wide, noise });
    narrow = wide;
  }
  return bands;
}

function cyclicMeans(table: Float64Array, width: number): Float64Array {
  const { length } = table;
  const means = new Float64Array(length);
  let sum = 0;
  for (let i = 0; i < width; i++) sum += table[i];
  for (let i = 0; i < length; i++) {
    means[(i + (width >> 1)) % length] = sum / width;
    sum += table[(i + width) % length] - table[i];
  }
  return means;
}

/** The detail of `table` in each band. With the mean of the table, they add up to it. */
export function splitIntoBands(table: Float64Array, bands: readonly Band[]): Float64Array[] {
  let finer = table;
  return bands.map(({ wide }) => {
    const coarser = cyclicMeans(table, wide);
    const detail = finer.map((value, i) => value - coarser[i]);
    finer = coarser;
    return detail;
  });
}

/**
 * The table less its mean and its noise, and how many free numbers that is worth. `noiseShare` is the
 * variance of an entry over that of a residual. Entries that are NaN are bridged.
 */
export function shrinkTable(
  table: Float64Array,
  bands: readonly Band[],
  noiseShare: number,
): { shape: Float64Array; parameters: number } {
  const known = table.filter((value) => !Number.isNaN(value));
  const kept = new Float64Array(known.length);
  let parameters = 0;
  splitIntoBands(known, bands).forEach((detail, j) => {
    const noise = bands[j].noise * noiseShare;
    const sure = SURE_SIGMAS ** 2 * noise;
    let power = 0;
    for (let i = 0; i < detail.length; i++) power += Math.min(detail[i] ** 2, sure) / detail.length;
    const weight = Math.max(1 - noise / power, 0) || 0;
    let weights = 0;
    for (let i = 0; i < detail.length; i++) {
      const own = detail[i] ** 2 > sure ? 1 : weight;
      kept[i] += own * detail[i];
      weights += own;
    }
    parameters += (bands[j].degrees * weights) / detail.length;
  });
  let next = 0;
  const shape = table.map((value) => (Number.isNaN(value) ? value : kept[next++]));
  return { shape: bridgeGaps(shape), parameters };
}
