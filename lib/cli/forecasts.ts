// Shows forecasts and backtests.
import { columnsOf, type Table } from '../io/table.js';
import type { Backtest, MultivariateBacktest } from '../models/forecasting/backtest.js';
import type { Band } from '../models/forecasting/bands.js';
import type { AnyModel, Forecast, MultivariateForecast } from '../models/forecasting/model.js';
import type { ModelParams } from '../models/select.js';
import { drawChart } from './chart.js';
import type { Success } from './each-series.js';
import { print, type TableCell } from './output.js';
import { formatNumber, inert, timeFormatter } from './text.js';

const MOST_CHARTS = 4;
/** A chart shows this many times the horizon of the past, and at least `LEAST_PAST` rows. */
const PAST_PER_STEP = 2;
const LEAST_PAST = 24;

export interface Listing {
  headings: string[];
  rows: TableCell[][];
}

/** A result for each column that was forecast. */
function byColumn<Part>(
  table: Table,
  target: unknown,
  found: Part | { columns: Record<string, Part> },
): [name: string, part: Part][] {
  if ('columns' in (found as object)) {
    return Object.entries((found as { columns: Record<string, Part> }).columns);
  }
  return [[typeof target === 'string' ? target : table.layout.value[0], found as Part]];
}

function describeModel({ model, ...options }: ModelParams): string {
  const period = Number(options.period) > 1 ? options.period : undefined;
  const members = Array.isArray(options.members) && options.members.map(({ model }) => model);
  const words = [
    members && `of ${[...new Set(members)].join(', ')}`,
    options.base && `on ${(options.base as ModelParams).model}`,
    options.method && `by ${options.method}`,
    options.order && `(${options.order})${period ? `(${options.seasonalOrder})` : ''}`,
    options.trend && `with ${options.trend === 'none' ? 'no' : options.trend} trend`,
    options.lags !== undefined && `with ${options.lags} lags`,
  ];
  const details = [
    period && `period ${period}`,
    options.periods && `periods ${options.periods}`,
    options.transform === 'log' && 'on logarithms',
    options.effects && (options.regressors ? 'with regressors' : 'with calendar effects'),
  ];
  return [[model, ...words].filter(Boolean).join(' '), ...details].filter(Boolean).join(', ');
}

/** One line for each different model. */
export function describeModels({
  params,
  columns,
}: Pick<AnyModel, 'params' | 'columns'>): string[] {
  if (!columns) return [describeModel(params)];
  const lines = Object.values(columns).map((column) => describeModel(column.params));
  if (new Set(lines).size === 1) return [lines[0]];
  return Object.keys(columns).map((name, index) => `${name}: ${lines[index]}`);
}

type AnyForecast = (Forecast | MultivariateForecast) & { params: ModelParams };

/** The intervals and quantiles that were asked for, under headings such as `lower80` and `p90`. */
function furtherColumns({
  intervals = [],
  quantiles = [],
}: Band): [heading: string, values: Float64Array][] {
  const percent = (share: number): number => Number((100 * share).toPrecision(12));
  return [
    ...intervals.flatMap((interval) =>
      (['lower', 'upper'] as const).map((side): [string, Float64Array] => [
        `${side}${percent(interval.level)}`,
        interval[side],
      ]),
    ),
    ...quantiles.map(({ probability, values }): [string, Float64Array] => [
      `p${percent(probability)}`,
      values,
    ]),
  ];
}

export function listForecasts(
  table: Table,
  results: readonly Success<AnyForecast>[],
  timeZone: string | undefined,
): Listing {
  const many = table.layout.value.length > 1;
  const rows = results.flatMap(({ series, found }) => {
    const formatTime = timeFormatter(table.layout.timeKind, found.times, timeZone);
    return byColumn<Band>(table, found.params.target, found).flatMap(([name, band]) =>
      Array.from(band.mean, (mean, step): TableCell[] => [
        series.key,
        many ? name : undefined,
        step + 1,
        found.times && formatTime(found.times[step]),
        mean,
        band.lower[step],
        band.upper[step],
        ...furtherColumns(band).map(([, values]) => values[step]),
      ]),
    );
  });
  const further = results
    .slice(0, 1)
    .flatMap(({ found }) => furtherColumns(byColumn<Band>(table, undefined, found)[0][1]));
  const headings = ['key', 'column', 'step', 'time', 'forecast', 'lower', 'upper'];
  return { headings: [...headings, ...further.map(([heading]) => heading)], rows };
}

export function listBacktests(
  table: Table,
  results: readonly Success<Backtest | MultivariateBacktest>[],
  target: unknown,
): Listing {
  const many = table.layout.value.length > 1;
  const rows = results.flatMap(({ series, found }) =>
    byColumn(table, target, found).flatMap(([name, result]) =>
      [result, result.noChange].map((errors, index): TableCell[] => [
        series.key,
        many ? name : undefined,
        index === 0 ? describeModel(result.params) : 'no change',
        errors.count,
        errors.rmse,
        errors.mae,
        errors.mape,
        errors.mase,
        errors.coverage,
      ]),
    ),
  );
  const headings = ['key', 'column', 'model', 'count', 'rmse', 'mae', 'mape', 'mase', 'coverage'];
  return { headings, rows };
}

/** The recent past in order of time, and the forecast after it. */
function chartOf(
  table: Table,
  { series, found }: Success<AnyForecast>,
  [name, { mean }]: [string, Band],
  timeZone: string | undefined,
): string {
  const past = columnsOf(table, series)[name];
  const known = found.times && series.times;
  const shown = Array.from(past.keys())
    .sort((left, right) => (known ? known[left] - known[right] : 0))
    .slice(-Math.max(PAST_PER_STEP * mean.length, LEAST_PAST));
  const values = Float64Array.from([...shown.map((row) => past[row]), ...mean]);
  const times =
    known && Float64Array.from([...shown.map((row) => known[row]), ...(found.times ?? [])]);
  const formatPlace = times
    ? timeFormatter(table.layout.timeKind, times, timeZone)
    : (index: number): string => `step ${formatNumber(index + 1 - shown.length)}`;
  const start = shown.length;
  const events = [{ kind: 'change-point' as const, start, end: start, peak: start, score: 0 }];
  const screen = { width: process.stdout.columns || 80, coloured: process.stdout.hasColors() };
  const chart = drawChart({ values, times, events, formatPlace, ...screen });
  const title = series.key === undefined ? name : `${series.key}: ${name}`;
  return `\n${inert(title)}\n${chart.replace('change-point', 'start of the forecast')}`;
}

export async function printForecastCharts(
  table: Table,
  results: readonly Success<AnyForecast>[],
  timeZone: string | undefined,
): Promise<void> {
  const all = results.flatMap((result) =>
    byColumn<Band>(table, result.found.params.target, result.found).map((column) => ({
      result,
      column,
    })),
  );
  for (const { result, column } of all.slice(0, MOST_CHARTS)) {
    await print(chartOf(table, result, column, timeZone));
  }
  await print('\n');
}
