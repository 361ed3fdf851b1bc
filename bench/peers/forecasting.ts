import { fit, forecast, type Model } from 'oddbeat';
import { Progress } from '../../lib/core/progress.js';
import {
  armaLikelihoods,
  LIKELIHOOD_SLOTS,
  RESCALE,
} from '../../lib/kernels/ts/arma-likelihood.js';
import { difference } from '../../lib/math/stationarity.js';
import { gaussianLikelihood } from '../../lib/models/forecasting/criteria.js';
import { forecastSample, SAMPLE_NAMES } from '../forecast-samples.js';
import { sales } from '../series.js';
import { augurs } from './augurs.js';
import { type Accuracy, type Entry, largestGap, type Match, within } from './match.js';
import { pack, unpack } from './packing.js';
import type { Peer } from './session.js';

const PERIOD = 12;

/** After one difference of each kind. NaN if the model is not stationary. */
function exactLikelihood(values: Float64Array, orders: number[], point: Float64Array): number {
  const [p, , q, P, , Q] = orders;
  const changes = difference(difference(values, 1), PERIOD);
  const sums = new Float64Array(LIKELIHOOD_SLOTS);
  const lags = Int32Array.of(p, q, P, Q, PERIOD);
  armaLikelihoods(changes, lags, Float64Array.of(...point, 0), sums, new Progress().cells);
  const logVariances = Math.log(sums[1]) + sums[2] * Math.log(RESCALE);
  return gaussianLikelihood(Math.log(sums[0] / changes.length), changes.length) - logVariances / 2;
}

function sarimaFit(order: number[], seasonalOrder: number[], length: number): Match {
  const settings = [...order, ...seasonalOrder, PERIOD];
  return {
    name: `SARIMA fit, (${order})(${seasonalOrder}), ${length} points`,
    peer: { label: 'npm arima', registry: 'npm', package: 'arima', job: 'arimaFit', settings },
    target: 3,
    prepare(): Entry {
      const values = sales(length);
      const call = (): Promise<Model> =>
        fit(values, { model: 'sarima', order, seasonalOrder, period: PERIOD, threads: 1 });
      // A higher peak is a better answer. Short of a peak, the figure that the peer prints is off.
      async function check(coefficients: Float64Array): Promise<string> {
        const ours = Number((await call()).logLikelihood);
        const theirs = exactLikelihood(values, settings, coefficients);
        const finding = `log-likelihood ${ours.toFixed(2)}`;
        if (Number.isNaN(theirs)) return `${finding}; the peer's model is not stationary`;
        within('log-likelihood', Math.max(0, theirs - ours), 1e-3);
        return `${finding} against ${theirs.toFixed(2)}`;
      }
      return { values, call, check };
    },
  };
}

function sarimaSearch(length: number): Match {
  return {
    name: `SARIMA with automatic orders, ${length} points`,
    peer: {
      label: 'statsforecast',
      registry: 'pypi',
      package: 'statsforecast',
      job: 'statsforecast_search',
      settings: [PERIOD],
    },
    target: 3,
    prepare(): Entry {
      const values = sales(length).map(Math.log);
      const call = (): Promise<Model> =>
        fit(values, { model: 'sarima', period: PERIOD, transform: 'none', threads: 1 });
      // Two searches need not end at the same orders, but they must forecast alike.
      async function check(answer: Float64Array): Promise<string> {
        const { mean, upper } = (await call()).forecast(PERIOD, { level: 0.6827 });
        const inErrors = (value: number, step: number): number =>
          value / (upper[step] - mean[step]);
        const gap = largestGap(mean.map(inErrors), answer.map(inErrors));
        return within('a year of forecasts, in standard errors,', gap, 1);
      }
      return { values, call, check };
    },
  };
}

/** The peer is told the seasons, and oddbeat finds them. */
function defaultForecast(
  set: keyof typeof SAMPLE_NAMES,
  count: number,
  told: string,
  peer: Peer,
  target: number,
): Match {
  return {
    name: `default forecast, ${count} ${SAMPLE_NAMES[set]} series, ${told}`,
    peer,
    target,
    prepare(): Entry {
      const { series, forecastAll, mase } = forecastSample(set, count);
      const call = (): ReturnType<typeof forecastAll> => forecastAll({ forecast });
      async function score(answer: Float64Array): Promise<Accuracy[]> {
        const points = unpack(answer).map((mean) => ({ mean, lower: mean, upper: mean }));
        const [ours, theirs] = [await mase(await call()), await mase(points)];
        return [{ measure: 'MASE', better: 'lower', ours, theirs }];
      }
      return { values: pack(series), call, score };
    },
  };
}

const THREE_MODELS: Peer = {
  label: 'statsforecast',
  registry: 'pypi',
  package: 'statsforecast',
  job: 'statsforecast_trio',
  settings: [PERIOD, 18],
};

export const matches: Match[] = [
  defaultForecast('m4_hourly', 30, 'MSTL of 24', augurs('augursMstl', 48, 24), 1),
  defaultForecast('m4_hourly', 30, 'MSTL of 24, 168', augurs('augursMstl', 48, 24, 168), 1),
  // The peer takes over a second for each series.
  { ...defaultForecast('m3_monthly', 12, 'three models', THREE_MODELS, 30), rounds: 1 },
  sarimaFit([0, 1, 1], [0, 1, 1], 144),
  sarimaFit([4, 1, 2], [1, 1, 1], 144),
  sarimaFit([1, 1, 1], [1, 1, 1], 468),
  sarimaSearch(144),
  sarimaSearch(468),
];
