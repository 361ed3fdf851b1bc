import type { BackendName } from 'oddbeat';
import { Random } from '../lib/core/random.js';
import {
  countWeights,
  type NetworkShape,
  paddedWindow,
} from '../lib/models/neural/architectures.js';
import { ForwardPass } from '../lib/models/neural/forward-pass.js';
import { metric } from './series.js';

type Size = Pick<NetworkShape, 'model' | 'layers' | 'units' | 'timeSteps'>;

/** Predicts one window with random weights, which needs no TensorFlow.js. */
export function forwardPass(size: Size, backend: BackendName): () => unknown {
  const shape = { ...size, window: 12, inputs: 1, outputs: 1 };
  const random = new Random(1);
  const weights = Float32Array.from({ length: countWeights(shape) }, () => 0.1 * random.normal());
  const window = metric(paddedWindow(shape)).map((value) => value / 100);
  const pass = new ForwardPass(shape, weights, backend);
  return () => {
    pass.state.fill(0);
    return pass.predict(window);
  };
}
