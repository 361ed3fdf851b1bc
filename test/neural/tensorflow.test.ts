// Loads TensorFlow.js into the test's own process, to look at what the trainer process does.
import type { Scalar, Tensor } from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import {
  ARCHITECTURES,
  countWeights,
  paddedWindow,
} from '../../lib/models/neural/architectures.js';
import { ForwardPass } from '../../lib/models/neural/forward-pass.js';
import { Adam } from '../../lib/models/neural/training/adam.js';
import { consecutiveBatches } from '../../lib/models/neural/training/batches.js';
import { runNetwork } from '../../lib/models/neural/training/network.js';
import { loadTensorFlow } from '../../lib/models/neural/training/tensorflow.js';
import { train } from '../../lib/models/neural/training/train.js';
import { splitMembers } from '../../lib/models/neural/weights.js';
import { BACKENDS, expectClose } from '../support/expect.js';
import { noise } from '../support/series.js';
import { stockNetwork } from './stock-layers.js';
import { TRAINER } from './support.js';

const tf = await loadTensorFlow(TRAINER);
const SIZES = { window: 11, timeSteps: 3, units: 10, layers: 2, inputs: 3, outputs: 2 };
const rowsFrom = (first, length) => Int32Array.from({ length }, (_, i) => first + i);
const randomTensor = (shape, seed, spread = 1) =>
  tf.tensor(Float32Array.from(noise(tf.util.sizeFromShape(shape), seed, { spread })), shape);

/** With no weight left at zero, where a mistake in using it could hide. */
const randomWeights = (shape, members) => randomTensor([members, countWeights(shape)], 1, 0.3);
const windowSize = (shape) => paddedWindow(shape) * shape.inputs;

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
    const [members, batch] = [2, 3];
    const weights = randomWeights(shape, members);
    const windows = randomTensor([members, batch, windowSize(shape)], 100);
    const trained = runNetwork(tf, shape, weights, windows).arraySync();
    splitMembers(shape, weights.dataSync() as Float32Array).forEach((own, member) => {
      const passes = BACKENDS.map((name) => new ForwardPass(shape, own, name));
      const rows = windows.arraySync()[member];
      rows.forEach((window, sample) => {
        const [native, fallback] = passes.map((pass) => {
          pass.state.fill(0);
          return pass.predict(Float64Array.from(window));
        });
        expectWithin(native, trained[member][sample], 1e-5);
        expect(fallback).toEqual(native);
      });
      if (shape.model === 'transformer' || member === 0) return;
      const input = tf.reshape(rows, [batch, -1, shape.inputs]);
      const stock = stockNetwork(tf, shape, own).predict(input) as Tensor;
      expectWithin(stock.dataSync(), trained[member].flat(), 1e-5);
    });
  });

  test.each(['lstm', 'gru'])('for two of %s that carry their state between windows', (model) => {
    const shape = { model, ...SIZES };
    const weights = randomWeights(shape, 2);
    const pass = new ForwardPass(shape, weights.dataSync(), 'native');
    const window = randomTensor([1, 1, windowSize(shape)], 100);
    const states = new Map();
    const outputs = [0, 1, 2].map(() => {
      const each = runNetwork(tf, shape, weights, tf.concat([window, window]), { states });
      const expected = tf.mean(each, 0).dataSync();
      expectWithin(pass.predict(Float64Array.from(window.dataSync())), expected, 1e-5);
      return expected[0];
    });
    expect(Math.abs(outputs[1] - outputs[0])).toBeGreaterThan(1e-4);
  });
});

test.each(ARCHITECTURES)('the gradient of a %s equals a finite difference', (model) => {
  const shape = { model, ...SIZES };
  const windows = randomTensor([2, 16, windowSize(shape)], 100);
  const total = (weights) => tf.sum(tf.square(runNetwork(tf, shape, weights, windows)));
  const weights = randomWeights(shape, 2);
  const gradient = tf.grad(total)(weights);
  const length = Math.sqrt(tf.sum(tf.square(gradient)).dataSync()[0]);
  const [above, below] = [1e-3, -1e-3].map(
    (step) => total(tf.add(weights, tf.mul(gradient, step / length))).dataSync()[0],
  );
  expectClose([(above - below) / 2e-3 / length], [1], 0.01);
});

test("Adam takes the steps of TensorFlow.js's own", () => {
  const loss = (weights) => tf.sum(tf.square(tf.sin(weights))) as Scalar;
  const adam = new Adam(tf, randomTensor([2, 5], 1));
  const [variable, stock] = [tf.variable(randomTensor([2, 5], 1)), tf.train.adam(0.05)];
  for (let step = 0; step < 20; step++) {
    adam.step(tf.grad(loss)(adam.weights), 0.05);
    stock.minimize(() => loss(variable), false, [variable]);
  }
  expectWithin(adam.weights.dataSync(), variable.dataSync(), 1e-4);
});

describe('training', () => {
  const job = (model, changes = {}) => ({
    shape: { model, ...SIZES, timeSteps: 2, units: 4 },
    samples: {
      series: Float32Array.from(noise(20 * SIZES.inputs)),
      targets: [0, 2],
      symmetric: true,
    },
    trainingRows: rowsFrom(2, 13),
    validationRows: rowsFrom(15, 5),
    ...{ epochs: 2, batchSize: 8, learningRate: 0.01, dropout: 0.2, patience: 5, seed: 1 },
    members: 2,
    stateful: false,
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
    const settings = { epochs: 100, patience: 3, learningRate: 0.05, members: 1 };
    const stopped = await train(tf, job('gru', settings), (at) => losses.push(at.validationLoss));
    expect(stopped.bestEpochs[0]).toBe(1 + losses.indexOf(Math.min(...losses)));
    expect(losses).toHaveLength(stopped.bestEpochs[0] + 3);
    const cut = await train(
      tf,
      job('gru', { ...settings, epochs: stopped.bestEpochs[0] }),
      () => {},
    );
    expect(stopped.weights).toEqual(cut.weights);
  });

  test.each([{}, { stateful: true }])('each member ends as it would alone, %j', async (more) => {
    const settings = { epochs: 30, patience: 2, learningRate: 0.05, ...more };
    const run = (seed, members) => train(tf, job('lstm', { ...settings, seed, members }), () => {});
    const together = await run(4, 3);
    const alone = [await run(4, 1), await run(5, 1), await run(6, 1)];
    expect(together.bestEpochs).toEqual(alone.flatMap(({ bestEpochs }) => bestEpochs));
    expectWithin(
      together.weights,
      alone.flatMap(({ weights }) => [...weights]),
      1e-4,
    );
  });

  test('follows every row in order when stateful', () => {
    const batches = consecutiveBatches(rowsFrom(0, 10), 3).map((rows) => [...rows]);
    expect(batches.join(' ')).toBe('0,3,6 1,4,7 2,5,8 3,6,9');
  });
});

// A product is linear in each operand, so a unit step gives the exact gradient.
test.each([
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
