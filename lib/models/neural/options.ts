import { mismatch, OddbeatError } from '../../core/errors.js';
import {
  choice,
  flag,
  integer,
  oneOf,
  option,
  type ReadOptions,
  real,
  seedOption,
} from '../../core/options.js';
import { periodOption } from '../forecasting/period-choice.js';
import { transformOption } from '../forecasting/transform.js';
import type { Architecture } from './architectures.js';

const LONGEST_LAG = 100_000;
const MOST_LAGS = 3;
const STATEFUL: readonly Architecture[] = ['lstm', 'gru', 'stacked-lstm', 'dense-lstm'];

function isLag(value: unknown): boolean {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= LONGEST_LAG;
}

function isDifference(value: unknown): value is number | readonly number[] {
  if (!Array.isArray(value)) return isLag(value);
  return value.length > 0 && value.length <= MOST_LAGS && [...value].every(isLag);
}

export const networkOptions = {
  strategy: choice(['recursive'], {
    help: 'How several steps are forecast: by feeding each prediction back.',
    automatic: 'recursive',
  }),
  members: integer({
    min: 1,
    max: 256,
    help: 'Networks that are trained side by side, from seeds that count up, and averaged.',
    automatic: '1',
  }),
  window: integer({
    min: 1,
    max: 4096,
    help: 'Past rows that each prediction reads.',
    automatic: 'two seasons of up to 48 rows, or 12 to 24 rows',
  }),
  timeSteps: integer({
    min: 1,
    max: 512,
    help: 'Steps in which the network reads the window. Fewer steps train faster.',
    automatic: '4, or a shorter window',
  }),
  units: integer({ min: 1, max: 1024, default: 16, help: 'Width of each hidden layer.' }),
  layers: integer({
    min: 1,
    max: 16,
    help: 'Recurrent or attention layers.',
    automatic: '2 for stacked-lstm, else 1',
  }),
  dropout: real({
    min: 0,
    below: 1,
    default: 0.1,
    help: 'Share of each such layer’s outputs that is dropped in training.',
  }),
  stateful: flag({
    default: false,
    help: 'Carries the recurrent state from one window to the next.',
  }),
  difference: option(
    'list',
    `a lag from 0 to ${LONGEST_LAG}, or a list of up to ${MOST_LAGS}`,
    isDifference,
    {
      help: 'Lags at which the series is differenced, one after another; 0 for none.',
      automatic: 'from the trend and the season',
    },
  ),
  period: periodOption,
  transform: { ...transformOption, automatic: "'auto'" },
  epochs: integer({ min: 1, max: 100_000, default: 100, help: 'The most passes over the data.' }),
  batchSize: integer({
    min: 1,
    max: 65_536,
    help: 'Windows in each update of the weights.',
    automatic: '32, and up to 512 for a long series',
  }),
  learningRate: real({ above: 0, max: 1e6, default: 0.01, help: 'Step size of Adam.' }),
  validation: real({
    min: 0,
    max: 0.5,
    default: 0.15,
    help: 'Share of the latest rows that is held back to stop training early.',
  }),
  patience: integer({
    min: 1,
    max: 100_000,
    default: 10,
    help: 'Epochs without a better validation loss after which training stops.',
  }),
  seed: seedOption,
  trainer: choice(['tfjs-node-gpu', 'tfjs-node', 'wasm'], {
    help: 'The TensorFlow.js back end that trains.',
    automatic: 'the first of these that is installed',
  }),
};

export type NetworkOptions = ReadOptions<typeof networkOptions>;

export function lagsOf(difference: number | readonly number[]): number[] {
  return [difference].flat().filter((lag) => lag > 0);
}

export function checkNetworkOptions(model: Architecture, options: NetworkOptions): void {
  const { window, timeSteps, layers, stateful } = options;
  if (window !== undefined && timeSteps !== undefined && timeSteps > window) {
    throw mismatch(
      'INVALID_OPTION',
      'option timeSteps',
      `at most the window, ${window}`,
      timeSteps,
    );
  }
  if (model === 'stacked-lstm' && layers === 1) {
    throw mismatch('INVALID_OPTION', 'option layers', 'at least 2 for stacked-lstm', layers);
  }
  if (stateful && !STATEFUL.includes(model)) {
    const message = `option stateful: ${model} cannot carry its state. Use ${oneOf(STATEFUL)}.`;
    throw new OddbeatError('INVALID_OPTION', message);
  }
}
