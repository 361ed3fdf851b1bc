import type { Forecaster } from '../forecasting/family.js';
import { projectBlindly } from '../forecasting/running.js';
import { isCount } from '../forecasting/saved.js';
import type { Scaling } from '../forecasting/scaling.js';
import type { Seasonality } from '../forecasting/seasonality.js';
import { START_UP } from './estimate.js';
import {
  FIELDS,
  GAP,
  nextValue,
  SEEN,
  STATE_SIZE,
  startState,
  type ThetaWeights,
  takeValue,
} from './recursion.js';

/** The level and the variance are in the standard units of the seasonally adjusted values. */
export interface ThetaParameters extends Scaling, ThetaWeights {
  readonly level: number;
  readonly variance: number;
  /** The factor or term of each phase. */
  readonly season: Float64Array;
}

export function thetaForecaster(parameters: ThetaParameters, form: Seasonality): Forecaster {
  const { origin, scale, alpha, share, season } = parameters;
  const sigma = scale * Math.sqrt(parameters.variance);
  const additive = form === 'additive';
  const forecaster: Forecaster = {
    stateSize: STATE_SIZE,
    fields: FIELDS,
    coefficients: { alpha, theta: 1 / (1 - share), sigma },
    start: (state) => startState(state, parameters.level),
    predict(state, mean, deviation): void {
      const index = season[state[SEEN] % season.length];
      const adjusted =
        state[SEEN] < START_UP ? Number.NaN : origin + scale * nextValue(state, parameters);
      mean[0] = additive ? adjusted + index : adjusted * index;
      deviation[0] =
        0 * adjusted + sigma * (additive ? 1 : index) * Math.sqrt(1 + state[GAP] * alpha * alpha);
    },
    advance(state, row): void {
      const index = season[state[SEEN] % season.length];
      const value = ((additive ? row[0] - index : row[0] / index) - origin) / scale;
      const missing = Number.isNaN(value);
      state[GAP] = missing ? state[GAP] + 1 : 0;
      // The first value is 0 in standard units, and stands in for one missing in the start-up.
      const expected = state[SEEN] < START_UP ? 0 : nextValue(state, parameters);
      takeValue(state, alpha, missing ? expected : value);
    },
    project: (state, horizon) => projectBlindly(forecaster, state, horizon),
    accepts: (state) =>
      isCount(state[SEEN]) &&
      state[SEEN] >= START_UP &&
      isCount(state[GAP]) &&
      state.every(Number.isFinite),
  };
  return forecaster;
}
