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
import { baseOption } from './direct/base.js';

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
  strategy: choice(['direct', 'recursive'], {
    help: 'direct corrects the forecast of `base` at every step at once. recursive is the plain network, which predicts one row and feeds it back.',
    automatic: 'recursive with several columns, difference or stateful, else direct',
  }),
  base: baseOption,
  outputSteps: integer({
    min: 1,
    max: 1024,
    help: 'Steps ahead that a direct network corrects.',
    automatic: 'two seasons, within 12 to 48',
  }),
  members: integer({
    min: 1,
    max: 256,
    help: 'Networks that are trained side by side, from seeds that count up, and averaged.',
    automatic: '1 if recursive, else 5, or 3 from 20,000 rows on',
  }),
  window: integer({
    min: 1,
    max: 4096,
    help: 'Past rows that each prediction reads.',
    automatic: 'three seasons if direct and two if recursive, up to 48 rows',
  }),
  timeSteps: integer({
    min: 1,
    max: 512,
    help: 'Steps in which the network reads the window. Fewer steps train faster.',
    automatic: '4, or a shorter window',
  }),
  units: integer({
    min: 1,
    max: 1024,
    help: 'Width of each hidden layer.',
    automatic: '16, or 32 if direct from 20,000 rows on',
  }),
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
      help: 'Lags at which a recursive network differences the series, one after another; 0 for none.',
      automatic: 'from the trend and the season',
    },
  ),
  period: periodOption,
  transform: { ...transformOption, automatic: "'auto'" },
  epochs: integer({
    min: 1,
    max: 100_000,
    help: 'The most passes over the data.',
    automatic: '100 if recursive, else 50, or 10 from 20,000 rows on',
  }),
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
    automatic: '0.15, or 0 if direct from 20,000 rows on',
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

function refuseOption(name: string, strategy: string, cause: string): OddbeatError {
  const message = `option ${name} is for the strategy '${strategy}', which does not go with ${cause}`;
  return new OddbeatError('INVALID_OPTION', message);
}

/** The strategy that the options and the number of columns allow. Throws if none does. */
export function strategyOf(options: NetworkOptions, columns = 1): 'direct' | 'recursive' {
  const { strategy } = options;
  const given = (...names: (keyof NetworkOptions)[]): string | undefined =>
    names.find((name) => options[name] !== undefined && options[name] !== false);
  const [forDirect, forRecursive] = [given('base', 'outputSteps'), given('difference', 'stateful')];
  if (forRecursive && (forDirect || strategy === 'direct')) {
    throw refuseOption(forRecursive, 'recursive', forDirect ? `option ${forDirect}` : "'direct'");
  }
  if (forDirect && strategy === 'recursive') throw refuseOption(forDirect, 'direct', "'recursive'");
  if (columns > 1 && (forDirect || strategy === 'direct')) {
    throw mismatch('INVALID_OPTION', "the strategy 'direct'", 'one column', columns);
  }
  return strategy ?? (forRecursive || columns > 1 ? 'recursive' : 'direct');
}

export const USUAL_MEMBERS = { recursive: 1, direct: 5 };

/** The most seeds that a fit with these options uses up. */
export function seedsUsed(options: NetworkOptions): number {
  return options.members ?? USUAL_MEMBERS[strategyOf(options)];
}

export function checkNetworkOptions(model: Architecture, options: NetworkOptions): void {
  const { window, timeSteps, layers, stateful } = options;
  strategyOf(options);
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
