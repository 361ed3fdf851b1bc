import type { Context } from '../../core/context.js';
import { mismatch, OddbeatError } from '../../core/errors.js';
import { checkLimit, LIMITS } from '../../core/limits.js';
import { integer, type ReadOptions, seedOption } from '../../core/options.js';
import { weightCount } from '../../kernels/ts/autoencoder.js';
import type { TrainedNetwork } from './network.js';
import { HIDDEN_RANGE, loadNetwork, modelOption, WINDOW_RANGE } from './saved.js';
import { FEWEST_WINDOWS, trainNetwork } from './train.js';

const DEFAULT_WINDOW = 5;
/** Each step of training factorises a matrix with this many rows. */
const MOST_WEIGHTS = 1000;

export const trainingOptions = {
  window: integer({
    ...WINDOW_RANGE,
    help: 'Values that the network sees at once.',
    automatic: `${DEFAULT_WINDOW}, or that of the model`,
  }),
  hidden: integer({
    ...HIDDEN_RANGE,
    help: 'Units in the hidden layer.',
    automatic: 'the size from 2 to 9 that best repairs planted outliers',
  }),
  train: integer({
    min: FEWEST_WINDOWS,
    max: LIMITS.values,
    help: 'Leading rows that are known to be clean.',
    automatic: 'all rows, without their gross outliers',
  }),
  seed: seedOption,
};

export const autoencoderOptions = { ...trainingOptions, model: modelOption };

export type AutoencoderSettings = ReadOptions<typeof trainingOptions> & {
  model?: Uint8Array | undefined;
};

export function checkAutoencoder(settings: AutoencoderSettings): void {
  if (!settings.model) {
    const weights = weightCount(settings.window ?? DEFAULT_WINDOW, settings.hidden ?? 1);
    checkLimit('weights of an autoencoder with this window and hidden', weights, MOST_WEIGHTS);
    return;
  }
  if (settings.train !== undefined) {
    throw new OddbeatError('INVALID_OPTION', 'option train: the model is already trained');
  }
  const network = loadNetwork(settings.model);
  for (const name of ['window', 'hidden'] as const) {
    if ((settings[name] ?? network[name]) === network[name]) continue;
    const expected = `${network[name]}, as in the model`;
    throw mismatch('INVALID_OPTION', `option ${name}`, expected, settings[name]);
  }
}

export function fewestValues({ model, window = DEFAULT_WINDOW }: AutoencoderSettings): number {
  return model ? loadNetwork(model).window : FEWEST_WINDOWS + 2 * window;
}

/** Rough nanoseconds per point. */
export function autoencoderCost({ model }: AutoencoderSettings, length: number): number {
  return 2000 + (model ? 0 : Math.min(3e5, 3e9 / length));
}

/** The saved network, or else one trained on `values` in the first part of the current stage. */
export function networkFor(
  values: Float64Array,
  settings: AutoencoderSettings,
  context: Context,
): TrainedNetwork {
  if (settings.model) return loadNetwork(settings.model);
  const window = settings.window ?? DEFAULT_WINDOW;
  return context.progress.stage(0, 0.9, () =>
    trainNetwork(values, { ...settings, window }, context),
  );
}
