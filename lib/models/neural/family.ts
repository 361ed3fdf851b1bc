import { defineFamily, type Estimate, type Family } from '../forecasting/family.js';
import { savedRecord } from '../forecasting/saved.js';
import type { Architecture } from './architectures.js';
import { type DirectNetwork, fitDirect } from './direct/fit.js';
import { openDirect } from './direct/forecaster.js';
import { checkNetworkOptions, lagsOf, networkOptions, strategyOf } from './options.js';
import { FEWEST_SAMPLES, trainRecursive } from './recursive/fit.js';
import { openRecursive } from './recursive/open.js';
import { spanOf } from './recursive/preparation.js';

/** For one row in one epoch, mostly the overhead of TensorFlow.js. */
const NANOSECONDS_PER_ROW = 2e5;

/** No caller can give this option: a shared network adds it. */
function trainedNetwork(options: object): DirectNetwork | undefined {
  return (options as { network?: DirectNetwork }).network;
}

function network<const Name extends Architecture>(
  name: Name,
  summary: string,
  source: string,
): Family<Name, typeof networkOptions> {
  return defineFamily({
    name,
    version: 2,
    migrate: (saved) => ({
      ...saved,
      options: { strategy: 'recursive', members: 1, ...savedRecord(saved.options, 'options') },
    }),
    summary,
    source,
    options: networkOptions,
    joint: true,
    isolated: true,
    check: (options) => checkNetworkOptions(name, options),
    minLength(options): number {
      const { window, timeSteps, difference } = options;
      // A network that is trained already needs no whole window.
      const read = trainedNetwork(options) ? 0 : (window ?? timeSteps ?? 0);
      return spanOf(lagsOf(difference ?? 1)) + Math.max(read, 4) + FEWEST_SAMPLES;
    },
    cost: ({ epochs = 100 }, length) => epochs * length * NANOSECONDS_PER_ROW,
    fit(data, options, context): Estimate {
      if (strategyOf(options, data.inputs) === 'recursive') {
        return trainRecursive(name, data, options, context)();
      }
      return fitDirect(name, data, options, trainedNetwork(options), context);
    },
    open: (saved, options, shape, backend) =>
      strategyOf(options, shape.inputs) === 'direct'
        ? openDirect(name, saved, options, backend)
        : openRecursive(name, saved, options, shape, backend),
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
