import type { BackendName, Warning } from '../core/context.js';
import { naming } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { isRecord, optionRecord, readOptions } from '../core/options.js';
import { isList, readSeries, type Series, type UnivariateInput } from '../core/series.js';
import type { JobOptions } from '../core/task.js';
import { type Call, type CallOptions, openCall } from '../jobs/call.js';
import { resolveBackend } from '../kernels/backend.js';
import { bandOptions } from '../models/forecasting/bands.js';
import type { NetworkWeights, TrainingReport } from '../models/forecasting/family.js';
import { type FitRequest, fitTask } from '../models/forecasting/fit-task.js';
import type { ForecastResult } from '../models/forecasting/forecast-task.js';
import {
  createModel,
  horizonOption,
  type Model,
  type PredictionOptions,
} from '../models/forecasting/model.js';
import {
  checkSharable,
  checkSingle,
  loadShared,
  requestWith,
  type SharedFit,
  saveShared,
  sharedFitTask,
  sharedWeights,
} from '../models/neural/shared.js';
import { modelParams, type ResolvedParams } from '../models/select.js';

/** One network that has learnt from many series. Nothing that it does needs TensorFlow.js. */
export interface SharedNetwork {
  /** Every option as resolved, but for what each series' base chooses for itself. */
  readonly params: ResolvedParams;
  readonly training: TrainingReport;
  readonly warnings: Warning[];
  /** Forecasts a series, whether or not the network was trained on it. */
  forecast(
    input: UnivariateInput,
    options: CallOptions & Omit<PredictionOptions, 'future'> & { horizon: number },
  ): Promise<ForecastResult>;
  /** A model of one series with this network in it, to update, save or give to `prediction-error`. */
  modelOf(input: UnivariateInput, options?: CallOptions): Promise<Model>;
  /** Copies of the weights by name, one record for each member. */
  weights(): NetworkWeights[];
  /** The network without any series, for `restoreNetwork`. */
  snapshot(): Uint8Array;
}

function readSingle(input: unknown): Series {
  const series = readSeries(input);
  checkSingle(series);
  return series;
}

function createSharedNetwork(shared: SharedFit, warnings: Warning[]): SharedNetwork {
  async function fitOne(
    input: unknown,
    { executor, onProgress }: Call,
    options: unknown,
  ): Promise<Model> {
    const backend = resolveBackend(optionRecord(options).backend as BackendName | undefined);
    const outcome = await executor.run(fitTask, requestWith(shared, readSingle(input)), {
      onProgress,
    });
    return createModel(outcome, backend) as Model;
  }

  async function modelOf(input: unknown, options?: unknown): Promise<Model> {
    const call = openCall(options);
    readOptions('modelOf', {}, call.rest);
    return fitOne(input, call, options);
  }

  async function forecast(input: unknown, options: unknown): Promise<ForecastResult> {
    const call = openCall(options);
    const { horizon, ...rest } = call.rest;
    const steps = horizonOption.read(horizon as number, 'option horizon');
    const outlook = readOptions('forecast', bandOptions, rest);
    const model = await fitOne(input, call, options);
    return { ...model.forecast(steps, outlook), params: model.params, warnings: model.warnings };
  }

  const { selection, timeZone, training } = shared;
  const params = modelParams({ ...selection, options: { ...selection.options, timeZone } });
  // Not enumerable, so that a network prints and serialises as what it found.
  return Object.defineProperties(structuredClone({ params, training, warnings }), {
    forecast: { value: forecast },
    modelOf: { value: modelOf },
    weights: { value: () => sharedWeights(shared) },
    snapshot: { value: () => saveShared(shared) },
  }) as SharedNetwork;
}

export function isListOfSeries(input: unknown): input is readonly unknown[] {
  if (!Array.isArray(input)) return false;
  const [first] = input;
  return isList(first) || (isRecord(first) && ('values' in first || 'columns' in first));
}

export async function fitShared(
  inputs: readonly unknown[],
  settings: Omit<FitRequest, 'series'>,
  { executor, onProgress }: Call,
  onMessage: JobOptions['onMessage'],
): Promise<SharedNetwork> {
  checkSharable(settings.selection);
  const list = Array.from(inputs, (input, k) => naming(`series ${k}`, () => readSingle(input)));
  const values = list.reduce((sum, { length }) => sum + length, 0);
  checkLimit('values in all series', values, LIMITS.values);
  const job = { isolated: true, onProgress, onMessage };
  const { warnings, ...shared } = await executor.run(sharedFitTask, { ...settings, list }, job);
  return createSharedNetwork(shared, warnings);
}

/**
 * Opens the snapshot of a network that `fit` trained on a list of series.
 *
 * @example
 * const network = await fit([values, values.slice(24)], { model: 'gru', epochs: 2 });
 * const { mean } = await restoreNetwork(network.snapshot()).forecast(values, { horizon: 12 });
 */
export function restoreNetwork(snapshot: Uint8Array): SharedNetwork {
  return createSharedNetwork(loadShared(snapshot), []);
}
