import type { BackendName } from '../../../core/context.js';
import { damagedSnapshot } from '../../../core/snapshot.js';
import type { Forecaster, Shape } from '../../forecasting/family.js';
import {
  isCount,
  savedFinite,
  savedNumber,
  savedOption,
  savedPositives,
} from '../../forecasting/saved.js';
import type { Architecture } from '../architectures.js';
import { lagsOf, type NetworkOptions } from '../options.js';
import { savedLayout, savedWeights } from '../size.js';
import { LONGEST_GAP, NetworkForecaster } from './forecaster.js';

export function openRecursive(
  model: Architecture,
  saved: Record<string, unknown>,
  options: NetworkOptions,
  { inputs, outputs: targets }: Shape,
  backend: BackendName,
): Forecaster {
  const outputs = targets.length;
  const shape = { model, inputs, outputs, ...savedLayout(options) };
  const warmup = savedNumber(saved.warmup, 'warmup');
  if (!isCount(warmup, shape.window)) throw damagedSnapshot('warmup does not fit the window');
  const parameters = {
    weights: savedWeights(saved.weights, shape, options),
    warmup,
    origins: savedFinite(saved.origins, 'origins', inputs),
    centres: savedFinite(saved.centres, 'centres', inputs),
    spreads: savedPositives(saved.spreads, 'spreads', inputs),
    shocks: savedFinite(saved.shocks, 'shocks', outputs * outputs),
    deviations: savedPositives(saved.deviations, 'deviations', outputs * (LONGEST_GAP + 1)),
  };
  const lags = lagsOf(savedOption(options.difference, 'difference'));
  const design = { shape, lags, targets, stateful: options.stateful };
  return new NetworkForecaster(parameters, design, backend);
}
