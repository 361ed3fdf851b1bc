// What the moves of each column owe to the moves of the others.
import { cholesky, invertCholesky } from '../../../math/linear-algebra.js';

/** The cost grows with the square of the columns, so more than this are only watched one by one. */
export const MOST_RELATED_COLUMNS = 32;
/** Keeps copies of a column from making the matrix singular. */
const RIDGE = 1e-4;
/** The others must explain this share of a column's variance to say anything about it. */
const LEAST_EXPLAINED = 0.6;

/**
 * From a covariance matrix, one row of weights for each column: its dot product with the columns
 * is what the others fail to explain, in that column's standard deviations. A column that the
 * others say little about gets zeros.
 */
export function residualWeights(covariance: Float64Array, count: number): Float64Array {
  const scales = Float64Array.from({ length: count }, (_, i) => {
    const variance = covariance[i * count + i];
    return variance > 0 ? 1 / Math.sqrt(variance) : 0;
  });
  const correlation = covariance.map((value, at) => {
    const [i, j] = [Math.floor(at / count), at % count];
    return i === j ? 1 + RIDGE : value * scales[i] * scales[j];
  });
  const factor = cholesky(correlation, count);
  if (!factor) return new Float64Array(count * count);
  return invertCholesky(factor, count).map((value, at, precision) => {
    const own = precision[Math.floor(at / count) * (count + 1)];
    return 1 - 1 / own > LEAST_EXPLAINED ? (value / own) * scales[at % count] : 0;
  });
}

/** Residuals under this many standard deviations may be the ridge's doing. */
export const LEAST_RESIDUAL = 0.01;
