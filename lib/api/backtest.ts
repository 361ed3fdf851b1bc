import { mismatch } from '../core/errors.js';
import { takeOptions } from '../core/options.js';
import {
  isList,
  type MultivariateInput,
  readSeries,
  readValues,
  type SeriesInput,
  type UnivariateInput,
  type Values,
} from '../core/series.js';
import { type CallOptions, openCall } from '../jobs/call.js';
import {
  type Backtest,
  backtestCost,
  backtestOptions,
  backtestTask,
  type MultivariateBacktest,
} from '../models/forecasting/backtest.js';
import { isIsolatedModel } from '../models/forecasting/fitting.js';
import {
  type ForecastErrors,
  meanAbsoluteChange,
  measureErrors,
} from '../models/forecasting/forecast-metrics.js';
import { type ModelOptions, selectModel } from '../models/select.js';
import { timeZoneOption } from '../time/zone.js';

export type {
  Backtest,
  BacktestForecasts,
  ColumnBacktest,
  MultivariateBacktest,
} from '../models/forecasting/backtest.js';
export type { ForecastErrors } from '../models/forecasting/forecast-metrics.js';

export type BacktestOptions = ModelOptions &
  CallOptions & {
    /** Leading rows that the first model is fitted on. Default: four fifths of them. */
    train?: number | undefined;
    /** Steps to forecast from each origin. Default 1. */
    horizon?: number | undefined;
    /** Rows from one origin to the next. Default 1. */
    step?: number | undefined;
    /** Rows after which the model is fitted again. Default: never. */
    refitEvery?: number | undefined;
    /** The share of future values that the interval should hold. Default 0.95. */
    level?: number | undefined;
    /** The zone, such as `Europe/Berlin`, whose wall clock the seasons follow. */
    timeZone?: string | undefined;
  };

/**
 * Tries a model on the past: fits it on the first `train` rows, then walks through the others,
 * forecasting `horizon` steps from each origin (Tashman 2000). It takes the model options of `fit`.
 *
 * @example
 * const { mae, coverage, noChange } = await backtest(values, { horizon: 6, step: 6 });
 */
export function backtest(input: UnivariateInput, options?: BacktestOptions): Promise<Backtest>;
export function backtest(
  input: MultivariateInput,
  options: BacktestOptions & { target: string },
): Promise<Backtest>;
export function backtest(
  input: MultivariateInput,
  options?: BacktestOptions,
): Promise<MultivariateBacktest>;
export function backtest(
  input: SeriesInput,
  options?: BacktestOptions,
): Promise<Backtest | MultivariateBacktest>;
export async function backtest(
  input: SeriesInput,
  options?: BacktestOptions,
): Promise<Backtest | MultivariateBacktest> {
  const { executor, onProgress, rest } = openCall(options);
  const specs = { ...backtestOptions, timeZone: timeZoneOption };
  const [{ timeZone, ...plan }, others] = takeOptions(specs, rest);
  const request = { selection: selectModel(others), series: readSeries(input), timeZone, plan };
  const isolated = isIsolatedModel(request.selection);
  return executor.run(backtestTask, request, { cost: backtestCost(request), isolated, onProgress });
}

/**
 * Measures a forecast against what came. `mase` (Hyndman and Koehler 2006) needs the values that the
 * model was fitted on, and `coverage` needs the interval.
 *
 * @example
 * const past = values.slice(0, -24);
 * forecastErrors(values.slice(-24), await forecast(past, { horizon: 24 }), past).mase;
 */
export function forecastErrors(
  actual: Values,
  forecast: Values | { mean: Values; lower?: Values; upper?: Values },
  past?: Values,
): ForecastErrors {
  const values = readValues(actual, 'actual');
  const given: Record<string, unknown> = isList(forecast) ? { mean: forecast } : { ...forecast };
  function read(name: string): Float64Array {
    const list = readValues(given[name], `forecast.${name}`);
    if (list.length === values.length) return list;
    const expected = `${values.length}, one per actual value`;
    throw mismatch('INVALID_INPUT', `length of forecast.${name}`, expected, list.length);
  }
  const bounded = given.lower !== undefined || given.upper !== undefined;
  const band = {
    mean: read('mean'),
    ...(bounded && { lower: read('lower'), upper: read('upper') }),
  };
  return measureErrors(values, band, meanAbsoluteChange(readValues(past ?? [], 'past')));
}
