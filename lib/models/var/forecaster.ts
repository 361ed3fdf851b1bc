import type { Coefficients, Forecaster, Projection, Shape } from '../forecasting/family.js';

import { isCount } from '../forecasting/saved.js';

export interface VarParameters {
  readonly origins: Float64Array;
  readonly scales: Float64Array;
  /** A row for each column, in standard units: the constant, then every column at each lag. */
  readonly weights: Float64Array;
  /** Of the one-step errors, in standard units. */
  readonly covariance: Float64Array;
}

// The state: rows seen, up to `lags`; rows since the last complete one; then the last rows, newest
// first, in which predictions stand in for missing values.
const SEEN = 0;
const GAP = 1;
const RECENT = 2;
/** The deviation stops growing after a gap of this many rows. */
const LONGEST_GAP = 64;

/** Writes each column's weighted sum of `recent`, the last rows with the newest first. */
function combine(
  weights: Float64Array,
  recent: Float64Array,
  at: number,
  next: Float64Array,
): void {
  const width = weights.length / next.length;
  for (let i = 0; i < next.length; i++) {
    let sum = 0;
    for (let j = 1; j < width; j++) sum += weights[i * width + j] * recent[at + j - 1];
    next[i] = sum;
  }
}

function pushRow(recent: Float64Array, at: number, row: Float64Array): void {
  if (recent.length === at) return;
  recent.copyWithin(at + row.length, at);
  recent.set(row, at);
}

/** For each column, the variance of its error at each step ahead, from the moving-average form. */
function errorVariances(parameters: VarParameters, lags: number, horizon: number): Float64Array[] {
  const { weights, covariance } = parameters;
  const size = parameters.origins.length;
  const variances = Array.from({ length: size }, () => new Float64Array(horizon));
  // The response to each of a set of uncorrelated shocks, which elimination splits off in turn.
  const rest = covariance.slice();
  for (let k = 0; k < size; k++) {
    const pivot = rest[k * size + k];
    if (!(pivot > 1e-12 * covariance[k * size + k])) continue;
    const response = rest.slice(k * size, (k + 1) * size).map((entry) => entry / Math.sqrt(pivot));
    for (let i = 0; i < rest.length; i++) {
      rest[i] -= response[Math.floor(i / size)] * response[i % size];
    }
    const recent = new Float64Array(lags * size);
    for (let step = 0; step < horizon; step++) {
      for (let i = 0; i < size; i++) variances[i][step] += response[i] * response[i];
      pushRow(recent, 0, response);
      combine(weights, recent, 0, response);
    }
  }
  for (const variance of variances) {
    for (let step = 1; step < horizon; step++) variance[step] += variance[step - 1];
  }
  return variances;
}

/** How far the effect of a usual error in every column gets within `steps`, in standard units. */
export function largestResponse(parameters: VarParameters, lags: number, steps: number): number {
  const { origins, weights, covariance } = parameters;
  const response = origins.map((_, i) => Math.sqrt(covariance[i * origins.length + i]));
  const recent = new Float64Array(lags * origins.length);
  let largest = 0;
  for (let step = 0; step < steps; step++) {
    pushRow(recent, 0, response);
    combine(weights, recent, 0, response);
    for (const effect of response) largest = Math.max(largest, Math.abs(effect));
  }
  return largest;
}

function inDataUnits(parameters: VarParameters, lags: number): Coefficients {
  const { origins, scales, weights, covariance } = parameters;
  const size = origins.length;
  const width = 1 + lags * size;
  const matrix = (entry: (i: number, j: number) => number): number[][] =>
    Array.from(origins, (_, i) => Array.from(origins, (__, j) => entry(i, j)));
  const ar = Array.from({ length: lags }, (_, lag) =>
    matrix((i, j) => (weights[i * width + 1 + lag * size + j] * scales[i]) / scales[j]),
  );
  const intercept = Array.from(origins, (origin, i) =>
    ar.reduce(
      (sum, lag) => lag[i].reduce((rest, weight, j) => rest - weight * origins[j], sum),
      origin + scales[i] * weights[i * width],
    ),
  );
  const errors = matrix((i, j) => covariance[i * size + j] * scales[i] * scales[j]);
  return { intercept, ar, covariance: errors };
}

export function varForecaster(parameters: VarParameters, lags: number, shape: Shape): Forecaster {
  const { origins, scales, weights } = parameters;
  const { inputs: size, outputs } = shape;
  const width = 1 + lags * size;
  const next = new Float64Array(size);
  const oneStep = origins.map((_, i) => parameters.covariance[i * size + i]);
  let afterGap: Float64Array[] | undefined;

  function expect(state: Float64Array): void {
    combine(weights, state, RECENT, next);
    for (let i = 0; i < size; i++) next[i] += weights[i * width];
  }

  return {
    stateSize: RECENT + lags * size,
    fields: { seen: 1, gap: 1, recent: lags * size },
    stepWork: size * weights.length,
    coefficients: inDataUnits(parameters, lags),
    predict(state, mean, deviation): void {
      expect(state);
      const blind = state[GAP];
      if (blind > 0) afterGap ??= errorVariances(parameters, lags, LONGEST_GAP + 1);
      outputs.forEach((i, k) => {
        const variance = afterGap && blind > 0 ? afterGap[i][blind] : oneStep[i];
        mean[k] = state[SEEN] < lags ? Number.NaN : origins[i] + scales[i] * next[i];
        deviation[k] = state[SEEN] < lags ? Number.NaN : scales[i] * Math.sqrt(variance);
      });
    },
    advance(state, row): void {
      expect(state);
      let complete = true;
      for (let i = 0; i < size; i++) {
        if (!Number.isNaN(row[i])) next[i] = (row[i] - origins[i]) / scales[i];
        else {
          complete = false;
          if (state[SEEN] < lags) next[i] = state[RECENT + i];
        }
      }
      pushRow(state, RECENT, next);
      state[GAP] = complete ? 0 : Math.min(state[GAP] + 1, LONGEST_GAP);
      state[SEEN] = Math.min(state[SEEN] + 1, lags);
    },
    project(state, horizon): Projection {
      const ahead = state.slice();
      const blind = state[GAP];
      const variances = errorVariances(parameters, lags, blind + horizon);
      const projection = outputs.map((i) => ({
        mean: new Float64Array(horizon),
        deviation: variances[i].subarray(blind).map((variance) => scales[i] * Math.sqrt(variance)),
      }));
      for (let step = 0; step < horizon; step++) {
        expect(ahead);
        pushRow(ahead, RECENT, next);
        outputs.forEach((i, k) => {
          projection[k].mean[step] = origins[i] + scales[i] * next[i];
        });
      }
      return projection;
    },
    accepts: (state) =>
      isCount(state[SEEN], lags) &&
      isCount(state[GAP], LONGEST_GAP) &&
      state.every(Number.isFinite),
  };
}
