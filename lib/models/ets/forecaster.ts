import {
  EXCESS,
  GAP,
  LEAST_FACTOR,
  nextValue,
  PHASE,
  SEASON,
  type Smoothing,
  smooth,
  stateFields,
} from '../../kernels/ts/ets.js';
import type { Forecaster } from '../forecasting/family.js';
import { projectBlindly } from '../forecasting/running.js';
import { allFinite, isCount } from '../forecasting/saved.js';
import type { Scaling } from '../forecasting/scaling.js';

/** All in standard units. */
export interface EtsParameters extends Scaling, Smoothing {
  /** The state before the first value. */
  readonly start: Float64Array;
  /** Of a shock. */
  readonly variance: number;
}

export function etsForecaster(parameters: EtsParameters, multiplicative: boolean): Forecaster {
  const { origin, scale, alpha, beta, gamma, phi, delta, rho, start } = parameters;
  const smoothing = { alpha, beta, gamma, phi, delta, rho };
  const sigma = (multiplicative ? 1 : scale) * Math.sqrt(parameters.variance);
  const shockAt = (mean: number): number =>
    multiplicative ? sigma * Math.max(Math.abs(mean), LEAST_FACTOR * scale) : sigma;
  const [one, oneMean, oneVariance] = [0, 1, 2].map(() => new Float64Array(1));

  function filter(
    state: Float64Array,
    values: Float64Array,
    mean: Float64Array,
    deviation: Float64Array,
  ): void {
    for (let t = 0; t < values.length; t++) mean[t] = (values[t] - origin) / scale;
    smooth(state, smoothing, multiplicative, mean, mean, deviation);
    for (let t = 0; t < values.length; t++) {
      mean[t] = origin + scale * mean[t];
      deviation[t] = shockAt(mean[t]) * Math.sqrt(deviation[t]);
    }
  }

  const forecaster: Forecaster = {
    stateSize: start.length,
    fields: stateFields(start.length - SEASON),
    coefficients: { ...smoothing, sigma },
    start: (state) => state.set(start),
    predict(state, mean, deviation): void {
      mean[0] = origin + scale * nextValue(state, smoothing, multiplicative);
      deviation[0] = shockAt(mean[0]) * Math.sqrt(1 + state[EXCESS]);
    },
    advance(state, row): void {
      one[0] = (row[0] - origin) / scale;
      smooth(state, smoothing, multiplicative, one, oneMean, oneVariance);
    },
    filter,
    project: (state, horizon) => projectBlindly(forecaster, state, horizon),
    accepts: (state) =>
      isCount(state[PHASE], start.length - SEASON - 1) &&
      isCount(state[GAP]) &&
      state[EXCESS] >= 0 &&
      allFinite(state),
  };
  return forecaster;
}
