// Walk-forward validation: each forecast uses only the rows before its origin.
import type { Context, Warning } from '../../core/context.js';
import { checkLimit } from '../../core/limits.js';
import { integer, type ReadOptions } from '../../core/options.js';
import { defineTask } from '../../core/task.js';
import { firstRows, type Timeline } from '../../time/timeline.js';
import { modelParams, type ResolvedParams } from '../select.js';
import { type Band, levelOption } from './bands.js';
import { type FitRequest, onGrid } from './fit-task.js';
import { firstSteps, MOST_FORECASTS, RunningModel, shapeOf } from './fitted.js';
import { fitCost, fitTable, leadingRows, MOST_FITS, type Table } from './fitting.js';
import { type ForecastErrors, meanAbsoluteChange, measureErrors } from './forecast-metrics.js';
import { horizonOption } from './model.js';
import { checkTrain } from './train-rows.js';

export const backtestOptions = {
  train: integer({
    min: 1,
    max: 100_000_000,
    help: 'Leading rows that the first model is fitted on.',
    automatic: 'four fifths of them',
  }),
  horizon: horizonOption,
  step: integer({
    min: 1,
    max: 100_000_000,
    default: 1,
    help: 'Rows from one origin to the next.',
  }),
  refitEvery: integer({
    min: 1,
    max: 100_000_000,
    help: 'Rows after which the model is fitted again.',
    automatic: 'never',
  }),
  level: levelOption,
};

export interface BacktestRequest extends FitRequest {
  readonly plan: ReadOptions<typeof backtestOptions>;
}

/** Every forecast of a backtest, origin by origin. */
export interface BacktestForecasts extends Pick<Band, 'mean' | 'lower' | 'upper'> {
  /** The row that was forecast; -1 for a time step that has none. */
  rows: Int32Array;
  /** How many steps ahead, from 1. */
  steps: Int32Array;
  actual: Float64Array;
}

export interface ColumnBacktest extends ForecastErrors {
  /** The same figures for repeating the last value, which a model has to beat. */
  noChange: ForecastErrors;
  /** The figures at each step ahead. */
  byStep: ForecastErrors[];
  forecasts: BacktestForecasts;
  /** The last model's options as resolved. */
  params: ResolvedParams;
}

export interface Backtest extends ColumnBacktest {
  warnings: Warning[];
}

export interface MultivariateBacktest {
  columns: Record<string, ColumnBacktest>;
  warnings: Warning[];
}

/** About half an hour's multiplications on the fallback. */
const MOST_WORK = 1e12;

/** Where the forecasts start from, and where each origin's entries begin in the results. */
interface Schedule {
  readonly origins: Int32Array;
  readonly offsets: Int32Array;
  readonly total: number;
}

function trainingLength({ plan, series }: BacktestRequest, timeline: Timeline): number {
  const train = plan.train ?? Math.floor(0.8 * series.length);
  checkTrain(plan.train, series.length, 1);
  // `train` counts rows, so time steps without one do not shorten the training.
  return timeline.positions ? timeline.positions.slice().sort()[train] : train;
}

function scheduleFor({ plan }: BacktestRequest, train: number, table: Table): Schedule {
  const { length } = table.columns[0];
  const count = Math.ceil((length - train) / plan.step);
  const size = count * Math.min(plan.horizon, length - train) * table.columns.length;
  checkLimit('origins × horizon × columns', size, MOST_FORECASTS);
  const between = Math.max(plan.refitEvery ?? Infinity, plan.step);
  checkLimit('fits in a backtest', Math.ceil((length - train) / between), MOST_FITS);
  const origins = Int32Array.from({ length: count }, (_, i) => train + i * plan.step);
  let total = 0;
  const offsets = origins.map((origin) => {
    const offset = total;
    total += Math.min(plan.horizon, length - origin);
    return offset;
  });
  return { origins, offsets, total };
}

