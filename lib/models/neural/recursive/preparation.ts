// From a column's values to the numbers that a network reads.
import { mean, presentValues } from '../../../math/statistics.js';
import { leastDeviation, standardize } from '../../forecasting/scaling.js';
import { clampScaled } from '../scaled.js';

/** One scaled unit is this many standard deviations, which keeps most inputs within ±1. */
const DEVIATIONS_PER_UNIT = 2;

/** The rows that differencing uses up. */
export function spanOf(lags: readonly number[]): number {
  return lags.reduce((sum, lag) => sum + lag, 0);
}

/** As long as `values`; NaN where a term is missing or lies before the start. */
export function differenced(values: Float64Array, lags: readonly number[]): Float64Array {
  return lags.reduce(
    (series, lag) => series.map((value, t) => (t < lag ? Number.NaN : value - series[t - lag])),
    values,
  );
}

/** The past values whose signed sum, plus the differenced value, gives the value itself. */
export function pastTerms(lags: readonly number[]): { lag: number; sign: number }[] {
  let terms = [{ lag: 0, sign: -1 }];
  for (const step of lags) {
    terms = [...terms, ...terms.map(({ lag, sign }) => ({ lag: lag + step, sign: -sign }))];
  }
  return terms.slice(1);
}

export interface PreparedColumn {
  /** Subtracted from every value first, so that an offset costs no precision. */
  origin: number;
  /** A differenced value is `centre + spread * scaled`. */
  centre: number;
  spread: number;
  /** An error that is smaller than this is rounding. */
  floor: number;
  scaled: Float64Array;
}

/** The centre and spread come from the rows before `trainingEnd` alone. */
export function prepareColumn(
  values: Float64Array,
  lags: readonly number[],
  trainingEnd: number,
): PreparedColumn {
  const { origin, scale } = standardize(values);
  const floor = scale * leastDeviation({ origin, scale });
  const changes = differenced(
    values.map((value) => value - origin),
    lags,
  );
  const known = presentValues(changes.subarray(0, trainingEnd));
  // The mean of a second difference would bend long forecasts into a parabola.
  const centre = lags.length < 2 && known.length > 0 ? mean(known) : 0;
  const squares = known.reduce((sum, change) => sum + ((change - centre) / scale) ** 2, 0);
  const deviation = scale * Math.sqrt(squares / Math.max(known.length, 1));
  const spread = Math.max(DEVIATIONS_PER_UNIT * deviation, floor);
  const scaled = changes.map((change) => clampScaled((change - centre) / spread));
  return { origin, centre, spread, floor, scaled };
}
