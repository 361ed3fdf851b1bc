// The size of a network: its defaults under either strategy, and its limits.
import { types } from 'node:util';
import { checkLimit } from '../../core/limits.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { savedOption } from '../forecasting/saved.js';
import {
  type Architecture,
  countProducts,
  countWeights,
  type NetworkShape,
} from './architectures.js';
import type { NetworkOptions } from './options.js';

const USUAL_TIME_STEPS = 4;
const MOST_COLUMNS = 100;
const MOST_WEIGHTS = 20_000_000;
const MOST_PRODUCTS_PER_EPOCH = 1e13;

export type Layout = Pick<NetworkShape, 'window' | 'timeSteps' | 'units' | 'layers'>;

/** `window` and `units` stand in for options that were left out. */
export function chooseLayout(
  model: Architecture,
  options: NetworkOptions,
  usual: Pick<Layout, 'window' | 'units'>,
): Layout {
  const window = options.window ?? Math.max(usual.window, options.timeSteps ?? 1);
  return {
    window,
    timeSteps: options.timeSteps ?? Math.min(window, USUAL_TIME_STEPS),
    units: options.units ?? usual.units,
    layers: options.layers ?? (model === 'stacked-lstm' ? 2 : 1),
  };
}

export function savedLayout(options: NetworkOptions): Layout {
  return {
    window: savedOption(options.window, 'window'),
    timeSteps: savedOption(options.timeSteps, 'timeSteps'),
    units: savedOption(options.units, 'units'),
    layers: savedOption(options.layers, 'layers'),
  };
}

export function checkNetworkSize(shape: NetworkShape, members: number, samples = 0): void {
  checkLimit(`${shape.model}: columns`, shape.inputs, MOST_COLUMNS);
  checkLimit(`${shape.model}: weights`, members * countWeights(shape), MOST_WEIGHTS);
  const products = members * samples * countProducts(shape);
  checkLimit(`${shape.model}: multiplications in one epoch`, products, MOST_PRODUCTS_PER_EPOCH);
}

export function savedWeights(
  value: unknown,
  shape: NetworkShape,
  options: NetworkOptions,
): Float32Array {
  const members = savedOption(options.members, 'members');
  checkNetworkSize(shape, members);
  const count = members * countWeights(shape);
  if (types.isFloat32Array(value) && value.length === count && value.every(Number.isFinite)) {
    return value;
  }
  throw damagedSnapshot(`weights is not a list of ${count} finite numbers`);
}