function walk(
  { plan, selection }: BacktestRequest,
  table: Table,
  { origins, offsets, total }: Schedule,
  context: Context,
): { running: RunningModel; bands: Band[] } {
  const { length } = table.columns[0];
  const { refitEvery = Infinity } = plan;
  const fitAt = (origin: number): RunningModel => {
    const done = (row: number): number => (row - origins[0]) / (length - origins[0]) || 0;
    const { fitted } = context.progress.stage(
      done(origin),
      done(Math.min(origin + refitEvery, length)),
      () => fitTable(leadingRows(table, origin), selection, context),
    );
    return new RunningModel(fitted, context.backend);
  };
  let running = fitAt(origins[0] ?? 0);
  checkLimit('origins × horizon for this model', total, Math.floor(MOST_WORK / running.stepWork));
  let state = running.gather('state');
  let fittedAt = origins[0];
  const bands = running.shape.outputs.map(() => ({
    mean: new Float64Array(total),
    lower: new Float64Array(total),
    upper: new Float64Array(total),
  }));
  origins.forEach((origin, i) => {
    if (origin - fittedAt >= refitEvery) {
      running = fitAt(origin);
      state = running.gather('state');
      fittedAt = origin;
    } else if (i > 0) {
      running.feed(state, table.columns, origins[i - 1], origin);
    }
    const end = Math.min(origin + plan.horizon, length);
    const future = running.regressors.map((input) => table.columns[input].subarray(origin, end));
    running
      .bands(state, firstSteps(end - origin), { level: plan.level, future })
      .forEach((band, k) => {
        for (const name of ['mean', 'lower', 'upper'] as const) {
          bands[k][name].set(band[name], offsets[i]);
        }
      });
    context.progress.check();
  });
  return { running, bands };
}

function scoreColumn(
  values: Float64Array,
  band: Band,
  { origins, offsets, total }: Schedule,
  rowAt: Int32Array,
): Omit<ColumnBacktest, 'params'> {
  const [rows, steps] = [new Int32Array(total), new Int32Array(total)];
  const [actual, repeated] = [new Float64Array(total), new Float64Array(total)];
  let [last, seen] = [Number.NaN, 0];
  origins.forEach((origin, i) => {
    for (; seen < origin; seen++) if (!Number.isNaN(values[seen])) last = values[seen];
    for (let at = offsets[i], t = origin; at < (offsets[i + 1] ?? total); at++, t++) {
      rows[at] = rowAt[t];
      steps[at] = t - origin + 1;
      actual[at] = values[t];
      repeated[at] = last;
    }
  });
  const naiveError = meanAbsoluteChange(values.subarray(0, origins[0]));
  const byStep = Array.from({ length: offsets[1] ?? total }, (_, step) => {
    const entries = offsets.filter((at) => steps[at + step] === step + 1);
    const pick = (all: Float64Array): Float64Array =>
      Float64Array.from(entries, (at) => all[at + step]);
    const picked = { mean: pick(band.mean), lower: pick(band.lower), upper: pick(band.upper) };
    return measureErrors(pick(actual), picked, naiveError);
  });
  return {
    ...measureErrors(actual, band, naiveError),
    noChange: measureErrors(actual, { mean: repeated }, naiveError),
    byStep,
    forecasts: { rows, steps, actual, ...band },
  };
}

function backtestSeries(
  request: BacktestRequest,
  context: Context,
): Backtest | MultivariateBacktest {
  const { timeline, table } = onGrid(request, context);
  const schedule = scheduleFor(request, trainingLength(request, timeline), table);
  const { running, bands } = walk(request, table, schedule, context);
  const { names, target, parts } = running.fitted;
  const rowAt = firstRows(timeline);
  const results = running.shape.outputs.map((output, k) => {
    const { model, options } = parts[k] ?? parts[0];
    return {
      ...scoreColumn(table.columns[output], bands[k], schedule, rowAt),
      params: modelParams({ model, options: { ...options, timeZone: request.timeZone }, target }),
    };
  });
  const { warnings } = context;
  if (!names || target !== undefined) return { ...results[0], warnings };
  return { columns: Object.fromEntries(names.map((name, k) => [name, results[k]])), warnings };
}

/** Rough nanoseconds. It throws if the target is not a column. */
export function backtestCost({ series, selection, plan }: BacktestRequest): number {
  const { inputs } = shapeOf(series.names, selection.target);
  const fits = 1 + series.length / (plan.refitEvery ?? Infinity);
  const forecasts = (series.length / plan.step) * plan.horizon * inputs;
  return fits * fitCost(selection, series.length, inputs) + 5000 * forecasts;
}

export const backtestTask = defineTask('backtest', backtestSeries);
