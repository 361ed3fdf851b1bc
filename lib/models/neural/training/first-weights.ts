import type { Random } from '../../../core/random.js';
import { countWeights, layersOf, type NetworkShape, sizeOf } from '../architectures.js';

/** Matrices after Glorot and Bengio (2010). Biases are 0, but an LSTM's forget gate starts open. */
export function firstWeights(shape: NetworkShape, random: Random, outputGain = 1): Float32Array {
  const weights = new Float32Array(countWeights(shape));
  let at = 0;
  for (const { layer, weightShapes } of layersOf(shape)) {
    for (const sizes of Object.values(weightShapes)) {
      const array = weights.subarray(at, at + sizeOf(sizes));
      at += array.length;
      if (sizes.length > 1) {
        const gain = layer.kind === 'output' ? outputGain : 1;
        const limit = gain * Math.sqrt(6 / (sizes[0] + sizes[1]));
        for (let i = 0; i < array.length; i++) array[i] = limit * (2 * random.uniform() - 1);
      } else if (['lstm', 'bidirectional', 'conv-lstm'].includes(layer.kind)) {
        array.fill(1, array.length / 4, array.length / 2);
      }
    }
  }
  return weights;
}
