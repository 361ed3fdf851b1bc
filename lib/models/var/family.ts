import { type Context, warn } from '../../core/context.js';
import { mismatch } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { choice, integer, type ReadOptions } from '../../core/options.js';
import { criteria, gaussianLikelihood } from '../forecasting/criteria.js';
import { defineFamily, type Estimate, type TrainingData } from '../forecasting/family.js';
import { savedFinite, savedOption, savedPositive, savedPositives } from '../forecasting/saved.js';
import { leastDeviation, standardize } from '../forecasting/scaling.js';
import {
  flooredLogDeterminant,
  regress,
  residualProducts,
  usableRows,
  type VarRegression,
} from './estimate.js';
import { largestResponse, varForecaster } from './forecaster.js';

const options = {
  lags: integer({
    min: 0,
    max: 500,
    help: 'Past rows that each prediction uses.',
    automatic: 'by the criterion',
  }),
  maxLags: integer({
    min: 0,
    max: 500,
    help: 'The most lags to try.',
    automatic: 'from the length',
  }),
  criterion: choice(['aic', 'bic'], { default: 'aic', help: 'What the choice of lags minimises.' }),
};
type Options = ReadOptions<typeof options>;

/** Rows times regressors, and that times regressors again. */
const MOST_CELLS = 5e7;
const MOST_WORK = 2e10;
/** Left to itself, the search keeps to this much work. */
const USUAL_WORK = 1e9;
/** A shock may grow to this many times the range of the values, over as many steps as they have. */
const MOST_GROWTH = 100;
const MOST_COLUMNS = 200;

/** Enough for the covariance of the errors to have full rank. */
function rowsNeeded(lags: number, size: number): number {
  return lags * size + size + 3;
}

function widestSearch(columns: readonly Float64Array[], given: number | undefined): number {
  const [size, length] = [columns.length, usableRows(columns, 0).length];
  const affordable = Math.min(Math.sqrt(USUAL_WORK / length), MOST_CELLS / length - 1) / size;
  // Schwert's rule, while each coefficient still has three rows to itself.
  const usual = Math.min(12 * (length / 100) ** 0.25, length / (3 * size + 1), affordable);
  const least = given === undefined ? length / 2 : 0;
  // More lags leave fewer rows and need more, so the most that fit can be found by halving.
  let [low, high] = [0, given ?? Math.max(Math.floor(usual), 1)];
  for (let lags = high; low < high; lags = (low + high + 1) >> 1) {
    if (usableRows(columns, lags).length >= Math.max(rowsNeeded(lags, size), least)) low = lags;
    else high = lags - 1;
  }
  return low;
}

function checkedRegression(columns: Float64Array[], lags: number, context: Context): VarRegression {
  const count = usableRows(columns, lags).length;
  const needed = rowsNeeded(lags, columns.length);
  if (count < needed) {
    const expected = `at least ${needed} complete rows that follow ${lags} complete ones`;
    throw mismatch('TOO_SHORT', 'var', expected, count);
  }
  const width = 1 + lags * columns.length;
  checkLimit('var: rows × columns × lags', count * width, MOST_CELLS);
  checkLimit('var: rows × (columns × lags)²', count * width * width, MOST_WORK);
  return regress(columns, lags, context.progress);
}

/** Every order from 0 to `most`, best first, all judged on the same rows. */
function rankOrders(
  columns: Float64Array[],
  floors: readonly number[],
  { maxLags, criterion }: Options,
  context: Context,
): number[] {
  const most = widestSearch(columns, maxLags);
  const widest = checkedRegression(columns, most, context);
  const { count } = widest;
  const penalty = ((criterion === 'aic' ? 2 : Math.log(count)) * columns.length ** 2) / count;
  const scores = Array.from({ length: most + 1 }, (_, lags) => {
    context.progress.check();
    return flooredLogDeterminant(residualProducts(widest, lags), count, floors) + penalty * lags;
  });
  return [...scores.keys()].sort((left, right) => scores[left] - scores[right]);
}

