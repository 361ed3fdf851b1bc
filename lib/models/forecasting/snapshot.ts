import type { BackendName } from '../../core/context.js';
import { damagedSnapshot, readSnapshot, savedDoubles, writeSnapshot } from '../../core/snapshot.js';
import { findFamily, selectModel } from '../select.js';
import type { EpochReport, FitStatistics, TrainingReport } from './family.js';
import { type FittedModel, type FittedPart, RunningModel, shapeOf } from './fitted.js';
import { type Doubt, LEAST_FREEDOM } from './intervals.js';
import {
  savedChoice,
  savedFinite,
  savedNumber,
  savedPositive,
  savedPositives,
  savedRecord,
} from './saved.js';
import { savedAxis, type TimeAxis } from './time-axis.js';

export function saveModel(fitted: FittedModel, axis: TimeAxis | undefined): Uint8Array {
  return writeSnapshot('model', { ...fitted, axis });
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

function savedDoubt(value: unknown): Doubt {
  const doubt = savedRecord(value, 'doubt');
  const freedom = savedNumber(doubt.freedom, 'doubt.freedom');
  if (freedom < LEAST_FREEDOM) throw damagedSnapshot(`doubt.freedom is below ${LEAST_FREEDOM}`);
  return { freedom, widening: savedPositive(doubt.widening, 'doubt.widening') };
}

function savedPart(value: unknown, outputs: number): FittedPart {
  const part = savedRecord(value, 'a part');
  const { model, options } = selectModel({
    ...savedRecord(part.options, 'options'),
    model: part.model ?? null,
  });
  checkTypes(part.statistics, 'statistics', STATISTICS);
  const statistics = part.statistics as FitStatistics;
  if (statistics.training !== undefined) {
    checkTypes(statistics.training, 'training', TRAINING);
    for (const epoch of statistics.training.epochs) checkTypes(epoch, 'an epoch', EPOCH);
  }
  return {
    model,
    options,
    transform: savedChoice(part.transform, 'transform', ['none', 'log']),
    parameters: savedRecord(part.parameters, 'parameters'),
    statistics,
    doubt: part.doubt === undefined ? undefined : savedDoubt(part.doubt),
    state: savedDoubles(part.state, 'state'),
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
    const { outputs } = shapeOf(names, target);
    const saved = Array.isArray(body.parts) ? body.parts : [];
    const joint = saved.some((part) => findFamily(savedRecord(part, 'a part').model).joint);
    if (saved.length !== (joint ? 1 : outputs.length)) {
      throw damagedSnapshot('its parts do not match its columns');
    }
    const parts = saved.map((part) => savedPart(part, joint ? outputs.length : 1));
    const running = new RunningModel({ names, target, parts }, backend);
    running.members.forEach((member, index) => {
      if (member.accepts(savedDoubles(parts[index].state, 'state', member.stateSize))) return;
      throw damagedSnapshot('it holds a state that no model can reach');
    });
    return { running, axis: body.axis === undefined ? undefined : savedAxis(body.axis) };
  });
}
