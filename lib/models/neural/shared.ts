// One direct network for many series. Each series brings its own base and its own scale.
import { type Context, type Warning, warn } from '../../core/context.js';
import { mismatch, naming, OddbeatError } from '../../core/errors.js';
import type { Series } from '../../core/series.js';
import { knownVersion, readSnapshot, writeSnapshot } from '../../core/snapshot.js';
import { defineTask } from '../../core/task.js';
import { timeZoneOption } from '../../time/zone.js';
import { type NetworkWeights, ONE_SERIES, type TrainingReport } from '../forecasting/family.js';
import { type FitRequest, onGrid } from '../forecasting/fit-task.js';
import { checkLengths } from '../forecasting/fitting.js';
import { savedOption, savedRecord } from '../forecasting/saved.js';
import { savedTraining } from '../forecasting/snapshot.js';
import { type ModelSelection, modelParams, selectModel } from '../select.js';
import { ARCHITECTURES, type Architecture, type NetworkShape } from './architectures.js';
import { type DirectNetwork, fitStretches, trainDirect, trimmed } from './direct/fit.js';
import { directShape } from './direct/forecaster.js';
import type { Stretch } from './direct/samples.js';
import { type NetworkOptions, strategyOf } from './options.js';
import { savedLayout, savedWeights } from './size.js';
import { nameWeights, splitMembers } from './weights.js';

const VERSION = 1;
/** The share of the work that goes into the bases. */
const BASE_SHARE = 0.2;
const MOST_NAMED = 10;

export interface SharedRequest extends Omit<FitRequest, 'series'> {
  readonly list: readonly Series[];
}

/** A trained network as plain data. The selection's options are resolved, but for those of the bases. */
export interface SharedFit extends Omit<FitRequest, 'series'> {
  readonly weights: Float32Array;
  readonly training: TrainingReport;
}

export function checkSharable({ model, options, target }: ModelSelection): void {
  if (!ARCHITECTURES.includes(model as Architecture)) {
    const message = `Only a network, such as 'lstm', is fitted to a list of series, and the model is '${model}'. For a model of each series, call forecastMany.`;
    throw new OddbeatError('INVALID_OPTION', message);
  }
  if (strategyOf(options as NetworkOptions) !== 'direct') {
    const message =
      "A list of series needs the strategy 'direct', which takes neither difference nor stateful.";
    throw new OddbeatError('INVALID_OPTION', message);
  }
  if (target !== undefined) {
    throw mismatch('INVALID_OPTION', 'option target', 'none for a list of series', target);
  }
}

export function checkSingle({ names }: Series): void {
  if (!names) return;
  throw mismatch('INVALID_INPUT', 'input', 'one series, as values or { values, times }', 'columns');
}

function stretchesOf(request: FitRequest, context: Context): Stretch[] {
  // A series' own warnings come when it is forecast.
  const quiet = { ...context, warnings: [] };
  const { table } = onGrid(request, quiet);
  checkLengths(table, request.selection);
  const options = request.selection.options as NetworkOptions;
  return fitStretches(trimmed({ ...ONE_SERIES, ...table }), options, quiet);
}

function trainShared(
  { list, selection, timeZone }: SharedRequest,
  context: Context,
): SharedFit & { warnings: Warning[] } {
  const skipped = new Map<number, OddbeatError>();
  const stretches = list.flatMap((series, k) => {
    try {
      const [from, to] = [k, k + 1].map((done) => (BASE_SHARE * done) / list.length);
      return context.progress.stage(from, to, () =>
        naming(`series ${k}`, () => stretchesOf({ series, selection, timeZone }, context)),
      );
    } catch (error) {
      if (!(error instanceof OddbeatError && error.code === 'TOO_SHORT')) throw error;
      skipped.set(k, error);
      return [];
    }
  });
  if (skipped.size === list.length) throw skipped.get(0);
  if (skipped.size > 0) {
    const named = [...skipped.keys()].slice(0, MOST_NAMED).join(', ');
    const more = skipped.size > MOST_NAMED ? ` and ${skipped.size - MOST_NAMED} more` : '';
    warn(context, 'SERIES_SKIPPED', `Too short to learn from: series ${named}${more}.`);
  }
  const options = selection.options as NetworkOptions;
  const { weights, training, chosen } = context.progress.stage(BASE_SHARE, 1, () =>
    trainDirect(selection.model as Architecture, stretches, options, context),
  );
  const resolved = { ...selection, options: { ...options, ...chosen } };
  return { selection: resolved, timeZone, weights, training, warnings: context.warnings };
}

export const sharedFitTask = defineTask('fit-shared', trainShared);

/** What fits a series' base and puts the trained network beside it, with no training. */
export function requestWith(shared: SharedFit, series: Series): FitRequest {
  const { selection, timeZone, weights, training } = shared;
  const network: DirectNetwork = { weights, training, chosen: { strategy: 'direct' } };
  return {
    series,
    timeZone,
    selection: { ...selection, options: { ...selection.options, network } },
  };
}

function shapeOf({ model, options }: ModelSelection): NetworkShape {
  const own = options as NetworkOptions;
  return directShape(
    model as Architecture,
    savedLayout(own),
    savedOption(own.outputSteps, 'outputSteps'),
  );
}

export function sharedWeights({ selection, weights }: SharedFit): NetworkWeights[] {
  const shape = shapeOf(selection);
  return splitMembers(shape, weights).map((own) => nameWeights(shape, own));
}

export function saveShared({ selection, timeZone, weights, training }: SharedFit): Uint8Array {
  const options = modelParams(selection);
  return writeSnapshot('network', { version: VERSION, options, timeZone, weights, training });
}

export function loadShared(snapshot: unknown): SharedFit {
  return readSnapshot('network', snapshot, (body) => {
    knownVersion('the shared network', VERSION, body.version);
    const selection = selectModel(savedRecord(body.options, 'options'));
    checkSharable(selection);
    const options = selection.options as NetworkOptions;
    return {
      selection,
      timeZone:
        body.timeZone === undefined
          ? undefined
          : timeZoneOption.read(body.timeZone as string, 'timeZone'),
      weights: savedWeights(body.weights, shapeOf(selection), options),
      training: savedTraining(body.training),
    };
  });
}
