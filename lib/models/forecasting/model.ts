import { type BackendName, type Context, type Warning, warn } from '../../core/context.js';
import { describeValue, OddbeatError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { integer, readOptions, real } from '../../core/options.js';
import { isList, readSeries, type Series, type SeriesInput } from '../../core/series.js';
import type { Times } from '../../core/times.js';
import { toPositions } from '../../time/timeline.js';
import { findFamily, type ModelParams, modelParams } from '../select.js';
import type { Coefficients, FitStatistics } from './family.js';
import type { FitOutcome } from './fit-task.js';
import { type Band, MOST_FORECASTS, RunningModel } from './fitted.js';
import { saveModel } from './snapshot.js';
import { stepsTo, type TimeAxis, timesAfter } from './time-axis.js';
import { placeUpdate } from './update.js';

interface ForecastAxis {
  /** The share of future values that the interval should hold. */
  level: number;
  /** The time of each step, if the input had times. */
  times?: Float64Array;
}

/** The forecast of one series, or of the `target` column. */
export interface Forecast extends Band, ForecastAxis {}

export interface MultivariateForecast extends ForecastAxis {
  columns: Record<string, Band>;
}

/** What fitting found out. A field is there if the model has such a thing. */
export interface ModelSummary extends Readonly<FitStatistics> {
  /** Every option as resolved, automatic choices included. */
  readonly params: ModelParams;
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
  forecast(horizon: number, options?: { level?: number | undefined }): Result;
  /** Takes the values that came next, without refitting. If one is refused, none is taken. */
  update(values: SeriesInput, times?: Times): void;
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

export const levelOption = real({
  above: 0,
  below: 1,
  default: 0.95,
  help: 'The share of future values that the interval should hold.',
});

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
  asked: ModelParams | undefined,
): ModelSummary & Pick<Model, 'columns'> {
  const { parts, names, target } = running.fitted;
  const summaries = parts.map(({ model, options, statistics }, index): ModelSummary => {
    const { coefficients } = running.members[index];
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
  return { ...(joint ? summaries[0] : { params: asked ?? { model: shared } }), columns };
}

/** `asked` is reported as `params` where each column resolved the options in its own way. */
export function createModel(
  outcome: FitOutcome,
  backend: BackendName,
  asked?: ModelParams,
): AnyModel {
  const running = new RunningModel(outcome.fitted, backend);
  const { names, target } = outcome.fitted;
  const { warnings } = outcome;
  const state = running.gather('state');
  let axis: TimeAxis | undefined = outcome.axis;

  function forecast(horizon: unknown, options?: unknown): Forecast | MultivariateForecast {
    const count = horizonOption.read(horizon as number, 'horizon');
    const { level } = readOptions('forecast', { level: levelOption }, options);
    checkLimit('horizon times columns', count * running.shape.outputs.length, MOST_FORECASTS);
    const times = axis && timesAfter(axis, count);
    let bands: Band[];
    if (times && axis?.timeZone !== undefined) {
      const steps = stepsTo(axis, times).map((step) => Math.max(step, 1));
      const furthest = steps.reduce((most, step) => Math.max(most, step));
      const pick = (all: Float64Array): Float64Array => steps.map((step) => all[step - 1]);
      bands = running
        .bands(state, furthest, level)
        .map((all) => ({ mean: pick(all.mean), lower: pick(all.lower), upper: pick(all.upper) }));
    } else {
      bands = running.bands(state, count, level);
    }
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
    if (columns.some((column, index) => column.some((value) => value < running.floors[index]))) {
      const message = 'A value is below 0, where the forecasts of this model stop. Fit it again.';
      warn(notes, 'NEGATIVE_VALUES', message);
    }
    const before = state.slice();
    running.feed(state, columns, 0, placed.timeline.length);
    if (!running.forecaster.accepts(state)) {
      state.set(before);
      const message = 'values: these would make the model overflow. Fit it again.';
      throw new OddbeatError('INVALID_INPUT', message);
    }
    axis = placed.axis;
    for (const { code, message } of notes.warnings) warn({ warnings }, code, message);
  }

  const snapshot = (): Uint8Array => saveModel(running, state, axis);
  // Not enumerable, so that a model prints and serialises as what it found.
  return Object.defineProperties(
    { ...summarize(running, outcome, asked), warnings },
    { forecast: { value: forecast }, update: { value: update }, snapshot: { value: snapshot } },
  ) as AnyModel;
}