function fit(data: TrainingData, settings: Options, context: Context): Estimate {
  checkLimit('var: columns', data.inputs, MOST_COLUMNS);
  const scalings = data.columns.map(standardize);
  const columns = scalings.map(({ standard }) => standard);
  const floors = scalings.map(leastDeviation);
  const size = columns.length;
  const orders =
    settings.lags === undefined ? rankOrders(columns, floors, settings, context) : [settings.lags];

  function estimate(lags: number): Estimate & { explosive: boolean } {
    const regression = checkedRegression(columns, lags, context);
    const { count, equations } = regression;
    const width = 1 + lags * size;
    const products = residualProducts(regression, lags);
    const covariance = products.map((product) => product / (count - width));
    floors.forEach((floor, i) => {
      covariance[i * size + i] = Math.max(covariance[i * size + i], floor * floor);
    });
    const parameters = {
      origins: Float64Array.from(scalings, ({ origin }) => origin),
      scales: Float64Array.from(scalings, ({ scale }) => scale),
      weights: Float64Array.from(equations.flatMap(({ coefficients }) => [...coefficients])),
      covariance,
    };
    const logScales = scalings.reduce((sum, { scale }) => sum + 2 * Math.log(scale), 0);
    const logVariance = (flooredLogDeterminant(products, count, floors) + logScales) / size;
    const logLikelihood = gaussianLikelihood(logVariance, count * size);
    const { aic, bic } = criteria(logLikelihood, size * width + (size * (size + 1)) / 2, count);

    const steps = Math.min(Math.max(columns[0].length, 100), 1000);
    const explosive = !(largestResponse(parameters, lags, steps) < MOST_GROWTH);
    const statistics = { logLikelihood, aic, bic };
    // The covariance already allows for the rows that the coefficients used up.
    return { parameters, statistics, chosen: { lags }, estimated: width / 2, explosive };
  }

  let found = estimate(orders[0]);
  for (let next = 1; found.explosive && next < orders.length; next++)
    found = estimate(orders[next]);
  if (found.explosive) {
    const message = 'The fitted var model grows without bound. Difference the series first.';
    warn(context, 'EXPLOSIVE_MODEL', message);
  }
  return found;
}

/**
 * It forecasts up to 200 columns together, where the other classical models fit each by itself. The
 * coefficients are `intercept`, `ar[lag - 1][equation][column]` and `covariance`. Redundant and
 * constant columns are allowed.
 */
export const vectorAutoregression = defineFamily({
  name: 'var',
  version: 1,
  summary: 'Each column as a linear function of the recent past of all columns.',
  source: 'Sims 1980; Lütkepohl 2005',
  options,
  joint: true,
  check({ lags, maxLags }): void {
    if (lags === undefined || maxLags === undefined || lags <= maxLags) return;
    throw mismatch('INVALID_OPTION', 'option lags', `at most maxLags, ${maxLags}`, lags);
  },
  minLength: ({ lags = 1 }, inputs) => Math.max(lags + rowsNeeded(lags, inputs), 7),
  cost: ({ lags, maxLags }, length, inputs) =>
    3 * (length + 1000) * (10 + (lags ?? maxLags ?? 20) * inputs) ** 2,
  fit,
  open(saved, settings, shape) {
    const lags = savedOption(settings.lags, 'lags');
    const size = shape.inputs;
    const parameters = {
      origins: savedFinite(saved.origins, 'origins', size),
      scales: savedPositives(saved.scales, 'scales', size),
      weights: savedFinite(saved.weights, 'weights', size * (1 + lags * size)),
      covariance: savedFinite(saved.covariance, 'covariance', size * size),
    };
    for (let i = 0; i < size; i++) savedPositive(parameters.covariance[i * size + i], 'a variance');
    return varForecaster(parameters, lags, shape);
  },
});
