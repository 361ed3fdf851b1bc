import type { BackendName, Warning } from '../core/context.js';
import { callback, optionRecord, readOptions, takeOptions } from '../core/options.js';
import {
  type MultivariateInput,
  readSeries,
  type SeriesInput,
  type UnivariateInput,
} from '../core/series.js';
import { type CallOptions, openCall } from '../jobs/call.js';
import { backendOption, resolveBackend } from '../kernels/backend.js';
import type { EpochReport } from '../models/forecasting/family.js';
import { fitTask } from '../models/forecasting/fit-task.js';
import { shapeOf } from '../models/forecasting/fitted.js';
import { fitCost, isIsolatedModel } from '../models/forecasting/fitting.js';
import {
  type AnyModel,
  createModel,
  type Forecast,
  horizonOption,
  levelOption,
  type Model,
  type MultivariateForecast,
} from '../models/forecasting/model.js';
import { loadModel } from '../models/forecasting/snapshot.js';
import { type ModelOptions, type ModelParams, modelParams, selectModel } from '../models/select.js';
import type { BackendOptions } from '../stream/settings.js';
import { timeZoneOption } from '../time/zone.js';

export type {
  Coefficients,
  EpochReport,
  FitStatistics,
  TrainingReport,
} from '../models/forecasting/family.js';
export type { Band } from '../models/forecasting/fitted.js';
export type {
  Forecast,
  Model,
  ModelSummary,
  MultivariateForecast,
} from '../models/forecasting/model.js';
export type { ModelName, ModelOptions, ModelParams } from '../models/select.js';

export type FitOptions = ModelOptions &
  CallOptions & {
    /** The zone, such as `Europe/Berlin`, whose wall clock the seasons and the calendar follow. */
    timeZone?: string | undefined;
    /** Called after each epoch in which a network is trained. */
    onEpoch?: ((report: EpochReport) => void) | undefined;
  };

export type ForecastOptions = FitOptions & {
  /** Steps to forecast. */
  horizon: number;
  /** The share of future values that the interval should hold; 0.95 if left out. */
  level?: number | undefined;
};

/** A forecast with the model that made it. */
export type ForecastResult<Result = Forecast> = Result & {
  /** Every option of the model as resolved, automatic choices included. */
  params: ModelParams;
  warnings: Warning[];
};

const fitSpecs = { timeZone: timeZoneOption, onEpoch: callback<unknown>() };

/**
 * Fits a forecasting model, off the event loop. With no options it chooses one.
 *
 * SARIMA follows Box and Jenkins (1970), with orders chosen after Hyndman and Khandakar (2008); ETS
 * follows Hyndman, Koehler, Snyder and Grose (2002), and VAR Lütkepohl (2005).
 *
 * @example
 * const model = await fit(values, { model: 'sarima', order: [0, 1, 1] });
 * const { mean, lower, upper } = model.forecast(12);
 */
export function fit(input: UnivariateInput, options?: FitOptions): Promise<Model>;
export function fit(
  input: MultivariateInput,
  options: FitOptions & { target: string },
): Promise<Model>;
export function fit(
  input: MultivariateInput,
  options?: FitOptions,
): Promise<Model<MultivariateForecast>>;
export function fit(
  input: SeriesInput,
  options?: FitOptions,
): Promise<Model<Forecast | MultivariateForecast>>;
export async function fit(input: SeriesInput, options?: FitOptions): Promise<AnyModel> {
  const { executor, onProgress, rest } = openCall(options);
  const [{ timeZone, onEpoch }, others] = takeOptions(fitSpecs, rest);
  const selection = selectModel(others);
  const series = readSeries(input);
  const { inputs } = shapeOf(series.names, selection.target);
  const backend = resolveBackend(optionRecord(options).backend as BackendName | undefined);
  const job = {
    cost: fitCost(selection, series.length, inputs),
    isolated: isIsolatedModel(selection),
    onProgress,
    onMessage: onEpoch,
  };
  const outcome = await executor.run(fitTask, { series, selection, timeZone }, job);
  const asked = modelParams({ ...selection, options: { ...selection.options, timeZone } });
  return createModel(outcome, backend, asked);
}

/**
 * Fits a model and forecasts with it. It takes every option of `fit`, and needs only `horizon`.
 *
 * @example
 * const { mean, lower, upper, times } = await forecast({ values, times: past }, { horizon: 24 });
 */
export function forecast(input: UnivariateInput, options: ForecastOptions): Promise<ForecastResult>;
export function forecast(
  input: MultivariateInput,
  options: ForecastOptions & { target: string },
): Promise<ForecastResult>;
export function forecast(
  input: MultivariateInput,
  options: ForecastOptions,
): Promise<ForecastResult<MultivariateForecast>>;
export function forecast(
  input: SeriesInput,
  options: ForecastOptions,
): Promise<ForecastResult<Forecast | MultivariateForecast>>;
export async function forecast(
  input: SeriesInput,
  options: ForecastOptions,
): Promise<ForecastResult<Forecast | MultivariateForecast>> {
  const { horizon, ...others } = optionRecord(options);
  const steps = horizonOption.read(horizon as number, 'option horizon');
  const [{ level }, rest] = takeOptions({ level: levelOption }, others);
  const model = await fit(input, rest as unknown as FitOptions);
  return { ...model.forecast(steps, { level }), params: model.params, warnings: model.warnings };
}

/**
 * Continues a model from its snapshot, on any back end or machine. For a model of several columns,
 * write `restoreModel<MultivariateForecast>(…)`.
 *
 * @example
 * const resumed = restoreModel(model.snapshot());
 */
export function restoreModel<Result extends Forecast | MultivariateForecast = Forecast>(
  snapshot: Uint8Array,
  options?: BackendOptions,
): Model<Result> {
  const { backend: requested } = readOptions('restoreModel', { backend: backendOption }, options);
  const backend = resolveBackend(requested);
  const { running, axis } = loadModel(snapshot, backend);
  const outcome = { fitted: running.fitted, axis, residuals: undefined, warnings: [] };
  return createModel(outcome, backend) as Model<Result>;
}
