import type { BackendName } from '../../core/context.js';
import { kernelsFor } from '../../kernels/backend.js';
import { NEGLIGIBLE, runAutoregression } from '../../kernels/ts/autoregression.js';
import type { Forecaster } from '../forecasting/family.js';
import { projectBlindly } from '../forecasting/running.js';
import { allFinite, isCount } from '../forecasting/saved.js';
import type { Scaling } from '../forecasting/scaling.js';
import { scratchSpace } from '../forecasting/scratch.js';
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
/** The kernel wants the ring laid out in a row. That costs a multiplication for so many of its values, and so many besides. */
const UNROLLING = { values: 4, overhead: 500 };

const seriesRoom = scratchSpace();

export function arForecaster(
  parameters: ArParameters,
  difference: number,
  backend: BackendName,
): Forecaster {
  const { origin, scale, constant } = parameters;
  const recursion = undifferenced(parameters, difference);
  const { lags, weights } = recursion;
  const [size] = lags;
  const kernel = kernelsFor({ runAutoregression }, backend).runAutoregression;
  const fewestInBulk = (UNROLLING.overhead + size / UNROLLING.values) / lags.length;
  const sigma = scale * Math.sqrt(parameters.variance);
  let widenings: Float64Array = Float64Array.of(1);

  function widening(gap: number): number {
    if (gap >= LONGEST_GAP) return widening(LONGEST_GAP - 1) * Math.sqrt(gap / LONGEST_GAP);
    if (gap >= widenings.length) {
      let sum = 0;
      widenings = impulseResponse(recursion, 2 * gap + 64, backend).map((effect) => {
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
    return Math.abs(sum) < NEGLIGIBLE ? 0 : sum;
  }

  /** Takes the first `count` values one by one, and writes their predictions in standard units. */
  function step(
    state: Float64Array,
    values: Float64Array,
    count: number,
    mean: Float64Array,
  ): void {
    let at = (state[SEEN] % size) | 0;
    for (let t = 0; t < count; t++) {
      const ready = state[SEEN]++ >= size;
      // In the start-up, the value before stands in for a missing one.
      mean[t] = ready ? nextValue(state, at) : state[RECENT + Math.max(at - 1, 0)];
      state[RECENT + at] = Number.isNaN(values[t]) ? mean[t] : (values[t] - origin) / scale;
      if (++at === size) at = 0;
    }
  }

  /** The same for the values from `from` on, after the start-up. */
  function run(state: Float64Array, values: Float64Array, from: number, mean: Float64Array): void {
    const count = values.length - from;
    const series = seriesRoom(size + count);
    const oldest = (state[SEEN] % size) | 0;
    for (let i = oldest; i < size; i++) series[i - oldest] = state[RECENT + i];
    for (let i = 0; i < oldest; i++) series[size - oldest + i] = state[RECENT + i];
    for (let t = 0; t < count; t++) series[size + t] = (values[from + t] - origin) / scale;
    kernel(lags, weights, constant, series, from > 0 ? mean.subarray(from) : mean);
    for (let t = 0, at = oldest; t < count; t++) {
      state[RECENT + at] = series[size + t];
      if (++at === size) at = 0;
    }
    state[SEEN] += count;
  }

  function filter(
    state: Float64Array,
    values: Float64Array,
    mean: Float64Array,
    deviation: Float64Array,
  ): void {
    const startUp = Math.min(Math.max(size - state[SEEN], 0), values.length) | 0;
    const inBulk = values.length - startUp >= fewestInBulk;
    step(state, values, inBulk ? startUp : values.length, mean);
    if (inBulk) run(state, values, startUp, mean);
    let gap = state[GAP];
    for (let t = 0; t < values.length; t++) {
      mean[t] = t < startUp ? Number.NaN : origin + scale * mean[t];
      deviation[t] = t < startUp ? Number.NaN : sigma * widening(gap);
      gap = Number.isNaN(values[t]) ? gap + 1 : 0;
    }
    state[GAP] = gap;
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
      isCount(state[SEEN]) && state[SEEN] >= size && isCount(state[GAP]) && allFinite(state),
  };
  return forecaster;
}
