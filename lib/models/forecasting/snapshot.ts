import type { BackendName } from '../../core/context.js';
import { isRecord } from '../../core/options.js';
import {
  damagedSnapshot,
  readSnapshot,
  savedDoubles,
  upToDate,
  writeSnapshot,
} from '../../core/snapshot.js';
import { findFamily, selectModel } from '../select.js';
import { savedCalibration } from './calibration.js';
import { savedEffects } from './effects.js';
import type { EpochReport, FitStatistics, Forecaster, Shape, TrainingReport } from './family.js';
import { type FittedPart, joined, openPart, RunningModel, shapeOf } from './fitted.js';
import { LEAST_FREEDOM, type SmallSample } from './intervals.js';
import {
  savedChoice,
  savedFinite,
  savedNumber,
  savedPositive,
  savedPositives,
  savedRecord,
} from './saved.js';
import { savedAxis, type TimeAxis } from './time-axis.js';

/** The model as it is when it has reached `state`. */
export function saveModel(
  { fitted, members, impliedFloors }: RunningModel,
  state: Float64Array,
  axis: TimeAxis | undefined,
): Uint8Array {
  let end = 0;
  const parts = fitted.parts.map((part, index) => {
    const fields = Object.entries(members[index].fields).map(([name, length]) => {
      end += length;
      return [name, state.subarray(end - length, end)];
    });
    const floors =
      fitted.parts.length > 1 ? impliedFloors.subarray(index, index + 1) : impliedFloors;
    return {
      ...part,
      impliedFloors: floors,
      version: findFamily(part.model).version,
      state: Object.fromEntries(fields),
    };
  });
  return writeSnapshot('model', { ...fitted, parts, axis });
}

/** Format 1 has the fields in one row. */
function savedState(value: unknown, forecaster: Forecaster): Float64Array {
  const field = ([name, length]: [string, number]): Float64Array =>
    savedDoubles(savedRecord(value, 'state')[name], `state.${name}`, length);
  const state = isRecord(value)
    ? joined(Object.entries(forecaster.fields).map(field))
    : savedDoubles(value, 'state', forecaster.stateSize);
  if (forecaster.accepts(state)) return state;
  throw damagedSnapshot('it holds a state that no model can reach');
}

const STATISTICS = {
  logLikelihood: 'number',
  aic: 'number',
  aicc: 'number',
  bic: 'number',
  converged: 'boolean',
  training: 'object',
} satisfies Record<keyof FitStatistics, string>;

const TRAINING = {
  trainer: 'string',
  device: 'string',
  bestEpoch: 'number',
  epochs: 'object',
} satisfies Record<keyof TrainingReport, string>;

const EPOCH = {
  epoch: 'number',
  loss: 'number',
  validationLoss: 'number',
} satisfies Record<keyof EpochReport, string>;

function checkTypes(value: unknown, field: string, types: Record<string, string>): void {
  for (const [name, item] of Object.entries(savedRecord(value, field))) {
    if (typeof item !== types[name]) throw damagedSnapshot(`${field}.${name} has the wrong type`);
  }
}

export function savedTraining(value: unknown): TrainingReport {
  checkTypes(value, 'training', TRAINING);
  for (const epoch of (value as TrainingReport).epochs) checkTypes(epoch, 'an epoch', EPOCH);
  return value as TrainingReport;
}

function savedSmallSample(value: unknown): SmallSample {
  const smallSample = savedRecord(value, 'smallSample');
  const freedom = savedNumber(smallSample.freedom, 'smallSample.freedom');
  if (freedom < LEAST_FREEDOM)
    throw damagedSnapshot(`smallSample.freedom is below ${LEAST_FREEDOM}`);
  return { freedom, widening: savedPositive(smallSample.widening, 'smallSample.widening') };
}

function savedPart(value: unknown, shape: Shape): FittedPart {
  const saved = savedRecord(value, 'a part');
  const family = findFamily(saved.model);
  const part = upToDate(`the model ${family.name}`, family, saved, saved.version);
  const outputs = family.joint ? shape.outputs.length : 1;
  const { model, options } = selectModel({
    ...savedRecord(part.options, 'options'),
    model: family.name,
  });
  checkTypes(part.statistics, 'statistics', STATISTICS);
  const statistics = part.statistics as FitStatistics;
  if (statistics.training !== undefined) savedTraining(statistics.training);
  const form = {
    model,
    options,
    parameters: savedRecord(part.parameters, 'parameters'),
    transform: savedChoice(part.transform, 'transform', ['none', 'log']),
    effects: savedEffects(part.effects, options),
    calibration: part.calibration === undefined ? undefined : savedCalibration(part.calibration),
  };
  // Format 1 has another name for it.
  const smallSample = 'doubt' in part ? part.doubt : part.smallSample;
  return {
    ...form,
    statistics,
    // The first release had none, and its models keep their forecasts.
    impliedFloors:
      part.impliedFloors === undefined
        ? new Float64Array(outputs)
        : savedFinite(part.impliedFloors, 'impliedFloors', outputs),
    smallSample: smallSample === undefined ? undefined : savedSmallSample(smallSample),
    state: savedState(part.state, openPart(form, shape, 'ts')),
    errorScale: savedPositives(part.errorScale, 'errorScale', outputs),
    largestError: savedFinite(part.largestError, 'largestError', outputs),
  };
}

function savedNames(names: unknown): string[] | undefined {
  if (names === undefined) return undefined;
  const texts = Array.isArray(names) && names.every((name) => typeof name === 'string');
  if (texts && names.length > 0 && new Set(names).size === names.length) return names;
  throw damagedSnapshot('names is not a list of different names');
}

export function loadModel(
  snapshot: unknown,
  backend: BackendName,
): { running: RunningModel; axis: TimeAxis | undefined } {
  return readSnapshot('model', snapshot, (body) => {
    const names = savedNames(body.names);
    const target = savedChoice(body.target, 'target', [undefined, ...(names ?? [])]);
    const shape = shapeOf(names, target);
    const saved = Array.isArray(body.parts) ? body.parts : [];
    const joint = saved.some((part) => findFamily(savedRecord(part, 'a part').model).joint);
    if (saved.length !== (joint ? 1 : shape.outputs.length)) {
      throw damagedSnapshot('its parts do not match its columns');
    }
    const parts = saved.map((part) => savedPart(part, shape));
    const running = new RunningModel({ names, target, parts }, backend);
    return { running, axis: body.axis === undefined ? undefined : savedAxis(body.axis) };
  });
}
