import type { Context } from '../../core/context.js';
import { tooShort } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { integer, integers, type ReadOptions } from '../../core/options.js';
import { countPresent } from '../../core/series.js';
import { dot, LeastSquares } from '../../math/linear-algebra.js';
import { mean } from '../../math/statistics.js';
import { criteria, gaussianLikelihood } from '../forecasting/criteria.js';
import { defineFamily, type Estimate, type TrainingData } from '../forecasting/family.js';
import { finalPredictionError, freedomLeft } from '../forecasting/intervals.js';
import {
  periodOption,
  rememberedValues,
  resolveLongPeriod,
  resolvePeriod,
  seasonalLags,
} from '../forecasting/period-choice.js';
import { transformed } from '../forecasting/running.js';
import { safeguardOptions, withoutSpikes } from '../forecasting/safeguards.js';
import { savedFinite, savedNumber, savedOption, savedPositive } from '../forecasting/saved.js';
import { leastDeviation, standardize } from '../forecasting/scaling.js';
import { startOfLast, withGapsFilled } from '../forecasting/seasons.js';
import { resolveTransform, transformOption } from '../forecasting/transform.js';
import { arForecaster } from './forecaster.js';
import { stabilized } from './recursion.js';

const LONGEST_LAG = 2_000_000;
const MOST_LAGS = 100;
const FEWEST_VALUES = 7;
/** Rows to fit on, for each coefficient. */
const ROWS_PER_LAG = 3;

const options = {
  terms: integers({
    min: 1,
    max: LONGEST_LAG,
    help: 'The lags that predict a value, such as 1,2,24,168.',
    automatic: 'the first three, and those around each season',
  }),
  difference: integer({
    min: 0,
    max: LONGEST_LAG,
    default: 0,
    help: 'Models the changes over so many steps, with no constant; 0 for the values.',
  }),
  period: periodOption,
  transform: { ...transformOption, automatic: "'auto', or 'none' where terms are given" },
  ...safeguardOptions,
};
type Options = ReadOptions<typeof options>;

function minLength({ terms = [1], difference }: Pick<Options, 'terms' | 'difference'>): number {
  return Math.max(
    FEWEST_VALUES,
    difference + Math.max(...terms) + ROWS_PER_LAG * (terms.length + 1),
  );
}

function chooseLags(values: Float64Array, { period, difference }: Options): number[] {
  const lags = seasonalLags(resolvePeriod(values, period), resolveLongPeriod(values, period));
  const count = countPresent(values);
  while (lags.length > 1 && minLength({ terms: lags, difference }) > count) lags.pop();
  return lags;
}

function subtractMultiple(values: Float64Array, weight: number, other: Float64Array): void {
  for (let i = 0; i < values.length; i++) values[i] -= weight * other[i];
}

function fit({ columns: [all] }: TrainingData, settings: Options, context: Context): Estimate {
  const { difference } = settings;
  const terms = settings.terms ?? chooseLags(all, settings);
  const longest = Math.max(...terms);
  const period = resolveLongPeriod(all, settings.period);
  const { kept, spikes } = withoutSpikes(all, period, settings.robust, context);
  const transform = resolveTransform(
    kept,
    settings.transform ?? (settings.terms ? 'none' : 'auto'),
    period,
  );
  const from = startOfLast(kept, rememberedValues(longest + difference));
  const { standard, ...scaling } = standardize(transformed(transform, kept.subarray(from)));
  const filled = withGapsFilled(standard, period, context);
  const changes = filled.slice();
  if (difference > 0) {
    for (let t = difference; t < changes.length; t++) changes[t] -= filled[t - difference];
  }
  const rows: number[] = [];
  for (let t = longest + difference; t < standard.length; t++)
    if (!Number.isNaN(standard[t])) rows.push(t);
  if (rows.length < terms.length + 2)
    throw tooShort('ar, after its longest lag', terms.length + 2, rows.length);

  function lagged(lag: number): Float64Array {
    if (filled === standard) return changes.subarray(rows[0] - lag, changes.length - lag);
    const column = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) column[i] = changes[rows[i] - lag];
    return column;
  }
  const columns = terms.map(lagged);
  const ones = difference > 0 ? [] : [new Float64Array(rows.length).fill(1)];
  // Changes that are all rounding have nothing to fit.
  const floor = leastDeviation(scaling);
  const errors = lagged(0).slice();
  const flat = errors.every((change) => Math.abs(change) <= floor);
  const { coefficients } = new LeastSquares([...ones, ...columns], () =>
    context.progress.check(),
  ).fit(errors);
  const { weights } = stabilized(
    {
      lags: terms,
      weights: coefficients.slice(ones.length).map((weight) => (flat ? 0 : weight)),
    },
    context.backend,
  );
  for (let k = 0; k < columns.length; k++) subtractMultiple(errors, weights[k], columns[k]);
  const constant = difference > 0 ? 0 : mean(errors);
  for (let i = 0; i < errors.length; i++) errors[i] -= constant;
  const variance = dot(errors, errors) / errors.length + floor * floor;
  const [count, estimated] = [rows.length, terms.length + ones.length];
  const logLikelihood = gaussianLikelihood(Math.log(variance) + 2 * Math.log(scaling.scale), count);
  const freedom = freedomLeft(count, estimated);
  return {
    parameters: { ...scaling, weights, constant, variance },
    statistics: { ...criteria(logLikelihood, estimated + 1, count), converged: true },
    chosen: { terms, period, transform },
    transform,
    from,
    period,
    spikes,
    estimated,
    smallSample: finalPredictionError(freedom, estimated),
  };
}

/**
 * It suits long series with long seasons. With `difference: 168` it models the changes over 168
 * steps. A recursion that would explode is shrunk. The coefficients are `ar`, one for each term,
 * and `sigma`.
 */
export const ar = defineFamily({
  name: 'ar',
  version: 1,
  summary: 'Autoregression on a few chosen lags, by least squares. It is quick with long seasons.',
  source: 'McClave 1975',
  options,
  calibrated: true,
  check: ({ terms }) => checkLimit('number of terms', terms?.length ?? 0, MOST_LAGS),
  minLength,
  cost: (_, length) => 1e6 + 5e3 * length,
  fit,
  open(saved, { terms, difference }, _, backend) {
    const lags = savedOption(terms, 'terms');
    const parameters = {
      origin: savedNumber(saved.origin, 'origin'),
      scale: savedPositive(saved.scale, 'scale'),
      lags,
      weights: savedFinite(saved.weights, 'weights', lags.length),
      constant: savedNumber(saved.constant, 'constant'),
      variance: savedPositive(saved.variance, 'variance'),
    };
    return arForecaster(parameters, difference, backend);
  },
});
