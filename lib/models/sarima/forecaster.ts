import type { BackendName } from '../../core/context.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { kernelsFor } from '../../kernels/backend.js';
import { arimaFilter, FORECASTS_AT, filterStateSize } from '../../kernels/ts/arima-filter.js';
import type { Forecaster, Projection } from '../forecasting/family.js';
import { emptyPath } from '../forecasting/running.js';
import { allFinite, isCount } from '../forecasting/saved.js';
import type { Scaling } from '../forecasting/scaling.js';
import { scratchSpace } from '../forecasting/scratch.js';
import { blocksOf, type Orders } from './orders.js';
import type { Head } from './sample.js';
import { StateSpace, vagueVariance } from './state-space.js';

/** All in standard units. */
export interface SarimaParameters extends Scaling {
  /** The blocks ar, ma, seasonal ar and seasonal ma, then the mean of the differences. */
  readonly coefficients: Float64Array;
  /** Of a shock. */
  readonly variance: number;
  readonly head: Head;
}

/** Below this many states, one step costs less than crossing into the addon. */
const FEWEST_NATIVE_STATES = 16;

const [stateRoom, valueRoom] = [scratchSpace(), scratchSpace()];

/** Its state is the filter's, then the number of values of the head that are still to come. */
export function sarimaForecaster(
  parameters: SarimaParameters,
  orders: Orders,
  backend: BackendName,
): Forecaster {
  const { origin, scale, coefficients, head } = parameters;
  const space = new StateSpace(orders, coefficients);
  if (!space.isStationary) throw damagedSnapshot('its autoregression is not stationary');
  const { size, recursion, responses, intercept } = space;
  const bulkFilter = kernelsFor({ arimaFilter }, backend).arimaFilter;
  const waitAt = filterStateSize(size);
  const varianceAt = FORECASTS_AT + size + 1;
  const sigma = scale * Math.sqrt(parameters.variance);
  const vague = vagueVariance(head);
  const gain = new Float64Array(size + 1);
  const [one, oneMean, oneVariance] = [0, 1, 2].map(() => new Float64Array(1));

  /** `values` are in standard units, and so are the results. */
  function run(
    state: Float64Array,
    values: Float64Array,
    means: Float64Array,
    variances: Float64Array,
  ): void {
    const { weights, lags } = recursion;
    const cheap = values.length === 1 && (size < FEWEST_NATIVE_STATES || state[0] === 1);
    const filter = cheap ? arimaFilter : bulkFilter;
    const own = cheap ? state : state.subarray(0, waitAt);
    filter(own, weights, lags, responses, intercept, values, means, variances, gain);
  }

  const [ar, ma, seasonalAr, seasonalMa] = blocksOf(coefficients, orders);
  const level = orders.d + orders.seasonalD === 0 && orders.constant ? origin : 0;
  const constant = level + scale * coefficients[coefficients.length - 1];

  return {
    stateSize: waitAt + 1,
    fields: { settled: 1, forecasts: size + 1, covariances: (size + 1) ** 2, wait: 1 },
    stepWork: size * size,
    coefficients: { ar, ma, seasonalAr, seasonalMa, constant, sigma },
    start(state): void {
      space.start(state, head);
      state[waitAt] = head.values.length;
    },
    predict(state, mean, deviation): void {
      const ready = state[waitAt] === 0;
      mean[0] = ready ? origin + scale * state[FORECASTS_AT] : Number.NaN;
      deviation[0] = ready ? sigma * Math.sqrt(Math.max(state[varianceAt], 1)) : Number.NaN;
    },
    advance(state, row): void {
      one[0] = (row[0] - origin) / scale;
      if (state[waitAt] > 0) state[waitAt]--;
      else run(state, one, oneMean, oneVariance);
    },
    filter(state, values, mean, deviation): void {
      const skipped = Math.min(state[waitAt], values.length);
      state[waitAt] -= skipped;
      const standard = valueRoom(values.length - skipped);
      for (let t = 0; t < standard.length; t++)
        standard[t] = (values[skipped + t] - origin) / scale;
      if (skipped === 0) run(state, standard, mean, deviation);
      else run(state, standard, mean.subarray(skipped), deviation.subarray(skipped));
      for (let t = 0; t < values.length; t++) {
        const known = t >= skipped && deviation[t] <= vague;
        mean[t] = known ? origin + scale * mean[t] : Number.NaN;
        deviation[t] = known ? sigma * Math.sqrt(deviation[t]) : Number.NaN;
      }
    },
    project(state, horizon): Projection {
      const { mean, deviation } = emptyPath(horizon);
      const copy = stateRoom(state.length);
      copy.set(state);
      run(copy, valueRoom(horizon).fill(Number.NaN), mean, deviation);
      for (let step = 0; step < horizon; step++) {
        mean[step] = origin + scale * mean[step];
        deviation[step] = sigma * Math.sqrt(deviation[step]);
      }
      return [{ mean, deviation }];
    },
    accepts: (state) => isCount(state[0], 1) && state[waitAt] === 0 && allFinite(state),
  };
}
