import type { Tensor } from '@tensorflow/tfjs-core';
import type { layers, Sequential } from '@tensorflow/tfjs-layers';
import {
  CONVOLUTION_WIDTH,
  layersOf,
  type NetworkShape,
  type PlacedLayer,
  paddedWindow,
} from '../architectures.js';
import { attentionLayer, dropoutLayer, positionLayer } from './custom-layers.js';
import type { TensorFlow } from './tensorflow.js';

export interface NetworkSettings {
  dropout: number;
  nextSeed: () => number;
}

function createLayers(
  tf: TensorFlow,
  { layer, input, output }: PlacedLayer,
  { dropout, nextSeed }: NetworkSettings,
): layers.Layer[] {
  const random = (): ReturnType<typeof tf.initializers.glorotUniform> =>
    tf.initializers.glorotUniform({ seed: nextSeed() });
  const reshape = (...targetShape: number[]): layers.Layer => tf.layers.reshape({ targetShape });
  // The default recurrent initialiser, orthogonal, takes many seconds on a wide layer.
  const cell = (returnSequences: boolean): Omit<Parameters<typeof tf.layers.lstm>[0], 'units'> => ({
    returnSequences,
    recurrentActivation: 'sigmoid',
    kernelInitializer: random(),
    recurrentInitializer: random(),
  });
  const asMatrix = reshape(output.rows, output.width);

  switch (layer.kind) {
    case 'lstm':
    case 'gru':
      return [tf.layers[layer.kind]({ units: layer.units, ...cell(layer.everyStep) }), asMatrix];
    case 'bidirectional': {
      const lstm = tf.layers.lstm({ units: layer.units, ...cell(layer.everyStep) });
      return [tf.layers.bidirectional({ layer: lstm, mergeMode: 'concat' }), asMatrix];
    }
    case 'conv-lstm':
      return [
        reshape(input.rows, 1, layer.positions, input.width / layer.positions),
        tf.layers.convLstm2d({
          ...cell(layer.everyStep),
          filters: layer.units,
          kernelSize: [1, CONVOLUTION_WIDTH],
          padding: 'same',
        }),
        asMatrix,
      ];
    case 'dense':
      return [
        tf.layers.dense({
          units: layer.units,
          activation: layer.relu ? 'relu' : 'linear',
          kernelInitializer: random(),
        }),
      ];
    case 'output':
      // Small weights start the network near the naive forecast, which is already a fair one.
      return [
        tf.layers.dense({
          units: layer.units,
          kernelInitializer: tf.initializers.varianceScaling({
            scale: 0.01,
            mode: 'fanAvg',
            distribution: 'uniform',
            seed: nextSeed(),
          }),
        }),
      ];
    case 'convolution':
      return [
        tf.layers.conv1d({
          filters: layer.units,
          kernelSize: CONVOLUTION_WIDTH,
          padding: 'same',
          activation: 'relu',
          kernelInitializer: random(),
        }),
      ];
    case 'regroup':
      return [asMatrix];
    case 'position':
      return [positionLayer(tf, input, nextSeed)];
    case 'attention':
      return [attentionLayer(tf, input, nextSeed)];
    case 'dropout':
      return dropout > 0 ? [dropoutLayer(tf, dropout, nextSeed)] : [];
  }
}

/** Maps [batch, padded window, inputs] to [batch, 1, outputs]. The caller disposes of it. */
export function buildNetwork(
  tf: TensorFlow,
  shape: NetworkShape,
  settings: NetworkSettings,
): Sequential {
  return tf.sequential({
    layers: [
      tf.layers.inputLayer({ inputShape: [paddedWindow(shape), shape.inputs] }),
      ...layersOf(shape).flatMap((placed) => createLayers(tf, placed, settings)),
    ],
  });
}

/**
 * Runs the layers in order. With `states`, each recurrent layer starts from its entry and leaves
 * its final state there; the stock `stateful` flag would leak tensors and fix the batch size.
 */
export function runNetwork(
  tf: TensorFlow,
  network: Sequential,
  windows: Tensor,
  training: boolean,
  states?: Map<layers.Layer, Tensor[]>,
): Tensor {
  let flow = windows;
  for (const layer of network.layers.slice(1)) {
    if (states && layer instanceof tf.RNN) {
      Object.assign(layer, { returnState: true });
      const initialState = states.get(layer);
      const [output, ...state] = layer.call(flow, { training, initialState }) as Tensor[];
      Object.assign(layer, { returnState: false });
      states.set(layer, state);
      flow = output;
    } else {
      flow = layer.call(flow, { training }) as Tensor;
    }
  }
  return flow;
}

/** All weights in one array, in the order that the forward pass reads them. */
export function readWeights(network: Sequential): Float32Array {
  const weights = new Float32Array(network.countParams());
  let offset = 0;
  for (const tensor of network.getWeights()) {
    weights.set(tensor.dataSync(), offset);
    offset += tensor.size;
  }
  return weights;
}
