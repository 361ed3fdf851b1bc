import type { Forecaster } from '../forecasting/family.js';
import { projectBlindly } from '../forecasting/running.js';
import { allFinite, isCount } from '../forecasting/saved.js';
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
  const weights = { alpha, share };
  const additive = form === 'additive';

  function predictAt(
    state: Float64Array,
    index: number,
    expected: number,
    mean: Float64Array,
    deviation: Float64Array,
    t: number,
  ): void {
    const adjusted = state[SEEN] < START_UP ? Number.NaN : origin + scale * expected;
    mean[t] = additive ? adjusted + index : adjusted * index;
    deviation[t] =
      0 * adjusted + sigma * (additive ? 1 : index) * Math.sqrt(1 + state[GAP] * alpha * alpha);
  }

  function filter(
    state: Float64Array,
    values: Float64Array,
    mean: Float64Array,
    deviation: Float64Array,
  ): void {
    let phase = (state[SEEN] % season.length) | 0;
    for (let t = 0; t < values.length; t++) {
      const index = season[phase];
      // The first value is 0 in standard units, and stands in for one missing in the start-up.
      const expected = state[SEEN] < START_UP ? 0 : nextValue(state, weights);
      predictAt(state, index, expected, mean, deviation, t);
      const value = ((additive ? values[t] - index : values[t] / index) - origin) / scale;
      const missing = Number.isNaN(value);
      state[GAP] = missing ? state[GAP] + 1 : 0;
      takeValue(state, alpha, missing ? expected : value);
      if (++phase === season.length) phase = 0;
    }
  }

  const [oneMean, oneDeviation] = [new Float64Array(1), new Float64Array(1)];
  const forecaster: Forecaster = {
    stateSize: STATE_SIZE,
    fields: FIELDS,
    coefficients: { alpha, theta: 1 / (1 - share), sigma },
    start: (state) => startState(state, parameters.level),
    predict(state, mean, deviation): void {
      const index = season[state[SEEN] % season.length];
      predictAt(state, index, nextValue(state, weights), mean, deviation, 0);
    },
    advance: (state, row) => filter(state, row, oneMean, oneDeviation),
    filter,
    project: (state, horizon) => projectBlindly(forecaster, state, horizon),
    accepts: (state) =>
      isCount(state[SEEN]) && state[SEEN] >= START_UP && isCount(state[GAP]) && allFinite(state),
  };
  return forecaster;
}
