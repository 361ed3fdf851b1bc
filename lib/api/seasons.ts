import { type Context, createContext, runIn, type Warning, warn } from '../core/context.js';
import { mismatch, tooShort } from '../core/errors.js';
import { flag, readOptions } from '../core/options.js';
import { countPresent, readSeries, type UnivariateInput } from '../core/series.js';
import { openSyncCall, type SyncCallOptions } from '../jobs/call.js';
import { resolveBackend } from '../kernels/backend.js';
import { periodOf } from '../math/period.js';
import {
  checkCycles,
  plainTrendWindow,
  SHORTEST_DECOMPOSITION,
  seasonOptions,
} from '../math/seasons.js';
import { stl } from '../math/stl.js';
import { gridTimeline, type Timeline, toPositions, toRows } from '../time/timeline.js';
import { timeZoneOption } from '../time/zone.js';

export interface FindPeriodOptions {
  /** The zone, such as `Europe/Berlin`, whose wall clock the seasons follow. */
  timeZone?: string | undefined;
}

export interface DecomposeOptions extends FindPeriodOptions, SyncCallOptions {
  /** Steps in one cycle; 1 for no season. Left out, it is found from the data. */
  period?: number | undefined;
  /** Steps over which the trend is smoothed. Left out, about one and a half periods. */
  trendWindow?: number | undefined;
  /** Cycles over which the season is smoothed. Left out, every cycle has the same shape. */
  seasonalWindow?: number | undefined;
  /** Keeps outliers out of the trend and the season. True if left out. */
  robust?: boolean | undefined;
}

/** Each array has one entry per input row, and the three add up to the values. */
export interface Decomposition {
  trend: Float64Array;
  seasonal: Float64Array;
  /** NaN where the value is missing. */
  remainder: Float64Array;
  /** Undefined if there is no season; `seasonal` is then all zeros. */
  period: number | undefined;
  trendWindow: number;
  warnings: Warning[];
}

const decomposeOptions = {
  ...seasonOptions,
  robust: flag({ default: true, help: 'Keeps outliers out of the trend and the season.' }),
  timeZone: timeZoneOption,
};

function placeOnGrid(
  input: unknown,
  timeZone: string | undefined,
  context: Pick<Context, 'warnings'>,
): { rows: Float64Array; timeline: Timeline; values: Float64Array } {
  const { columns, names, length, times } = readSeries(input);
  if (names) throw mismatch('INVALID_INPUT', 'input', 'one series, not columns', names);
  const timeline = gridTimeline(length, times, timeZone, context);
  return { rows: columns[0], timeline, values: toPositions(timeline, columns[0]) };
}

/**
 * The number of steps after which a series repeats, or undefined if it has no season. Of a day and
 * a week, it gives the day. Trend, shifts, spikes and missing values do not mislead it. It needs
 * about three cycles that resemble each other, and may miss a season that fills only part of a
 * long series.
 *
 * @example
 * findPeriod(values); // 24
 * findPeriod({ values, times }, { timeZone: 'Europe/Berlin' });
 */
export function findPeriod(
  input: UnivariateInput,
  options?: FindPeriodOptions,
): number | undefined {
  const { timeZone } = readOptions('findPeriod', { timeZone: timeZoneOption }, options);
  const { rows, values } = placeOnGrid(input, timeZone, { warnings: [] });
  const present = countPresent(rows);
  if (present < SHORTEST_DECOMPOSITION)
    throw tooShort('findPeriod', SHORTEST_DECOMPOSITION, present);
  return runIn(createContext(resolveBackend()), () => periodOf(values));
}

/**
 * Splits a series into trend, season and remainder, on the calling thread, by STL (Cleveland,
 * Cleveland, McRae and Terpenning 1990). The results are those of R's `stl`, except that it takes
 * missing values, and stays steady on flat, coarse readings.
 *
 * @example
 * const { trend, seasonal, remainder, period } = decompose(values);
 * decompose({ values, times }, { period: 24, seasonalWindow: 11 });
 */
export function decompose(input: UnivariateInput, options?: DecomposeOptions): Decomposition {
  const { context, rest } = openSyncCall(options);
  const { timeZone, ...settings } = readOptions('decompose', decomposeOptions, rest);
  const { rows, timeline, values } = placeOnGrid(input, timeZone, context);
  const present = countPresent(rows);
  if (present < SHORTEST_DECOMPOSITION)
    throw tooShort('decompose', SHORTEST_DECOMPOSITION, present);
  const period = settings.period ?? runIn(context, () => periodOf(values)) ?? 1;
  checkCycles(period, values.length);
  if (period === 1) {
    settings.trendWindow ??= plainTrendWindow(values.length);
    const message =
      'No season was found, so the seasonal part is zero. Give `period` if there is one.';
    if (settings.period === undefined) warn(context, 'NO_SEASON', message);
  }
  const parts = runIn(context, () => stl(values, { ...settings, period }, context));
  context.progress.report(1);
  const trend = toRows(timeline, parts.trend);
  const seasonal = toRows(timeline, parts.season);
  return {
    trend,
    seasonal,
    // Rows that share a time have a remainder each.
    remainder: timeline.positions
      ? rows.map((value, row) => value - trend[row] - seasonal[row])
      : parts.remainder,
    period: period > 1 ? period : undefined,
    trendWindow: parts.trendWindow,
    warnings: context.warnings,
  };
}
