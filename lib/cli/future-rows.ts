// In a file, the regressors' future is in the last rows, where the target is blank.
import type { PredictionOptions } from '../api/forecast.js';
import { OddbeatError } from '../core/errors.js';
import { type MultivariateInput, readSeries, type SeriesInput } from '../core/series.js';
import { regressorColumns } from '../models/forecasting/effects.js';
import { shapeOf } from '../models/forecasting/fitted.js';
import { sortRows } from '../time/timeline.js';
import { usageError } from './flags.js';

export interface SplitSeries {
  readonly past: MultivariateInput;
  readonly future: PredictionOptions['future'];
  /** How many rows `future` has, and their times. */
  readonly steps: number;
  readonly times: Float64Array | undefined;
}

export function splitFuture(
  input: SeriesInput,
  target: string | undefined,
  regressors: readonly string[],
): SplitSeries {
  const { columns, names = [], times, length } = readSeries(input);
  regressorColumns(names.length > 0 ? names : undefined, target, { regressors });
  const order = (times && sortRows(times)) ?? Int32Array.from({ length }, (_, row) => row);
  const values = columns[shapeOf(names, target).outputs[0]];
  const known = order.findLastIndex((row) => !Number.isNaN(values[row])) + 1;
  if (known === length) {
    throw usageError(`--regressors needs rows at the end that give them and leave ${target} blank`);
  }
  const pick = (all: Float64Array, from: number, to: number): Float64Array =>
    Float64Array.from(order.subarray(from, to), (row) => all[row]);
  const between = (from: number, to: number): Record<string, Float64Array> =>
    Object.fromEntries(names.map((name, k) => [name, pick(columns[k], from, to)]));
  return {
    past: { columns: between(0, known), times: times && pick(times, 0, known) },
    future: between(known, length),
    steps: length - known,
    times: times && pick(times, known, length),
  };
}

/** A row that is missing or astray would give each later step the regressors of another. */
export function checkFutureTimes({ times }: SplitSeries, forecast: Float64Array | undefined): void {
  if (!times || !forecast || forecast.length < 2) return;
  const tolerance = (forecast[1] - forecast[0]) / 2;
  const astray = forecast.findIndex((time, step) => Math.abs(time - times[step]) > tolerance);
  if (astray < 0) return;
  const message = `--regressors needs one row for each step ahead, and the row for step ${astray + 1} is at another time`;
  throw new OddbeatError('INVALID_INPUT', message);
}
