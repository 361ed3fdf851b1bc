import { types } from 'node:util';
import { mismatch, naming } from '../../core/errors.js';
import type { OptionSpec } from '../../core/options.js';
import {
  damagedSnapshot,
  readSnapshot,
  savedDoubles,
  upToDate,
  type Versioned,
  writeSnapshot,
} from '../../core/snapshot.js';
import { weightCount } from '../../kernels/ts/autoencoder.js';
import type { TrainedNetwork } from './network.js';

export const WINDOW_RANGE = { min: 3, max: 48 };
export const HIDDEN_RANGE = { min: 1, max: 32 };
/** No training gives a larger weight or bound, and sums of these stay finite. */
const LARGEST_NUMBER = 1e31;
const SAVED: Versioned<Record<string, unknown>> = { version: 1 };

/** A trained autoencoder. Pass it as the option `model` of `detect` or `repair`. */
export interface Autoencoder {
  readonly window: number;
  readonly hidden: number;
  /** The error above which a window holds an outlier, in the unit of the data. */
  readonly threshold: number;
  /** Bytes for `restoreAutoencoder`. The option `model` takes them too. */
  snapshot(): Uint8Array;
}

function saveNetwork(network: TrainedNetwork): Uint8Array {
  const { window, hidden, weights, low, high, threshold, centre, scale } = network;
  const body = { window, hidden, weights, low, high, threshold, centre, scale };
  return writeSnapshot('autoencoder', { version: SAVED.version, ...body });
}

export function loadNetwork(bytes: unknown): TrainedNetwork {
  return readSnapshot('autoencoder', bytes, (saved) => {
    const body = upToDate('the autoencoder', SAVED, saved, saved.version);
    function field(name: string, min: number, max: number, isValid = Number.isFinite): number {
      const value = body[name];
      if (typeof value === 'number' && isValid(value) && value >= min && value <= max) return value;
      throw damagedSnapshot(`${name} is missing or out of range`);
    }
    const window = field('window', WINDOW_RANGE.min, WINDOW_RANGE.max, Number.isInteger);
    const hidden = field('hidden', HIDDEN_RANGE.min, HIDDEN_RANGE.max, Number.isInteger);
    const weights = savedDoubles(body.weights, 'weights', weightCount(window, hidden));
    if (!weights.every((weight) => Math.abs(weight) <= LARGEST_NUMBER)) {
      throw damagedSnapshot('weights has a number that is out of range');
    }
    const low = field('low', -LARGEST_NUMBER, LARGEST_NUMBER);
    return {
      window,
      hidden,
      weights,
      low,
      high: field('high', low, LARGEST_NUMBER),
      threshold: field('threshold', 1 / LARGEST_NUMBER, LARGEST_NUMBER),
      centre: field('centre', -1e101, 1e101),
      scale: field('scale', Number.MIN_VALUE, 1e101),
    };
  });
}

export function toAutoencoder(network: TrainedNetwork): Autoencoder {
  return Object.freeze({
    window: network.window,
    hidden: network.hidden,
    threshold: network.threshold * network.scale,
    snapshot: () => saveNetwork(network),
  });
}

const EXPECTED_MODEL = 'a trained autoencoder or its snapshot';

export const modelOption: OptionSpec<Autoencoder | Uint8Array, Uint8Array | undefined> = {
  kind: 'json',
  takesFile: true,
  help: 'An autoencoder that is already trained, or its snapshot.',
  expected: EXPECTED_MODEL,
  default: undefined,
  automatic: 'trained on the series',
  read(value: Autoencoder | Uint8Array, subject: string): Uint8Array {
    const isBytes = types.isUint8Array(value);
    if (!isBytes && typeof value?.snapshot !== 'function') {
      throw mismatch('INVALID_OPTION', subject, EXPECTED_MODEL, value);
    }
    return naming(subject, () => saveNetwork(loadNetwork(isBytes ? value : value.snapshot())));
  },
};
