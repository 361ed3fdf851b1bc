// The architectures from TensorFlow.js's own layers, as a reference that shares no code with ours.
import type { layers, Sequential } from '@tensorflow/tfjs-layers';
import {
  CONVOLUTION_WIDTH,
  layersOf,
  type NetworkShape,
  type PlacedLayer,
  paddedWindow,
} from '../../lib/models/neural/architectures.js';
import type { TensorFlow } from '../../lib/models/neural/training/tensorflow.js';

function stockLayers(tf: TensorFlow, { layer, input, output }: PlacedLayer): layers.Layer[] {
  const reshape = (...targetShape: number[]) => tf.layers.reshape({ targetShape });
  const cell = (returnSequences: boolean) =>
    ({ returnSequences, recurrentActivation: 'sigmoid', recurrentInitializer: 'zeros' }) as const;
  const asMatrix = reshape(output.rows, output.width);
  switch (layer.kind) {
    case 'lstm':
    case 'gru':
      return [tf.layers[layer.kind]({ units: layer.units, ...cell(layer.everyStep) }), asMatrix];
    case 'bidirectional': {
      const lstm = tf.layers.lstm({ units: layer.units, ...cell(layer.everyStep) });
      return [tf.layers.bidirectional({ layer: lstm, mergeMode: 'concat' }), asMatrix];
    }
    case 'conv-lstm': {
      const filter = { filters: layer.units, kernelSize: [1, CONVOLUTION_WIDTH] };
      return [
        reshape(input.rows, 1, layer.positions, input.width / layer.positions),
        tf.layers.convLstm2d({ ...cell(layer.everyStep), ...filter, padding: 'same' }),
        asMatrix,
      ];
    }
    case 'dense':
      return [tf.layers.dense({ units: layer.units, activation: layer.relu ? 'relu' : 'linear' })];
    case 'output':
      return [tf.layers.dense({ units: layer.units })];
    case 'convolution': {
      const filter = { filters: layer.units, kernelSize: CONVOLUTION_WIDTH };
      return [tf.layers.conv1d({ ...filter, padding: 'same', activation: 'relu' })];
    }
    case 'regroup':
      return [asMatrix];
    case 'dropout':
      return [];
    default:
      throw new Error(`TensorFlow.js has no ${layer.kind} layer`);
  }
}

/** Maps [batch, padded window, inputs] to [batch, 1, outputs]. */
export function stockNetwork(
  tf: TensorFlow,
  shape: NetworkShape,
  weights: Float32Array,
): Sequential {
  const network = tf.sequential({
    layers: [
      tf.layers.inputLayer({ inputShape: [paddedWindow(shape), shape.inputs] }),
      ...layersOf(shape).flatMap((placed) => stockLayers(tf, placed)),
    ],
  });
  let end = 0;
  network.setWeights(
    network.getWeights().map(({ size, shape: sizes }) => {
      end += size;
      return tf.tensor(weights.slice(end - size, end), sizes);
    }),
  );
  return network;
}
