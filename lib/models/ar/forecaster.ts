import type { Forecaster } from '../forecasting/family.js';
import { projectBlindly } from '../forecasting/running.js';
import { isCount } from '../forecasting/saved.js';
import type { Scaling } from '../forecasting/scaling.js';
import { impulseResponse, type Recursion, undifferenced } from './recursion.js';

/** All in standard units. */
export interface ArParameters extends Scaling, Recursion {
  readonly constant: number;
  /** Of a shock. */
  readonly variance: number;
}

// The state. GAP counts the values missing since the last one; the recent ones are in a ring.
const SEEN = 0;
const GAP = 1;
const RECENT = 2;
/** Past this many missing values, an error's variance is taken to grow at its mean rate so far. */
const LONGEST_GAP = 1 << 20;

export function arForecaster(parameters: ArParameters, difference: number): Forecaster {
  const { origin, scale, constant } = parameters;
  const recursion = undifferenced(parameters, difference);
  const { weights } = recursion;
  const lags = Int32Array.from(recursion.lags);
  const size = Math.max(...lags);
  const sigma = scale * Math.sqrt(parameters.variance);
  let widenings: Float64Array = Float64Array.of(1);

  function widening(gap: number): number {
    if (gap >= LONGEST_GAP) return widening(LONGEST_GAP - 1) * Math.sqrt(gap / LONGEST_GAP);
    if (gap >= widenings.length) {
      let sum = 0;
      widenings = impulseResponse(recursion, 2 * gap + 64).map((effect) => {
        sum += effect * effect;
        return Math.sqrt(sum);
      });
    }
    return widenings[gap];
  }

  function nextValue(state: Float64Array, at: number): number {
    let sum = constant;
    for (let k = 0; k < lags.length; k++) {
      const back = at - lags[k];
      sum += weights[k] * state[RECENT + (back < 0 ? back + size : back)];
    }
    return sum;
  }

  function filter(
    state: Float64Array,
    values: Float64Array,
    mean: Float64Array,
    deviation: Float64Array,
  ): void {
    let at = (state[SEEN] % size) | 0;
    for (let t = 0; t < values.length; t++) {
      const ready = state[SEEN]++ >= size;
      // In the start-up, the value before stands in for a missing one.
      const expected = ready ? nextValue(state, at) : state[RECENT + Math.max(at - 1, 0)];
      const missing = Number.isNaN(values[t]);
      state[RECENT + at] = missing ? expected : (values[t] - origin) / scale;
      mean[t] = ready ? origin + scale * expected : Number.NaN;
      deviation[t] = ready ? sigma * widening(state[GAP]) : Number.NaN;
      state[GAP] = missing ? state[GAP] + 1 : 0;
      if (++at === size) at = 0;
    }
  }

  const [oneMean, oneDeviation] = [new Float64Array(1), new Float64Array(1)];
  const forecaster: Forecaster = {
    stateSize: RECENT + size,
    fields: { seen: 1, gap: 1, recent: size },
    stepWork: lags.length,
    coefficients: { ar: [...parameters.weights], sigma },
    predict(state, mean, deviation): void {
      const ready = state[SEEN] >= size;
      mean[0] = ready ? origin + scale * nextValue(state, state[SEEN] % size) : Number.NaN;
      deviation[0] = ready ? sigma * widening(state[GAP]) : Number.NaN;
    },
    advance: (state, row) => filter(state, row, oneMean, oneDeviation),
    filter,
    project: (state, horizon) => projectBlindly(forecaster, state, horizon),
    accepts: (state) =>
      isCount(state[SEEN]) &&
      state[SEEN] >= size &&
      isCount(state[GAP]) &&
      state.every(Number.isFinite),
  };
  return forecaster;
}
