import { mismatch } from '../../core/errors.js';
import { choice, type ReadOptions, real } from '../../core/options.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { mean, presentValues, quantiles, standardDeviation } from '../../math/statistics.js';
import { criteria, gaussianLikelihood } from '../forecasting/criteria.js';
import { defineFamily, type Estimate, type TrainingData } from '../forecasting/family.js';
import { rememberedValues, seasonalMinLength } from '../forecasting/period-choice.js';
import {
  isCount,
  savedFinite,
  savedNumber,
  savedPositive,
  savedShare,
} from '../forecasting/saved.js';
import { startOfLast } from '../forecasting/seasons.js';
import { demandForecaster } from './forecaster.js';
import {
  aggregated,
  bestAlpha,
  croston,
  METHODS,
  type Method,
  type Rate,
  tsb,
  USUAL_ALPHA,
} from './rates.js';

const options = {
  method: choice(METHODS, {
    default: 'imapa',
    help: 'How the rate is followed.',
  }),
  alpha: real({
    above: 0,
    max: 1,
    help: 'The weight of each new value in the smoothing.',
    automatic: 'up to 0.3 by least squares; 0.1 for croston and tsb',
  }),
};

/** IMAPA's state grows with the square of its widest bucket. */
const WIDEST = { imapa: 100, adida: 5000 };
/** Syntetos, Boylan and Croston (2005) call a demand intermittent from this mean interval on. */
const LEAST_INTERVAL = 1.32;
const LONGEST_MEAN_RUN = 10;
const LEAST_DEVIATION = 1e-10;

export function isIntermittent(values: Float64Array): boolean {
  let present = 0;
  let demands = 0;
  let runs = 0;
  for (let t = 0, before = 0; t < values.length; t++) {
    if (Number.isNaN(values[t])) continue;
    if (values[t] < 0) return false;
    present++;
    if (values[t] > 0) demands++;
    if (values[t] > 0 && before === 0) runs++;
    before = values[t];
  }
  // Zeros before a launch or during an outage leave the demands in a few long runs.
  return demands < LONGEST_MEAN_RUN * runs && present >= LEAST_INTERVAL * demands;
}

function widthsOf(method: Method, interval: number): number[] {
  if (method === 'adida') return [Math.min(interval, WIDEST.adida)];
  if (method !== 'imapa') return [1];
  return Array.from({ length: Math.min(interval, WIDEST.imapa) }, (_, k) => k + 1);
}

function rateOf(method: Method, widths: readonly number[], alphas: Float64Array): Rate {
  if (method === 'croston') return croston(alphas[0]);
  return method === 'tsb' ? tsb(alphas[0]) : aggregated(widths, alphas);
}

/** The mean square of the one-step errors, and how many there are. */
function errorsOf(rate: Rate, values: Float64Array): { variance: number; count: number } {
  const state = new Float64Array(Object.values(rate.fields).reduce((sum, length) => sum + length));
  const squares = values.map((value) => {
    const error = value - rate.current(state);
    rate.take(state, value);
    return error * error;
  });
  return { variance: mean(squares) || 0, count: Math.max(presentValues(squares).length, 1) };
}

export function fitIntermittent(
  all: Float64Array,
  { method, alpha }: ReadOptions<typeof options>,
): Estimate {
  const [least, most] = quantiles(all, [0, 1]);
  if (least < 0)
    throw mismatch('INVALID_INPUT', 'values of the model intermittent', 'none below 0', least);
  const from = startOfLast(all, rememberedValues(1));
  const scale = most || 1;
  const values = presentValues(all.subarray(from)).map((value) => value / scale);
  const sizes = values.filter((value) => value > 0);
  const interval = Math.round((values.findLastIndex((value) => value > 0) + 1) / sizes.length) || 1;
  const widths = widthsOf(method, interval);
  const searched = alpha === undefined && (method === 'imapa' || method === 'adida');
  const alphas = Float64Array.from(widths, (width) =>
    searched ? bestAlpha(values, width) : (alpha ?? USUAL_ALPHA),
  );
  const { variance, count } = errorsOf(rateOf(method, widths, alphas), values);
  const sigma = scale * Math.max(Math.sqrt(variance), LEAST_DEVIATION);
  const size = mean(sizes) || 0;
  // Few demands say little of their spread, so one more is counted, at that of an exponential size.
  const squares = (sizes.length - 1) * (standardDeviation(sizes) / size) ** 2 || 0;
  const spread = Math.sqrt((squares + 1) / Math.max(sizes.length, 1));
  const logLikelihood = gaussianLikelihood(2 * Math.log(sigma), count);
  return {
    parameters: {
      interval,
      alphas,
      size: scale * size,
      spread,
      chance: sizes.length / values.length,
      sigma,
    },
    statistics: { ...criteria(logLikelihood, searched ? 3 : 2, count), converged: true },
    chosen: { method, alpha },
    from,
  };
}

/**
 * It forecasts the mean demand per step, and no value may be below 0. Under `tsb` a demand can die
 * out. For intervals, a step has either no demand or one of a gamma-distributed size, so the median
 * is often 0.
 */
export const intermittent = defineFamily({
  name: 'intermittent',
  version: 1,
  summary: 'The rate of a demand that is mostly zero, by IMAPA, ADIDA, Croston or TSB.',
  source:
    'Croston 1972; Nikolopoulos and others 2011; Teunter, Syntetos and Babai 2011; Petropoulos and Kourentzes 2015',
  options,
  // Taking them out would leave no zeros.
  effects: 'never',
  minLength: () => seasonalMinLength({ period: 1 }),
  cost: (_, length) => 2e5 + 2e3 * length,
  fit: ({ columns: [values] }: TrainingData, settings) => fitIntermittent(values, settings),
  open(saved, { method }) {
    const interval = savedPositive(saved.interval, 'interval');
    if (!isCount(interval)) throw damagedSnapshot('interval is not a whole number');
    const widths = widthsOf(method, interval);
    const alphas = savedFinite(saved.alphas, 'alphas', widths.length);
    for (const alpha of alphas) savedShare(alpha, 'alphas');
    const demands = {
      size: savedNumber(saved.size, 'size'),
      spread: savedPositive(saved.spread, 'spread'),
      chance: savedShare(saved.chance, 'chance'),
      sigma: savedPositive(saved.sigma, 'sigma'),
    };
    if (Math.sign(demands.size) !== Math.sign(demands.chance))
      throw damagedSnapshot('size does not match chance');
    return demandForecaster(rateOf(method, widths, alphas), demands, alphas);
  },
});
