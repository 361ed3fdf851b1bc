import type { BackendName } from '../core/context.js';
import type { OddbeatError } from '../core/errors.js';
import { callback, isRecord, optionRecord, readOptions, takeOptions } from '../core/options.js';
import {
  type MultivariateInput,
  readSeries,
  type SeriesInput,
  type UnivariateInput,
} from '../core/series.js';
import type { JobOptions } from '../core/task.js';
import { type Call, type CallOptions, openCall } from '../jobs/call.js';
import { forecastWork, runFleet } from '../jobs/fleet.js';
import { backendOption, resolveBackend } from '../kernels/backend.js';
import { regressorColumns } from '../models/forecasting/effects.js';
import type { EpochReport } from '../models/forecasting/family.js';
import { type FitRequest, fitTask } from '../models/forecasting/fit-task.js';
import { shapeOf } from '../models/forecasting/fitted.js';
import { fitCost, isIsolatedModel } from '../models/forecasting/fitting.js';
import {
  type AnyForecastResult,
  askedParams,
  type ForecastRequest,
  type ForecastResult,
  forecastWith,
} from '../models/forecasting/forecast-task.js';
import {
  type AnyModel,
  createModel,
  type Forecast,
  horizonOption,
  type Model,
  type MultivariateForecast,
  type PredictionOptions,
  predictionOptions,
  readFuture,
} from '../models/forecasting/model.js';
import { loadModel } from '../models/forecasting/snapshot.js';
import { type ModelOptions, selectModel } from '../models/select.js';
import type { BackendOptions } from '../stream/settings.js';
import { timeZoneOption } from '../time/zone.js';
import { fitShared, isListOfSeries, type SharedNetwork } from './shared-network.js';

export type { Band, ForecastInterval, ForecastQuantile } from '../models/forecasting/bands.js';
export type { Bounds } from '../models/forecasting/bounds.js';
export type {
  Coefficients,
  EpochReport,
  FitStatistics,
  NetworkWeights,
  TrainingReport,
  WeightArray,
} from '../models/forecasting/family.js';
export type { ForecastResult } from '../models/forecasting/forecast-task.js';
export type {
  Forecast,
  Model,
  ModelSummary,
  MultivariateForecast,
  PredictionOptions,
} from '../models/forecasting/model.js';
export type { CombinationMember } from '../models/option-types.js';
export type { ModelName, ModelOptions, ModelParams, ResolvedParams } from '../models/select.js';
export { restoreNetwork, type SharedNetwork } from './shared-network.js';

export type FitOptions = ModelOptions &
  CallOptions & {
    /** The zone, such as `Europe/Berlin`, whose wall clock the seasons and the calendar follow. */
    timeZone?: string | undefined;
    /** Called after each epoch in which a network is trained. */
    onEpoch?: ((report: EpochReport) => void) | undefined;
  };

export type ForecastOptions = FitOptions &
  PredictionOptions & {
    /** Steps to forecast. */
    horizon: number;
  };

/** One of many series. With regressors, it may bring their values at the steps ahead. */
export type ForecastInput = MultivariateInput & Pick<PredictionOptions, 'future'>;

const onEpochOption = callback<unknown>();

function readFitSettings(options: unknown): Omit<FitRequest, 'series'> {
  const [{ timeZone }, rest] = takeOptions({ timeZone: timeZoneOption }, options);
  return { selection: selectModel(rest), timeZone };
}

function readForecastSettings({
  horizon,
  ...others
}: Record<string, unknown>): Omit<ForecastRequest, 'series'> {
  const steps = horizonOption.read(horizon as number, 'option horizon');
  const [outlook, rest] = takeOptions(predictionOptions, others);
  return { ...readFitSettings(rest), horizon: steps, outlook: outlook as PredictionOptions };
}

/** The regressors' future is checked and copied before any work. */
function requestFor(input: unknown, settings: Omit<ForecastRequest, 'series'>): ForecastRequest {
  const series = readSeries(input);
  const { selection, horizon, outlook } = settings;
  const names = selection.options.regressors as string[] | undefined;
  const own = names && isRecord(input) && isRecord(input.future) ? input.future : undefined;
  regressorColumns(series.names, selection.target, selection.options);
  const known = readFuture(own ?? outlook.future, names, horizon);
  const future = names && Object.fromEntries(names.map((name, k) => [name, known[k].slice()]));
  return { ...settings, series, outlook: { ...outlook, future } };
}

async function runFit(
  request: FitRequest,
  { executor, onProgress }: Call,
  onMessage: JobOptions['onMessage'],
  options: unknown,
): Promise<AnyModel> {
  const { series, selection, timeZone } = request;
  const { inputs } = shapeOf(series.names, selection.target);
  const backend = resolveBackend(optionRecord(options).backend as BackendName | undefined);
  const cost = fitCost(selection, series.length, inputs);
  const job = { cost, isolated: isIsolatedModel(selection), onProgress, onMessage };
  const outcome = await executor.run(fitTask, { series, selection, timeZone }, job);
  return createModel(outcome, backend, askedParams(request));
}

/**
 * Fits a forecasting model, off the event loop. With no options it combines several.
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
/** Trains one network on a list of series, each scaled by itself. `model` must name a network. */
export function fit(
  inputs: readonly UnivariateInput[],
  options: FitOptions,
): Promise<SharedNetwork>;
export async function fit(
  input: SeriesInput | readonly UnivariateInput[],
  options?: FitOptions,
): Promise<AnyModel | SharedNetwork> {
  const call = openCall(options);
  const [{ onEpoch }, rest] = takeOptions({ onEpoch: onEpochOption }, call.rest);
  if (isListOfSeries(input)) return fitShared(input, readFitSettings(rest), call, onEpoch);
  return runFit({ ...readFitSettings(rest), series: readSeries(input) }, call, onEpoch, options);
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
  const call = openCall(options);
  const [{ onEpoch }, rest] = takeOptions({ onEpoch: onEpochOption }, call.rest);
  const request = requestFor(input, readForecastSettings(rest));
  return forecastWith(await runFit(request, call, onEpoch, options), request);
}

/**
 * `forecast` for each of many series, spread over the cores or the queue. The results are in the
 * order of the inputs. A series that fails has its error in its place, and stops no other.
 *
 * @example
 * for (const next of await forecastMany([values, values.slice(24)], { horizon: 12 })) {
 *   if (!(next instanceof OddbeatError)) console.log(next.mean);
 * }
 */
export function forecastMany(
  inputs: readonly UnivariateInput[],
  options: ForecastOptions,
): Promise<(ForecastResult | OddbeatError)[]>;
export function forecastMany(
  inputs: readonly ForecastInput[],
  options: ForecastOptions & { target: string },
): Promise<(ForecastResult | OddbeatError)[]>;
export function forecastMany(
  inputs: readonly MultivariateInput[],
  options: ForecastOptions,
): Promise<(ForecastResult<MultivariateForecast> | OddbeatError)[]>;
export function forecastMany(
  inputs: readonly SeriesInput[],
  options: ForecastOptions,
): Promise<(ForecastResult<Forecast | MultivariateForecast> | OddbeatError)[]>;
export async function forecastMany(
  inputs: readonly SeriesInput[],
  options: ForecastOptions,
): Promise<(AnyForecastResult | OddbeatError)[]> {
  const call = openCall(options);
  const settings = readForecastSettings(call.rest);
  return runFleet(forecastWork, inputs, (input) => requestFor(input, settings), call);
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
