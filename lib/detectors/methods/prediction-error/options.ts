import { types } from 'node:util';
import { mismatch, naming } from '../../../core/errors.js';
import {
  choice,
  integer,
  isRecord,
  type OptionSpec,
  option,
  type ReadOptions,
  real,
} from '../../../core/options.js';
import type { FittedModel } from '../../../models/forecasting/fitted.js';
import { loadModel } from '../../../models/forecasting/snapshot.js';
import {
  type ModelOptions,
  type ModelParams,
  modelParams,
  selectModel,
} from '../../../models/select.js';

/** The options of a model, a fitted model, or its snapshot. */
type GivenForecaster = ModelOptions | ModelParams | { snapshot(): Uint8Array } | Uint8Array;

const opened = new WeakMap<Uint8Array, FittedModel>();

/** The model in a snapshot, which is read only once. */
export function fittedIn(snapshot: Uint8Array): FittedModel {
  const fitted = opened.get(snapshot) ?? loadModel(snapshot, 'ts').running.fitted;
  opened.set(snapshot, fitted);
  return fitted;
}

export function isFitted(forecaster: unknown): forecaster is Uint8Array {
  return types.isUint8Array(forecaster);
}

const expected = 'the options of fit, a fitted model or its snapshot';

const forecaster: OptionSpec<GivenForecaster, ModelParams | Uint8Array | undefined> = {
  kind: 'json',
  takesFile: true,
  help: 'The model that predicts. Only a fitted one can stream.',
  expected,
  default: undefined,
  automatic: 'chosen as fit does',
  read(given: unknown, subject): ModelParams | Uint8Array {
    const value =
      isRecord(given) && typeof given.snapshot === 'function' ? given.snapshot() : given;
    if (!isFitted(value) && !isRecord(value)) {
      throw mismatch('INVALID_OPTION', subject, expected, given);
    }
    return naming(subject, () => {
      if (!isFitted(value)) return modelParams(selectModel(value));
      const snapshot = new Uint8Array(value);
      fittedIn(snapshot);
      return snapshot;
    });
  },
};

type Threshold = 'sigmas' | 'max-train-error' | number;

function isThreshold(value: unknown): value is Threshold {
  if (typeof value === 'number') return value > 0 && value < Infinity;
  return value === 'sigmas' || value === 'max-train-error';
}

export const options = {
  train: integer({
    min: 1,
    max: 100_000_000,
    help: 'Leading rows to fit on, which get no score. A fitted model has seen them already.',
    automatic: '30% or three seasons, up to 5,000; none with a fitted model',
  }),
  forecaster,
  threshold: option<Threshold, 'sigmas'>(
    'text',
    "'sigmas', 'max-train-error' or a number above 0",
    isThreshold,
    {
      default: 'sigmas',
      help: "The error to pass: so many standard deviations, the largest in training, or a number in the data's unit.",
    },
  ),
  sigmas: real({
    above: 0,
    default: 3.5,
    help: "Standard deviations of the prediction's error, under the threshold 'sigmas'.",
  }),
  feedback: choice(['recovering', 'observed', 'corrected'], {
    default: 'recovering',
    help: 'What the model gets for a flagged value: nothing unless it lasts, the value, or the prediction.',
  }),
  confirm: integer({
    min: 2,
    max: 1000,
    default: 5,
    help: "Points on one side that make a change point, under the feedback 'recovering'.",
  }),
  refitEvery: integer({
    min: 1,
    max: 100_000_000,
    help: 'Rows after which the model is fitted again.',
    automatic: 'never',
  }),
};

export type Settings = ReadOptions<typeof options>;
