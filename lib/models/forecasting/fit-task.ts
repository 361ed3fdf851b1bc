import { type Context, type Warning, warn } from '../../core/context.js';
import type { Series } from '../../core/series.js';
import { defineTask } from '../../core/task.js';
import { wallTimes } from '../../time/calendar.js';
import type { Holiday } from '../../time/holidays.js';
import { gridTimeline, type Timeline, toPositions, toRows } from '../../time/timeline.js';
import type { ModelSelection } from '../select.js';
import { clockOf } from './clock.js';
import type { FittedModel } from './fitted.js';
import { fitTable, type Table } from './fitting.js';
import { findAxis, type TimeAxis } from './time-axis.js';

export interface FitRequest {
  readonly series: Series;
  readonly selection: ModelSelection;
  readonly timeZone?: string | undefined;
}

export interface FitOutcome {
  readonly fitted: FittedModel;
  readonly axis: TimeAxis | undefined;
  /** For each output, one per row of the input. */
  readonly residuals: Float64Array[] | undefined;
  readonly warnings: Warning[];
}

/** The series with one row per time step, and how its times go on. */
export function onGrid(
  { series, timeZone, selection }: FitRequest,
  context: Context,
): { timeline: Timeline; table: Table; axis: TimeAxis | undefined } {
  const { times, names } = series;
  const timeline = gridTimeline(series.length, times, timeZone, context);
  const columns = series.columns.map((values) => toPositions(timeline, values));
  const even = !context.warnings.some(({ code }) => code === 'UNEVEN_TIMES');
  const axis =
    times && findAxis(times, timeZone, even, selection.options.holidays as Holiday[] | undefined);
  const clock = clockOf(wallTimes(timeline, times, timeZone), axis);
  return { timeline, table: { columns, names, clock }, axis };
}

export function fitSeries(request: FitRequest, context: Context): FitOutcome {
  const { timeline, table, axis } = onGrid(request, context);
  const { fitted, residuals } = fitTable(table, request.selection, context);
  if (fitted.parts.some(({ statistics }) => statistics.converged === false)) {
    warn(context, 'NOT_CONVERGED', 'The fit stopped short of a maximum. Try a simpler model.');
  }
  const { warnings } = context;
  return { fitted, axis, residuals: residuals.map((errors) => toRows(timeline, errors)), warnings };
}

export const fitTask = defineTask('fit', fitSeries);
