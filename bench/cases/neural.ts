import { Random } from '../../lib/core/random.js';
import { type NetworkShape, paddedWindow } from '../../lib/models/neural/architectures.js';
import { ForwardPass } from '../../lib/models/neural/forward-pass.js';
import { firstWeights } from '../../lib/models/neural/training/first-weights.js';
import { loadTensorFlow, type TensorFlow } from '../../lib/models/neural/training/tensorflow.js';
import { stockNetwork } from '../../test/neural/stock-layers.js';
import type { Case, Contestants } from '../case.js';
import { metric } from '../series.js';

let loaded: Promise<TensorFlow> | undefined;

async function predictors(shape: NetworkShape): Promise<Contestants> {
  loaded ??= loadTensorFlow('wasm');
  const tf = await loaded;
  const weights = firstWeights(shape, new Random(1));
  const network = stockNetwork(tf, shape, weights);
  const window = metric(paddedWindow(shape)).map((value) => value / 100);
  const floats = Float32Array.from(window);
  const pass = new ForwardPass(shape, weights, 'native');
  function fast(): Float64Array {
    pass.state.fill(0);
    return pass.predict(window);
  }
  // predictOnBatch is the quicker of the two public ways to predict.
  const predict = (): unknown =>
    [network.predictOnBatch(tf.tensor(floats, [1, floats.length, 1]))].flat()[0].dataSync()[0];
  return { fast, slow: () => tf.tidy(predict as () => number) };
}

function race(
  model: NetworkShape['model'],
  layers: number,
  units: number,
  timeSteps: number,
): Case {
  const shape = { model, layers, units, timeSteps, window: 12, inputs: 1, outputs: 1 };
  return {
    name: `${model}, ${layers} × ${units} units, ${timeSteps} steps, against TensorFlow.js`,
    target: 30,
    labels: ['oddbeat', 'TensorFlow.js on wasm'],
    prepare: () => predictors(shape),
  };
}

export const cases: Case[] = [
  race('lstm', 2, 64, 12),
  race('gru', 2, 64, 12),
  race('bidirectional-dense-lstm', 1, 32, 4),
];
