// Fits a model and forecasts with it in one job, so that only the forecast travels back.
import type { Context, Warning } from '../../core/context.js';
import { modelParams, type ResolvedParams } from '../select.js';
import { type FitRequest, fitSeries } from './fit-task.js';
import {
  type AnyModel,
  createModel,
  type Forecast,
  type MultivariateForecast,
  type PredictionOptions,
} from './model.js';

/** A forecast with the model that made it. */
export type ForecastResult<Result = Forecast> = Result & {
  /** Every option of the model as resolved, automatic choices included. */
  params: ResolvedParams;
  warnings: Warning[];
};

export type AnyForecastResult = ForecastResult<Forecast | MultivariateForecast>;

export interface ForecastRequest extends FitRequest {
  readonly horizon: number;
  readonly outlook: PredictionOptions;
}

/** The options as they were given, for a model whose columns each resolve them in their own way. */
export function askedParams({ selection, timeZone }: FitRequest): ResolvedParams {
  return modelParams({ ...selection, options: { ...selection.options, timeZone } });
}

export function forecastWith(
  model: AnyModel,
  { horizon, outlook }: ForecastRequest,
): AnyForecastResult {
  return { ...model.forecast(horizon, outlook), params: model.params, warnings: model.warnings };
}

export function forecastSeries(request: ForecastRequest, context: Context): AnyForecastResult {
  return forecastWith(
    createModel(fitSeries(request, context), context.backend, askedParams(request)),
    request,
  );
}
