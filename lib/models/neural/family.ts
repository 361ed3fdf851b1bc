import { types } from 'node:util';
import type { BackendName } from '../../core/context.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { defineFamily, type Family, type Forecaster, type Shape } from '../forecasting/family.js';
import {
  isCount,
  savedFinite,
  savedNumber,
  savedOption,
  savedPositives,
} from '../forecasting/saved.js';
import { type Architecture, countWeights } from './architectures.js';
import { checkNetworkSize, FEWEST_SAMPLES, trainRecursive } from './fit.js';
import { LONGEST_GAP, NetworkForecaster } from './forecaster.js';
import { checkNetworkOptions, lagsOf, type NetworkOptions, networkOptions } from './options.js';
import { spanOf } from './preparation.js';

/** For one row in one epoch, mostly the overhead of TensorFlow.js. */
const NANOSECONDS_PER_ROW = 2e5;

function openNetwork(
  model: Architecture,
  saved: Record<string, unknown>,
  options: NetworkOptions,
  { inputs, outputs: targets }: Shape,
  backend: BackendName,
): Forecaster {
  const outputs = targets.length;
  const shape = {
    ...{ model, inputs, outputs, units: options.units },
    window: savedOption(options.window, 'window'),
    timeSteps: savedOption(options.timeSteps, 'timeSteps'),
    layers: savedOption(options.layers, 'layers'),
  };
  // The first release had no members.
  const { members = 1 } = options;
  checkNetworkSize(shape, members);
  const { weights } = saved;
  const count = members * countWeights(shape);
  if (
    !types.isFloat32Array(weights) ||
    weights.length !== count ||
    !weights.every(Number.isFinite)
  ) {
    throw damagedSnapshot(`weights is not a list of ${count} finite numbers`);
  }
  const warmup = savedNumber(saved.warmup, 'warmup');
  if (!isCount(warmup, shape.window)) throw damagedSnapshot('warmup does not fit the window');
  const parameters = {
    weights,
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

function network<const Name extends Architecture>(
  name: Name,
  summary: string,
  source: string,
): Family<Name, typeof networkOptions> {
  return defineFamily({
    name,
    version: 1,
    summary,
    source,
    options: networkOptions,
    joint: true,
    isolated: true,
    check: (options) => checkNetworkOptions(name, options),
    minLength: ({ window, timeSteps, difference }) =>
      spanOf(lagsOf(difference ?? 1)) + Math.max(window ?? timeSteps ?? 0, 4) + FEWEST_SAMPLES,
    cost: ({ epochs }, length) => epochs * length * NANOSECONDS_PER_ROW,
    fit: (data, options, context) => trainRecursive(name, data, options, context)(),
    open: (saved, options, shape, backend) => openNetwork(name, saved, options, shape, backend),
  });
}

export const NETWORKS = [
  network(
    'lstm',
    'A long short-term memory network.',
    'Hochreiter and Schmidhuber 1997; Migliato 2021',
  ),
  network('gru', 'A network of gated recurrent units.', 'Cho et al. 2014; Migliato 2021'),
  network('stacked-lstm', 'LSTM layers, each reading the one below.', 'Martins 2024'),
  network(
    'bidirectional-lstm',
    'An LSTM that reads the window in both directions.',
    'Schuster and Paliwal 1997; Martins 2024',
  ),
  network('dense-lstm', 'An LSTM followed by a dense layer.', 'Martins 2024'),
  network(
    'bidirectional-dense-lstm',
    'A bidirectional LSTM followed by a dense layer.',
    'Martins 2024',
  ),
  network('conv-lstm', 'An LSTM whose gates are convolutions.', 'Shi et al. 2015; Martins 2024'),
  network('cnn-lstm', 'A convolution whose features an LSTM reads.', 'Martins 2024'),
  network(
    'encoder-decoder-lstm',
    'One LSTM sums up the window, and another unfolds the prediction.',
    'Cho et al. 2014; Martins 2024',
  ),
  network(
    'transformer',
    'Self-attention over stretches of the window.',
    'Vaswani et al. 2017; Martins 2024',
  ),
] as const;
