import { type Context, warn } from '../../core/context.js';
import { checkLimit } from '../../core/limits.js';
import { choice, integer, type ReadOptions, real } from '../../core/options.js';
import { kernelsFor } from '../../kernels/backend.js';
import { garchBand } from '../../kernels/ts/garch-band.js';
import { quantiles } from '../../math/statistics.js';
import { fitGarch } from '../../models/garch/fit.js';
import { defineMethod, type Findings, type Observations } from '../method.js';

const LONGEST_SERIES = 20_000_000;
/** Values times lags, which sizes one step of the fit. */
const MOST_WORK = 100_000_000;
const LEAST_FENCE = 3;
/** A fit to plain noise varies a little, and any variation has values outside its fences. */
const LEAST_RATIO = 3;
/** As a share of the median. A narrower interquartile range is the optimiser's rounding. */
const LEAST_RANGE = 1e-4;
const BAND_SIGMAS = 2;

const options = {
  mean: choice(['constant', 'ar', 'arma'], {
    default: 'arma',
    help: 'The model of the mean: a constant, AR(1) or ARMA(1,1).',
  }),
  variance: choice(['garch', 'gjr', 'ngarch'], {
    default: 'garch',
    help: 'The model of the variance. gjr weighs falls apart from rises; ngarch fits the power.',
  }),
  distribution: choice(['normal', 't', 'ged'], {
    default: 'normal',
    help: 'The distribution of the shocks: normal, Student t or generalised error.',
  }),
  p: integer({ min: 1, max: 20, default: 1, help: 'Lags of the shock: the length of alpha.' }),
  q: integer({ min: 0, max: 20, default: 1, help: 'Lags of the variance: the length of beta.' }),
  warmup: integer({
    min: 0,
    max: LONGEST_SERIES,
    help: 'Points at the start that are fitted but not scored.',
    automatic: 'those that only the starting variance would flag; 0 if fence is given',
  }),
  fence: real({
    above: 0,
    help: 'Flags a variance this many interquartile ranges beyond the quartiles.',
    automatic: `${LEAST_FENCE}, or as far as ${LEAST_RATIO} times the median variance`,
  }),
};

type Options = ReadOptions<typeof options>;

/**
 * The first variance is that of the whole series, which one outlier anywhere can make large, and
 * the first shock has no past to be predicted from. Counts the rows that stay high through these.
 */
function fadingStart(variances: Float64Array, lags: number, high: number): number {
  let end = 0;
  for (let t = 0; t <= lags + 1 || (end === t && variances[t] <= variances[t - 1]); t++) {
    if (variances[t] > high) end = t + 1;
  }
  return end;
}

/** Flags the variances outside the boxplot fences, and turns each into its ratio to the median. */
function judgeVariances(variances: Float64Array, quartiles: number[], given: Options): Findings {
  const [first, median, third] = quartiles;
  const range = Math.max(third - first, LEAST_RANGE * median);
  const fence = given.fence ?? Math.max(LEAST_FENCE, (LEAST_RATIO * median - third) / range);
  const low = first - fence * range;
  const high = third + fence * range;
  const lags = Math.max(given.p, given.q);
  const warmup =
    given.warmup ?? (given.fence === undefined ? fadingStart(variances, lags, high) : 0);
  const flags = new Uint8Array(variances.length);
  const weight = 1 / median;
  for (let t = warmup; t < variances.length; t++) {
    const variance = variances[t];
    if (variance > high || variance < low) flags[t] = 1;
    variances[t] = variance * weight;
  }
  return { scores: variances.fill(Number.NaN, 0, warmup), flags, chosen: { fence, warmup } };
}

function findVolatility(
  { columns: [values] }: Observations,
  given: Options,
  context: Context,
): Findings {
  checkLimit('length of a series for garch', values.length, LONGEST_SERIES);
  checkLimit('garch: length × (p + q)', values.length * (given.p + given.q), MOST_WORK);
  const fit = fitGarch(values, given, context);
  const { model, variances, shocks: expected } = fit;
  const [lower, upper] = fit.spares;
  if (!model.converged) {
    warn(context, 'NOT_CONVERGED', 'The GARCH fit was still improving when it stopped.');
  }
  const quartiles = quantiles(variances, [0.25, 0.5, 0.75]);
  const kernels = kernelsFor({ garchBand }, context.backend);
  kernels.garchBand(values, variances, fit.unit, BAND_SIGMAS, expected, lower, upper);
  return { ...judgeVariances(variances, quartiles, given), expected, lower, upper, model };
}

/**
 * The score is the variance over its median, and the result's `model` has the fit. The variance
 * reacts to the shock before, so an event starts a row after its cause, and a lone spike may give
 * none. `lower` and `upper` are `expected` ∓ 2σ, and do not decide the flags. Missing values are
 * cut out. `fence: 1.5` is the plain boxplot rule of Vignoli (2021).
 *
 * `gjr` is from Glosten, Jagannathan and Runkle (1993), and `ngarch` from Higgins and Bera (1992).
 * The variance starts as in R's rugarch, or under a constant mean as in fGarch.
 */
export const garch = defineMethod({
  name: 'garch',
  summary: 'Bursts of volatility: where the variance of a fitted GARCH model is unusual.',
  source: 'Engle 1982; Bollerslev 1986',
  options,
  kind: 'volatility',
  minLength: ({ p, q, warmup = 0 }) => Math.max(20 + 5 * (p + q), warmup + 1),
  pointCost: ({ p, q, variance, distribution }) =>
    1_000 * (p + q) ** 2 * (variance === 'ngarch' || distribution === 'ged' ? 5 : 1),
  batch: findVolatility,
});
