// Feeds values to a forecaster, on its own scale.

import type { Progress } from '../../core/progress.js';
import type { Forecaster, Projection, Transform } from './family.js';

const FILTER_CHUNK = 128;

/** A value that has no logarithm becomes NaN. */
export function toModelScale(transform: Transform, value: number): number {
  if (transform === 'none') return value;
  return value > 0 ? Math.log(value) : Number.NaN;
}

export function fromModelScale(transform: Transform, value: number): number {
  return transform === 'none' ? value : Math.min(Math.exp(value), Number.MAX_VALUE);
}

export function transformed(transform: Transform, values: Float64Array): Float64Array {
  return transform === 'none' ? values : values.map((value) => toModelScale(transform, value));
}

/** Feeds every row to a forecaster, and gives what it predicted for each beforehand. */
export function replay(
  forecaster: Forecaster,
  state: Float64Array,
  columns: readonly Float64Array[],
  outputs: number,
  progress: Progress,
): Projection {
  const { length } = columns[0];
  const predicted = Array.from({ length: outputs }, () => ({
    mean: new Float64Array(length),
    deviation: new Float64Array(length),
  }));
  if (forecaster.filter) {
    const [{ mean, deviation }] = predicted;
    for (let from = 0; from < length; from += FILTER_CHUNK) {
      const cut = (all: Float64Array): Float64Array => all.subarray(from, from + FILTER_CHUNK);
      forecaster.filter(state, cut(columns[0]), cut(mean), cut(deviation));
      progress.check();
    }
    return predicted;
  }
  const row = new Float64Array(columns.length);
  const [mean, deviation] = [new Float64Array(outputs), new Float64Array(outputs)];
  for (let t = 0; t < length; t++) {
    forecaster.predict(state, mean, deviation);
    for (let k = 0; k < outputs; k++) {
      predicted[k].mean[t] = mean[k];
      predicted[k].deviation[t] = deviation[k];
    }
    for (let i = 0; i < row.length; i++) row[i] = columns[i][t];
    forecaster.advance(state, row);
    if (t % 16 === 0) progress.check();
  }
  return predicted;
}

/** A forecaster's `filter`, or the same from its `predict` and `advance`. For one series only. */
export function filterValues(
  forecaster: Forecaster,
  state: Float64Array,
  values: Float64Array,
  mean: Float64Array,
  deviation: Float64Array,
): void {
  if (forecaster.filter) {
    forecaster.filter(state, values, mean, deviation);
    return;
  }
  const [nextMean, nextDeviation, nextRow] = [0, 1, 2].map(() => new Float64Array(1));
  for (let t = 0; t < values.length; t++) {
    forecaster.predict(state, nextMean, nextDeviation);
    mean[t] = nextMean[0];
    deviation[t] = nextDeviation[0];
    nextRow[0] = values[t];
    forecaster.advance(state, nextRow);
  }
}

/** `project` for a model of one series that takes a step ahead as a missing value. */
export function projectBlindly(
  forecaster: Forecaster,
  state: Float64Array,
  horizon: number,
): Projection {
  const [mean, deviation] = [new Float64Array(horizon), new Float64Array(horizon)];
  filterValues(
    forecaster,
    state.slice(),
    new Float64Array(horizon).fill(Number.NaN),
    mean,
    deviation,
  );
  return [{ mean, deviation }];
}
