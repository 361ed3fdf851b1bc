import { mismatch } from '../core/errors.js';
import { isRecord, takeOptions } from '../core/options.js';
import {
  type MultivariateInput,
  readSeries,
  type Series,
  type SeriesInput,
  type UnivariateInput,
} from '../core/series.js';
import { type CallOptions, openCall } from '../jobs/call.js';
import { copyForTransfer } from '../jobs/transfer.js';
import { backtestOptions } from '../models/forecasting/backtest.js';
import type { ModelOptions, TuneGrid } from '../models/option-types.js';
import { readGrid } from '../models/tuning/grid.js';
import {
  type MultivariateTrialErrors,
  type TrialErrors,
  type Tuning,
  tuneGrid,
  tuneOptions,
} from '../models/tuning/tune.js';
import { timeZoneOption } from '../time/zone.js';

export type { MultivariateTrialErrors, Trial, TrialErrors, Tuning } from '../models/tuning/tune.js';

export type { TuneGrid };

/** An option of a model that is given outside the grid holds for all of its points. */
export type TuneOptions = {
  [Name in keyof TuneGrid]?: NonNullable<TuneGrid[Name]>[number];
} & CallOptions & {
    grid: TuneGrid | readonly TuneGrid[];
    /** The one column to forecast. Default: all. */
    target?: string | undefined;
    /** What the points are ranked by. Default `rmse`. */
    metric?: 'rmse' | 'mae' | 'mape' | undefined;
    /** Seeds for each network. Default 3. */
    repeats?: number | undefined;
    /** The model to report beside the grid. Default: `sarima`, or `var` for columns. */
    baseline?: ModelOptions | false | undefined;
    /** Leading rows that the first model is fitted on. Default: four fifths of them. */
    train?: number | undefined;
    /** Steps to forecast from each origin. Default 1. */
    horizon?: number | undefined;
    /** Rows from one origin to the next. Default 1. */
    step?: number | undefined;
    /** Rows after which the model is fitted again. Default: never. */
    refitEvery?: number | undefined;
    /** The zone, such as `Europe/Berlin`, whose wall clock the seasons follow. */
    timeZone?: string | undefined;
  };

/**
 * Backtests every point of a grid of model options, and ranks the points by their mean error over
 * several seeds, beside a classical baseline (Martins 2024). The runs are spread over the worker
 * threads, or over the queue.
 *
 * @example
 * const { best } = await tune(values, { grid: { model: ['lstm', 'gru'], units: [8, 32] } });
 * const model = await fit(values, best);
 */
export function tune(input: UnivariateInput, options: TuneOptions): Promise<Tuning>;
export function tune(
  input: MultivariateInput,
  options: TuneOptions & { target: string },
): Promise<Tuning>;
export function tune(
  input: MultivariateInput,
  options: TuneOptions,
): Promise<Tuning<MultivariateTrialErrors>>;
export function tune(
  input: SeriesInput,
  options: TuneOptions,
): Promise<Tuning<TrialErrors | MultivariateTrialErrors>>;
export async function tune(
  input: SeriesInput,
  options: TuneOptions,
): Promise<Tuning<TrialErrors | MultivariateTrialErrors>> {
  const { executor, onProgress, rest } = openCall(options);
  const { level, ...planOptions } = backtestOptions;
  const specs = { ...tuneOptions, ...planOptions, timeZone: timeZoneOption };
  const [{ metric, repeats, timeZone, ...plan }, { grid, baseline, ...fixed }] = takeOptions(
    specs,
    rest,
  );
  const candidates = readGrid(grid, fixed, repeats);
  // Copied now, as most runs start long after the caller is free to change its arrays.
  const series = copyForTransfer(readSeries(input)) as Series;

  const rival = baseline ?? { model: series.columns.length > 1 ? 'var' : 'sarima' };
  if (rival !== false && !isRecord(rival)) {
    throw mismatch('INVALID_OPTION', 'option baseline', 'the options of a model, or false', rival);
  }
  const target = fixed.target === undefined ? {} : { target: fixed.target };
  const [reference] = rival ? readGrid({}, { ...rival, ...target }, repeats) : [];
  const request = { series, timeZone, metric, candidates, baseline: reference };
  return tuneGrid({ ...request, plan: { ...plan, level: level.default } }, executor, onProgress);
}
