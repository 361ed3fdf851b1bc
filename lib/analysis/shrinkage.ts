// Takes the noise out of a table with one entry for each phase of a cycle. The table is split into
// bands of detail, from single entries to wide swings. Each band is kept as far as it exceeds the
// noise of its width, and any entry that stands far out is kept whole (Donoho and Johnstone 1994).
import { currentKernels, currentThreads } from '../kernels/current.js';
import { bandSquares } from '../kernels/ts/means.js';
import { bridgeGaps } from '../math/gaps.js';
import { presentValues } from '../math/statistics.js';

const WIDENING = 3;
const SAMPLED_ROWS = 4096;
/** Standard errors beyond which a detail is no noise, such as a job or the edge of office hours. */
const SURE_SIGMAS = 4;

const kernels = currentKernels({ bandSquares });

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
  const widths = [1];
  for (let narrow = 1; narrow < size; widths.push(narrow)) {
    narrow = 2 * WIDENING * narrow < size ? WIDENING * narrow : size;
  }
  const squares = new Float64Array(widths.length - 1);
  const ends = new Float64Array(widths.length - 1);
  const present = kernels().bandSquares(
    residuals,
    new Int32Array(widths),
    SAMPLED_ROWS,
    squares,
    ends,
    currentThreads(),
  );
  return widths.slice(1).map((wide, j) => {
    const narrow = widths[j];
    // The ends of a wandering series leave a step each in the table, which is noise as well.
    const noise = squares[j] + (ends[j] * (wide - narrow) ** 2) / (6 * wide * present);
    return { narrow, wide, degrees: size / narrow - size / wide, noise };
  });
}

/** The detail of `table` in each band. With the mean of the table, they add up to it. */
export function splitIntoBands(table: Float64Array, bands: readonly Band[]): Float64Array[] {
  const { length } = table;
  const finer = table.slice();
  const details = new Float64Array(bands.length * length);
  return bands.map(({ wide }, j) => {
    const detail = details.subarray(j * length, (j + 1) * length);
    let sum = 0;
    for (let i = 0; i < wide; i++) sum += table[i];
    for (let i = 0, middle = wide >> 1, end = wide; i < length; i++, middle++, end++) {
      if (middle === length) middle = 0;
      if (end === length) end = 0;
      detail[middle] = finer[middle] - sum / wide;
      finer[middle] = sum / wide;
      sum += table[end] - table[i];
    }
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
  const known = presentValues(table);
  const kept = new Float64Array(known.length);
  let parameters = 0;
  splitIntoBands(known, bands).forEach((detail, j) => {
    const noise = bands[j].noise * noiseShare;
    const sure = SURE_SIGMAS ** 2 * noise;
    let power = 0;
    for (let i = 0; i < detail.length; i++) power += Math.min(detail[i] * detail[i], sure);
    const weight = Math.max(1 - (noise * detail.length) / power, 0) || 0;
    let weights = 0;
    for (let i = 0; i < detail.length; i++) {
      const own = detail[i] * detail[i] > sure ? 1 : weight;
      kept[i] += own * detail[i];
      weights += own;
    }
    parameters += (bands[j].degrees * weights) / detail.length;
  });
  const shape = table.slice();
  for (let i = 0, next = 0; i < shape.length; i++) {
    if (!Number.isNaN(shape[i])) shape[i] = kept[next++];
  }
  return { shape: bridgeGaps(shape), parameters };
}
