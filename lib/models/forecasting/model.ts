import { type BackendName, type Context, type Warning, warn } from '../../core/context.js';
import { describeValue, mismatch, OddbeatError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { integer, isRecord, option, readOptions } from '../../core/options.js';
import {
  columnLabel,
  countPresent,
  isList,
  readSeries,
  readValues,
  type Series,
  type SeriesInput,
  type Values,
} from '../../core/series.js';
import type { Times } from '../../core/times.js';
import { toPositions } from '../../time/timeline.js';
import { findFamily, modelParams, type ResolvedParams } from '../select.js';
import { type Band, bandOptions } from './bands.js';
import { warnOutside } from './bounds.js';
import type { Coefficients, FitStatistics, NetworkWeights } from './family.js';
import type { FitOutcome } from './fit-task.js';
import { firstSteps, MOST_FORECASTS, RunningModel } from './fitted.js';
import { saveModel } from './snapshot.js';
import { stepsTo, type TimeAxis, timesAfter } from './time-axis.js';
import { placeUpdate } from './update.js';

/** The forecast of one series, or of the `target` column. */
export interface Forecast extends Band {
  /** The share of future values that the interval should hold. */
  level: number;
  /** The time of each step, if the input had times. */
  times?: Float64Array;
}

export interface MultivariateForecast extends Pick<Forecast, 'level' | 'times'> {
  columns: Record<string, Band>;
}

/** What fitting found out. A field is there if the model has such a thing. */
export interface ModelSummary extends Readonly<FitStatistics> {
  /** Every option as resolved, automatic choices included. */
  readonly params: ResolvedParams;
  readonly coefficients?: Coefficients;
  /**
   * The one-step error at each training row, of the logarithm under a log transform. NaN where the
   * value is missing or the model is starting up. A snapshot does not keep them.
   */
  readonly residuals?: Float64Array;
}

/** A fitted model, and the point that its series has reached. */
export interface Model<Result = Forecast> extends ModelSummary {
  /** Where several columns are forecast, what belongs to each alone. */
  readonly columns?: Record<string, ModelSummary>;
  readonly warnings: Warning[];
  /** The next `horizon` steps, with an interval at `level`, which is 0.95 if left out. */
  forecast(horizon: number, options?: PredictionOptions): Result;
  /**
   * Takes the values that came next, without refitting. If one is refused, none is taken. Skipped
   * steps count as missing, a time that is not after the last is refused, and spikes are kept.
   */
  update(values: SeriesInput, times?: Times): void;
  /** Copies of a network's weights by name, one record for each member. Other models have none. */
  weights(): NetworkWeights[];
  /** The whole model, for `restoreModel`. */
  snapshot(): Uint8Array;
}

export type AnyModel = Model<Forecast | MultivariateForecast>;

export const horizonOption = integer({
  min: 1,
  max: 100_000,
  default: 1,
  help: 'Steps to forecast.',
});

/** What a forecast can be asked for besides its horizon. */
export interface PredictionOptions {
  /** The share of future values that the interval should hold; 0.95 if left out. */
  level?: number | undefined;
  /** The levels of further intervals, which come as `intervals`. */
  levels?: readonly number[] | undefined;
  /** Shares such as 0.9, for the values that so many outcomes should stay below. */
  quantiles?: readonly number[] | undefined;
  /** For each regressor, its value at each step ahead. */
  future?: Readonly<Record<string, Values>> | undefined;
}

export const predictionOptions = {
  ...bandOptions,
  future: option('json', 'an object of arrays by column name', isRecord, { help: '' }),
};

/** The regressors' values at `count` steps ahead, in the order of `names`. */
export function readFuture(
  future: Record<string, unknown> | undefined,
  names: unknown,
  count: number,
): Float64Array[] {
  if (!Array.isArray(names)) {
    if (future === undefined) return [];
    throw new OddbeatError('INVALID_OPTION', 'option future needs a model with regressors');
  }
  return names.map((name) => {
    const subject = `option future, ${columnLabel(name)}`;
    const values =
      future && Object.hasOwn(future, name)
        ? readValues(future[name], subject)
        : new Float64Array(0);
    const known = countPresent(values.subarray(0, count));
    if (known === count) return values.subarray(0, count);
    throw mismatch(
      'INVALID_OPTION',
      subject,
      `a value for each of the ${count} steps ahead`,
      known,
    );
  });
}

/** The series' columns in the order of `names`. It may have others besides. */
export function columnsNamed(
  series: Pick<Series, 'columns' | 'names'>,
  names: Series['names'],
): readonly Float64Array[] {
  const given = series.names;
  if (!names && !given) return series.columns;
  if (given && names?.every((name) => given.includes(name))) {
    return names.map((name) => series.columns[given.indexOf(name)]);
  }
  const word = (columns: Series['names']): string =>
    columns ? `the columns ${columns.map(describeValue).join(', ')}` : 'a single series';
  const message = `values: the model expected ${word(names)}, received ${word(given)}`;
  throw new OddbeatError('INVALID_INPUT', message);
}

function summarize(
  running: RunningModel,
  { axis, residuals }: FitOutcome,
  asked: ResolvedParams | undefined,
): ModelSummary & Pick<Model, 'columns'> {
  const { parts, names, target } = running.fitted;
  const summaries = parts.map(({ model, options, statistics, effects }, index): ModelSummary => {
    const own = running.members[index].coefficients;
    const coefficients = effects?.regression
      ? { ...own, regressors: [...effects.regression.slopes] }
      : own;
    const params = modelParams({
      model,
      options: { ...options, timeZone: axis?.timeZone },
      target,
    });
    return structuredClone({ params, ...statistics, ...(coefficients && { coefficients }) });
  });
  const errors = (k: number): Pick<ModelSummary, 'residuals'> =>
    residuals ? { residuals: residuals[k] } : {};
  if (!names || target !== undefined) return { ...summaries[0], ...errors(0) };

  const joint = findFamily(parts[0].model).joint;
  const own = (k: number): ModelSummary => (joint ? { params: summaries[0].params } : summaries[k]);
  const columns = Object.fromEntries(names.map((name, k) => [name, { ...own(k), ...errors(k) }]));
  const shared = parts.every(({ model }) => model === parts[0].model) ? parts[0].model : 'auto';
  return {
    ...(joint ? summaries[0] : { params: asked ?? modelParams({ model: shared, options: {} }) }),
    columns,
  };
}

/** `asked` is reported as `params` where each column resolved the options in its own way. */
export function createModel(
  outcome: FitOutcome,
  backend: BackendName,
  asked?: ResolvedParams,
): AnyModel {
  const running = new RunningModel(outcome.fitted, backend);
  const { names, target, parts } = outcome.fitted;
  const { warnings } = outcome;
  const state = running.gather('state');
  let axis: TimeAxis | undefined = outcome.axis;

  function forecast(horizon: unknown, options?: unknown): Forecast | MultivariateForecast {
    const count = horizonOption.read(horizon as number, 'horizon');
    const { future, ...request } = readOptions('forecast', predictionOptions, options);
    const { level, levels = [], quantiles = [] } = request;
    const size = count * running.shape.outputs.length;
    checkLimit('horizon times columns', size, MOST_FORECASTS);
    checkLimit(
      'horizon times columns times levels and quantiles',
      size * (levels.length + quantiles.length),
      MOST_FORECASTS,
    );
    const known = readFuture(future, parts[0].options.regressors, count);
    const times = axis && timesAfter(axis, count);
    const skips = axis?.timeZone !== undefined || axis?.closedDays !== undefined;
    const steps =
      axis && times && skips
        ? stepsTo(axis, times).map((step) => Math.max(step, 1))
        : firstSteps(count);
    const bands = running.bands(state, steps, { ...request, future: known }, { warnings });
    const rest = { level, ...(times && { times }) };
    if (!names || target !== undefined) return { ...bands[0], ...rest };
    return { columns: Object.fromEntries(names.map((name, k) => [name, bands[k]])), ...rest };
  }

  function update(values: SeriesInput, given?: Times): void {
    const input = isList(values) ? { values } : values;
    const series = readSeries(given === undefined ? values : { ...input, times: given });
    const named = columnsNamed(series, names);
    if (series.length === 0) return;
    const notes: Pick<Context, 'warnings'> = { warnings: [] };
    const mostSkipped = Math.min(running.mostBlindSteps, Math.floor(MOST_FORECASTS / named.length));
    const placed = placeUpdate(axis, series, mostSkipped, notes);
    const columns = named.map((values) => toPositions(placed.timeline, values));
    const logged = columns.filter((_, index) => running.transforms[index] === 'log');
    if (logged.some((column) => column.some((value) => value <= 0))) {
      const message = 'The model works on logarithms, so values of 0 or less count as missing.';
      warn(notes, 'NOT_POSITIVE', message);
    }
    const { options } = parts[0];
    for (const output of running.shape.outputs) {
      warnOutside(columns[output], options, notes);
      if (!options.nonNegative || !columns[output].some((value) => value < 0)) continue;
      const message = 'A value is below 0, where the forecasts of this model stop. Fit it again.';
      warn(notes, 'NEGATIVE_VALUES', message);
    }
    const [before, floors] = [state.slice(), running.impliedFloors.slice()];
    running.feed(state, columns, 0, placed.timeline.length);
    if (!running.forecaster.accepts(state)) {
      state.set(before);
      running.impliedFloors.set(floors);
      const message = 'values: these would make the model overflow. Fit it again.';
      throw new OddbeatError('INVALID_INPUT', message);
    }
    axis = placed.axis;
    for (const { code, message } of notes.warnings) warn({ warnings }, code, message);
  }

  const snapshot = (): Uint8Array => saveModel(running, state, axis);
  const weights = (): NetworkWeights[] => running.forecaster.weights?.() ?? [];
  // Not enumerable, so that a model prints and serialises as what it found.
  return Object.defineProperties(
    { ...summarize(running, outcome, asked), warnings },
    {
      forecast: { value: forecast },
      update: { value: update },
      weights: { value: weights },
      snapshot: { value: snapshot },
    },
  ) as AnyModel;
}
