// Feeds values to a forecaster, on its own scale.

import type { Progress } from '../../core/progress.js';
import type { Forecaster, Projection, Transform } from './family.js';
import { scratchSpace } from './scratch.js';

/** The rows between checks for cancellation, where a step takes up to so many multiplications and where more. */
const CHEAP_STEP = 1000;
const CHUNK = { cheap: 1024, costly: 128 };

/** A value that has no logarithm becomes NaN. */
export function toModelScale(transform: Transform, value: number): number {
  if (transform === 'none') return value;
  return value > 0 ? Math.log(value) : Number.NaN;
}

export function fromModelScale(transform: Transform, value: number): number {
  return transform === 'none' ? value : Math.min(Math.exp(value), Number.MAX_VALUE);
}

export function transformed(transform: Transform, values: Float64Array): Float64Array {
  return rescaled(values, 'none', transform);
}

/** The values themselves, if the two scales are the same. */
export function rescaled(values: Float64Array, from: Transform, to: Transform): Float64Array {
  if (from === to) return values;
  const result = new Float64Array(values.length);
  for (let t = 0; t < values.length; t++)
    result[t] = toModelScale(to, fromModelScale(from, values[t]));
  return result;
}

export function emptyPath(length: number): Projection[number] {
  return { mean: new Float64Array(length), deviation: new Float64Array(length) };
}

/** Feeds a forecaster of one series the values from `from` up to `to`, and writes those rows of `into`. */
export function feedBetween(
  forecaster: Forecaster,
  state: Float64Array,
  values: Float64Array,
  from: number,
  to: number,
  into: Projection[number],
  progress: Progress,
): void {
  const chunk = (forecaster.stepWork ?? 1) > CHEAP_STEP ? CHUNK.costly : CHUNK.cheap;
  for (let start = from; start < to; start += chunk) {
    const end = Math.min(start + chunk, to);
    const [mean, deviation] = [into.mean.subarray(start, end), into.deviation.subarray(start, end)];
    filterValues(forecaster, state, values.subarray(start, end), mean, deviation);
    progress.check();
  }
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
  const predicted = Array.from({ length: outputs }, () => emptyPath(length));
  if (forecaster.filter) {
    feedBetween(forecaster, state, columns[0], 0, length, predicted[0], progress);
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

const [stateRoom, blankRoom] = [scratchSpace(), scratchSpace()];

/** `project` for a model of one series that takes a step ahead as a missing value. */
export function projectBlindly(
  forecaster: Forecaster,
  state: Float64Array,
  horizon: number,
): Projection {
  const path = emptyPath(horizon);
  const copy = stateRoom(state.length);
  copy.set(state);
  filterValues(forecaster, copy, blankRoom(horizon).fill(Number.NaN), path.mean, path.deviation);
  return [path];
}
