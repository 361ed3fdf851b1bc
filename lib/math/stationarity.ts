// Tests for a unit root, on values without gaps.
import { deviations } from './correlation.js';
import { normalCdf } from './distributions.js';
import { dot, LeastSquares } from './linear-algebra.js';

/** What a stationary series is allowed to vary around. */
type Trend = 'constant' | 'linear';

export interface TestResult {
  statistic: number;
  pValue: number;
  /** The number of lags that the test used. */
  lags: number;
}

/** Squares that sum to less than this per value, in a series of size 1, are rounding. */
const ROUNDING = 1e-26;

/** Table 1 of Kwiatkowski, Phillips, Schmidt and Shin (1992). */
const KPSS_LEVELS = [0.1, 0.05, 0.025, 0.01];
const KPSS_CRITICAL = {
  constant: [0.347, 0.463, 0.574, 0.739],
  linear: [0.119, 0.146, 0.176, 0.216],
};

/** MacKinnon's (1994) polynomials for the normal score of the statistic, and where they hold. */
const MACKINNON = {
  constant: {
    range: [-18.83, -1.61, 2.74],
    low: [2.1659, 1.4412, 0.038269],
    high: [1.7339, 0.93202, -0.12745, -0.010368],
  },
  linear: {
    range: [-16.18, -2.89, 0.7],
    low: [3.2512, 1.6047, 0.049588],
    high: [2.5261, 0.61654, -0.37956, -0.060285],
  },
};

export function difference(values: Float64Array, lag: number): Float64Array {
  const changes = new Float64Array(Math.max(values.length - lag, 0));
  for (let t = 0; t < changes.length; t++) changes[t] = values[t + lag] - values[t];
  return changes;
}

function trendTerms(length: number, trend: Trend): Float64Array[] {
  const ones = new Float64Array(length).fill(1);
  return trend === 'constant' ? [ones] : [ones, ones.map((_, t) => t)];
}

function withoutTrend(values: Float64Array, trend: Trend): Float64Array {
  return new LeastSquares(trendTerms(values.length, trend)).fit(deviations(values)).residuals;
}

/** The bandwidth of Hobijn, Franses and Ooms (2004). */
function bandwidth(residuals: Float64Array): number {
  const { length } = residuals;
  let [level, slope] = [dot(residuals, residuals), 0];
  for (let lag = 1; lag <= length ** (2 / 9); lag++) {
    const product = 2 * dot(residuals.subarray(lag), residuals);
    level += product;
    slope += lag * product;
  }
  return Math.min(Math.floor(1.1447 * Math.cbrt((slope / level) ** 2 * length)), length - 1);
}

/** Small p-values speak against stationarity. They are cut off at 0.01 and 0.1, as the table is. */
export function kpssTest(
  values: Float64Array,
  trend: Trend,
  given: number | undefined,
  mostLags = Infinity,
): TestResult {
  const { length } = values;
  const residuals = withoutTrend(values, trend);
  let longRun = dot(residuals, residuals);
  if (longRun <= ROUNDING * length) return { statistic: 0, pValue: 0.1, lags: given ?? 0 };
  const lags = given ?? Math.min(bandwidth(residuals), mostLags);
  for (let lag = 1; lag <= lags; lag++) {
    longRun += 2 * (1 - lag / (lags + 1)) * dot(residuals.subarray(lag), residuals);
  }
  let [sum, squares] = [0, 0];
  for (let t = 0; t < length; t++) {
    sum += residuals[t];
    squares += sum * sum;
  }
  const statistic = squares / (length * longRun);

  const critical = KPSS_CRITICAL[trend];
  const above = critical.findIndex((value) => value >= statistic);
  if (above <= 0) return { statistic, pValue: above === 0 ? 0.1 : 0.01, lags };
  const share = (statistic - critical[above - 1]) / (critical[above] - critical[above - 1]);
  const pValue = (1 - share) * KPSS_LEVELS[above - 1] + share * KPSS_LEVELS[above];
  return { statistic, pValue, lags };
}

/** Schwert's rule, within what the length allows. */
export function mostDickeyFullerLags(length: number, trend: Trend): number {
  const room = (length >> 1) - (trend === 'constant' ? 2 : 3);
  return Math.min(Math.ceil(12 * (length / 100) ** 0.25), room);
}

/** Small p-values speak against a unit root. Without `given`, the lags minimise AIC. */
export function dickeyFullerTest(
  series: Float64Array,
  trend: Trend,
  given: number | undefined,
): TestResult {
  const rest = withoutTrend(series, trend);
  if (dot(rest, rest) <= ROUNDING * rest.length)
    return { statistic: -Infinity, pValue: 0, lags: 0 };
  const values = deviations(series);
  const changes = difference(values, 1);
  function regress(lags: number, levelLast: boolean): { effects: Float64Array; squares: number } {
    const count = changes.length - lags;
    const level = values.subarray(lags, lags + count);
    const past = Array.from({ length: lags }, (_, k) => changes.subarray(lags - k - 1, -k - 1));
    const terms = [
      ...trendTerms(count, trend),
      ...(levelLast ? [...past, level] : [level, ...past]),
    ];
    const design = new LeastSquares(terms);
    const { effects, residuals } = design.fit(changes.subarray(lags));
    return { effects, squares: Math.max(dot(residuals, residuals), ROUNDING * count) };
  }

  let lags = given ?? mostDickeyFullerLags(values.length, trend);
  if (given === undefined) {
    const most = lags;
    let { effects, squares } = regress(most, false);
    for (let order = most, best = Infinity; order >= 0; order--) {
      const aic = (changes.length - most) * Math.log(squares) + 2 * order;
      if (aic <= best) [best, lags] = [aic, order];
      squares += effects[effects.length - 1 - (most - order)] ** 2;
    }
  }
  // The last regressor's effect over the residual deviation is its t statistic.
  const { effects, squares } = regress(lags, true);
  const freedom = changes.length - lags - effects.length;
  const statistic = effects[effects.length - 1] / Math.sqrt(squares / freedom);

  const { range, low, high } = MACKINNON[trend];
  if (statistic < range[0] || statistic > range[2]) {
    return { statistic, pValue: statistic < 0 ? 0 : 1, lags };
  }
  const polynomial = statistic <= range[1] ? low : high;
  const score = polynomial.reduceRight((sum, coefficient) => sum * statistic + coefficient);
  return { statistic, pValue: normalCdf(score), lags };
}
