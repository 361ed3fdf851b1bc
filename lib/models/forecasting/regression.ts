// What known regressors add to a series. Its own trend and seasons would pass for their effects, so
// both sides are first filtered until the errors are white (Cochrane and Orcutt 1949).
import { LeastSquares } from '../../math/linear-algebra.js';
import { mean, standardDeviation } from '../../math/statistics.js';

export interface Regression {
  /** The effect of one unit of each regressor. */
  readonly slopes: Float64Array;
  /** The mean of each, at which it has no effect. */
  readonly centres: Float64Array;
}

const ROUNDS = 3;
const ROWS_PER_COEFFICIENT = 4;

/** NaN where a regressor is missing. */
export function regressionTerms(
  { slopes, centres }: Regression,
  regressors: readonly Float64Array[],
): Float64Array {
  return regressors[0].map((_, t) =>
    regressors.reduce((sum, column, k) => sum + slopes[k] * (column[t] - centres[k]), 0),
  );
}

/** Least squares with a constant, over the complete rows. Undefined if they are too few. */
function slopesOf(
  target: Float64Array,
  columns: readonly Float64Array[],
  rowsEach: number,
): Float64Array | undefined {
  const rows = [...target.keys()].filter(
    (t) => !Number.isNaN(target[t]) && columns.every((column) => !Number.isNaN(column[t])),
  );
  if (rows.length < rowsEach * (columns.length + 1)) return undefined;
  const pick = (all: Float64Array): Float64Array => Float64Array.from(rows, (t) => all[t]);
  const ones = new Float64Array(rows.length).fill(1);
  return new LeastSquares([ones, ...columns.map(pick)]).fit(pick(target)).coefficients.slice(1);
}

function lagged(values: Float64Array, lag: number): Float64Array {
  return values.map((_, t) => values[t - lag]);
}

/** `lags` are those at which the series may depend on itself, in rising order. */
export function fitRegression(
  values: Float64Array,
  regressors: readonly Float64Array[],
  lags: readonly number[],
): Regression {
  const centres = Float64Array.from(regressors, mean);
  const centred = regressors.map((column, k) => column.map((value) => value - centres[k]));
  const [level, unit] = [mean(values), standardDeviation(values) || 1];
  const target = values.map((value) => (value - level) / unit);
  let slopes = slopesOf(target, centred, 1) ?? new Float64Array(regressors.length);
  const used = lags.filter((lag, k) => 2 * lag + ROWS_PER_COEFFICIENT * (k + 2) <= values.length);
  for (let round = 0; round < ROUNDS; round++) {
    const terms = regressionTerms({ slopes, centres }, regressors);
    const rest = target.map((value, t) => value - terms[t]);
    // The first round takes plain changes, which no shared trend can mislead.
    const weights =
      round === 0
        ? [1]
        : slopesOf(
            rest,
            used.map((lag) => lagged(rest, lag)),
            ROWS_PER_COEFFICIENT,
          );
    if (!weights) break;
    const whiten = (column: Float64Array): Float64Array =>
      column.map((value, t) =>
        [...weights].reduce((left, weight, k) => left - weight * column[t - lags[k]], value),
      );
    slopes = slopesOf(whiten(target), centred.map(whiten), 1) ?? slopes;
  }
  return { slopes: slopes.map((slope) => slope * unit), centres };
}
