// Loads TensorFlow.js into the test's own process, to look at what the trainer process does.
import { describe, expect, test } from 'vitest';
import {
  ARCHITECTURES,
  countWeights,
  paddedWindow,
} from '../../lib/models/neural/architectures.js';
import { ForwardPass } from '../../lib/models/neural/forward-pass.js';
import { consecutiveBatches } from '../../lib/models/neural/training/batches.js';
import { dropoutLayer } from '../../lib/models/neural/training/custom-layers.js';
import { buildNetwork, readWeights, runNetwork } from '../../lib/models/neural/training/network.js';
import { loadTensorFlow } from '../../lib/models/neural/training/tensorflow.js';
import { train } from '../../lib/models/neural/training/train.js';
import { BACKENDS, expectClose } from '../support/expect.js';
import { noise } from '../support/series.js';
import { TRAINER } from './support.js';

const tf = await loadTensorFlow(TRAINER);
const SIZES = { window: 11, timeSteps: 3, units: 10, layers: 2, inputs: 3, outputs: 2 };
const rowsFrom = (first, length) => Int32Array.from({ length }, (_, i) => first + i);
const randomTensor = (shape, seed, spread = 1) =>
  tf.tensor(Float32Array.from(noise(tf.util.sizeFromShape(shape), seed, { spread })), shape);

/** With no weight left at zero, where a mistake in using it could hide. */
function randomNetwork(shape) {
  const network = buildNetwork(tf, shape, { dropout: 0.2, nextSeed: () => 1 });
  network.setWeights(network.getWeights().map((old, seed) => randomTensor(old.shape, seed, 0.3)));
  return network;
}

function expectWithin(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  for (let i = 0; i < expected.length; i++) {
    expect(Math.abs(actual[i] - expected[i])).toBeLessThan(tolerance);
  }
}

describe('the forward pass equals TensorFlow.js within 1e-5', () => {
  const shapes = [
    ...ARCHITECTURES.map((model) => ({ model, ...SIZES })),
    ...ARCHITECTURES.map((model) => ({ model, ...SIZES, timeSteps: 1, units: 3, layers: 1 })),
    { model: 'lstm', window: 12, timeSteps: 12, units: 64, layers: 2, inputs: 1, outputs: 1 },
  ];
  test.each(shapes)('for $model, $layers × $units, $timeSteps steps', (shape) => {
    const network = randomNetwork(shape);
    expect(network.countParams()).toBe(countWeights(shape));
    const passes = BACKENDS.map((name) => new ForwardPass(shape, readWeights(network), name));
    for (const seed of [100, 101]) {
      const window = randomTensor([1, paddedWindow(shape), shape.inputs], seed);
      const [native, fallback] = passes.map((pass) => {
        pass.state.fill(0);
        return pass.predict(Float64Array.from(window.dataSync()));
      });
      expectWithin(native, network.predict(window).dataSync(), 1e-5);
      expect(fallback).toEqual(native);
    }
  });

  test.each(['lstm', 'gru'])('for a %s that carries its state between windows', (model) => {
    const shape = { model, ...SIZES };
    const network = randomNetwork(shape);
    const pass = new ForwardPass(shape, readWeights(network), 'native');
    const window = randomTensor([1, paddedWindow(shape), shape.inputs], 100);
    const states = new Map();
    const outputs = [0, 1, 2].map(() => {
      const expected = runNetwork(tf, network, window, false, states).dataSync();
      expectWithin(pass.predict(Float64Array.from(window.dataSync())), expected, 1e-5);
      return expected[0];
    });
    expect(Math.abs(outputs[1] - outputs[0])).toBeGreaterThan(1e-4);
  });
});

describe('training', () => {
  const job = (model, changes = {}) => ({
    shape: { model, ...SIZES, timeSteps: 2, units: 4 },
    series: Float32Array.from(noise(20 * SIZES.inputs)),
    targets: [0, 2],
    trainingRows: rowsFrom(2, 13),
    validationRows: rowsFrom(15, 5),
    ...{ epochs: 2, batchSize: 8, learningRate: 0.01, dropout: 0.2, patience: 5, seed: 1 },
    stateful: false,
    symmetric: true,
    ...changes,
  });

  test.each([
    ...ARCHITECTURES.map((model) => [model, {}, 'trained']),
    ['lstm', { stateful: true }, 'trained'],
    ['gru', { stateful: true, batchSize: 1 }, 'trained'],
    ['lstm', { learningRate: 1e6 }, 'diverged'],
  ])('of %s %j leaks no tensors', async (model, changes, type) => {
    const count = () => [tf.memory().numTensors, tf.backend().numDataIds()];
    const before = count();
    expect(await train(tf, job(model, changes), () => {})).toMatchObject({ type });
    expect(count()).toEqual(before);
  });

  test('stops after `patience` epochs without gain, with the weights of the best', async () => {
    const losses = [];
    const settings = { epochs: 100, patience: 3, learningRate: 0.05 };
    const stopped = await train(tf, job('gru', settings), (at) => losses.push(at.validationLoss));
    expect(stopped.bestEpoch).toBe(1 + losses.indexOf(Math.min(...losses)));
    expect(losses).toHaveLength(stopped.bestEpoch + 3);
    const cut = await train(tf, job('gru', { ...settings, epochs: stopped.bestEpoch }), () => {});
    expect(stopped.weights).toEqual(cut.weights);
  });

  test('drops other units on each call', () => {
    let seed = 0;
    const layer = dropoutLayer(tf, 0.5, () => ++seed);
    const mask = () => layer.apply(tf.ones([1, 64]), { training: true }).dataSync();
    expect(mask()).not.toEqual(mask());
  });

  test('follows every row in order when stateful', () => {
    const batches = consecutiveBatches(rowsFrom(0, 10), 3).map((rows) => [...rows]);
    expect(batches.join(' ')).toBe('0,3,6 1,4,7 2,5,8 3,6,9');
  });
});

// Both functions are linear in each operand, so a unit step gives the exact gradient.
test.each([
  ['a convolution', (x, w) => tf.conv2d(x, w, 1, 'same'), [2, 2, 5, 3], [2, 3, 3, 2]],
  ['a matrix product', (a, b) => tf.matMul(a, b), [3, 4], [4, 5]],
  [
    'a transposed batch product',
    (a, b) => tf.matMul(a, b, false, true),
    [2, 2, 3, 4],
    [2, 2, 2, 4],
  ],
])('the gradients of %s equal finite differences', (_, operation, ...shapes) => {
  const operands = shapes.map((shape, seed) => randomTensor(shape, seed));
  const mix = randomTensor(operation(...operands).shape, 9);
  const total = (...given) => tf.sum(tf.mul(operation(...given), mix));
  tf.grads(total)(operands).forEach((gradient, which) => {
    const expected = Array.from({ length: gradient.size }, (_, at) => {
      const unit = tf.tensor(new Float32Array(gradient.size).fill(1, at, at + 1), gradient.shape);
      return total(...operands.with(which, unit)).dataSync()[0];
    });
    expectClose(gradient.dataSync(), expected, 1e-5);
  });
});
