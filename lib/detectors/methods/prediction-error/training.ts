// The batch form's model: fitted on the leading rows, and again as the series goes on.

import { type Context, warn } from '../../../core/context.js';
import { countPresent } from '../../../core/series.js';
import { StateLayout } from '../../../core/state.js';
import { RunningModel } from '../../../models/forecasting/fitted.js';
import {
  type Fit,
  fitTable,
  isIsolatedModel,
  leadingRows,
  type Table,
} from '../../../models/forecasting/fitting.js';
import { resolveLongPeriod } from '../../../models/forecasting/period-choice.js';
import { findFamily, type ModelSelection } from '../../../models/select.js';
import { shiftFinding, sliceTrack } from '../../engine/scan.js';
import type { Scanner } from '../../method.js';
import type { Settings } from './options.js';
import { errorScanner } from './scanner.js';

const FEWEST_ROWS = 20;
const USUAL_SHARE = 0.3;
const LARGEST_SHARE = 0.6;
const MOST_ROWS = 5000;
const SEASONS = 3;
const SEARCHED_ROWS = 100_000;

export function leastTraining({ model, options }: ModelSelection, inputs: number): number {
  return Math.max(FEWEST_ROWS, findFamily(model).minLength(options, inputs));
}

/** Enough for the season to show, as far as that leaves most of the series to be scored. */
export function usualTraining({ columns }: Table, selection: ModelSelection): number {
  const [first] = columns;
  const given = selection.options.period as number | undefined;
  const period = resolveLongPeriod(first.subarray(0, SEARCHED_ROWS), given);
  const complete = (t: number): boolean => columns.every((values) => !Number.isNaN(values[t]));
  let count = 0;
  for (let t = 0; t < first.length; t++) if (complete(t)) count++;
  const wanted = Math.max(
    leastTraining(selection, columns.length),
    Math.min(USUAL_SHARE * count, MOST_ROWS),
    Math.min(SEASONS * period, LARGEST_SHARE * count),
  );
  let rows = 0;
  for (let seen = 0; seen < wanted && rows < first.length - 1; rows++) if (complete(rows)) seen++;
  return rows;
}

/** To a detector, leaving spikes out of training is routine. */
function fitQuietly(table: Table, selection: ModelSelection, context: Context): Fit {
  const own: Context = { ...context, warnings: [] };
  const fit = fitTable(table, selection, own);
  for (const { code, message } of own.warnings) {
    if (code !== 'SPIKES_IGNORED') warn(context, code, message);
  }
  return fit;
}

/** Under the default threshold, gross outliers in training are left out of a second fit. */
export function train(
  table: Table,
  selection: ModelSelection,
  { threshold }: Settings,
  context: Context,
): RunningModel {
  const { fitted, outliers } = fitQuietly(table, selection, context);
  const first = new RunningModel(fitted, context.backend);
  const cleans = threshold === 'sigmas' && !isIsolatedModel(selection);
  if (!cleans || outliers.every((rows) => rows.length === 0)) return first;
  const columns = table.columns.map((values) => values.slice());
  outliers.forEach((rows, k) => {
    for (const row of rows) columns[first.shape.outputs[k]][row] = Number.NaN;
  });
  const least = findFamily(selection.model).minLength(selection.options, columns.length);
  if (columns.some((values) => countPresent(values) < 2 * least)) return first;
  return new RunningModel(
    fitQuietly({ ...table, columns }, selection, context).fitted,
    context.backend,
  );
}

/**
 * A scanner for one pass over `table`, which refits on what the model has been given so far. It
 * holds its own state, as the size of that changes with the model.
 */
export function refittingScanner(
  table: Table,
  first: RunningModel,
  settings: Settings & { train: number; refitEvery: number },
  refit: (history: Table) => RunningModel,
): Scanner {
  const history = { ...table, columns: table.columns.map((values) => values.slice()) };
  let scanner = errorScanner(first, settings, settings.train);
  let state = new Float64Array(scanner.layout.size);
  let done = 0;
  let due = settings.train + settings.refitEvery;

  function renew(): void {
    const running = refit(leadingRows(history, done));
    const kept = state.subarray(0, scanner.modelAt);
    scanner = errorScanner(running, settings, settings.train);
    state = new Float64Array(scanner.layout.size);
    state.set(kept);
    state.set(running.gather('state'), scanner.modelAt);
    due += settings.refitEvery;
  }

  return {
    layout: new StateLayout('refitting', 1, {}),
    hasBand: scanner.hasBand,
    lookback: scanner.lookback,
    scan(_, columns, track): void {
      for (let from = 0; from < columns[0].length; ) {
        if (done === due) renew();
        const to = Math.min(columns[0].length, from + due - done);
        const part = sliceTrack(track, from, to);
        const chunk = columns.map((values) => values.subarray(from, to));
        const fed = history.columns.map((values) => values.subarray(done));
        scanner.scanInto(state, chunk, part, fed);
        for (const event of part.events) track.events.push(shiftFinding(event, from));
        done += to - from;
        from = to;
      }
    },
    flush: () => scanner.flush?.(state) ?? [],
  };
}
