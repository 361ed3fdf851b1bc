import { setImmediate } from 'node:timers/promises';
import type { Optimizer, Scalar, Tensor, Variable } from '@tensorflow/tfjs-core';
import type { layers, Sequential } from '@tensorflow/tfjs-layers';
import { Random } from '../../../core/random.js';
import type { EpochReport } from '../../forecasting/family.js';
import { paddedWindow } from '../architectures.js';
import { consecutiveBatches, cutWindows, evenBatches, mirrorAlternate } from './batches.js';
import { buildNetwork, readWeights, runNetwork } from './network.js';
import type { TrainingJob, TrainingOutcome } from './protocol.js';
import type { TensorFlow } from './tensorflow.js';

/** Predicting zero costs 0.25 on the scaled series, so no sound run comes near this. */
const DIVERGED_LOSS = 200;
const VALIDATION_BATCH_SIZE = 1024;

/** One pass over the batches, learning if given a lesson. Returns the mean loss. */
async function sweep(
  tf: TensorFlow,
  network: Sequential,
  job: TrainingJob,
  batches: Int32Array[],
  lesson?: { optimizer: Optimizer; epoch: number },
): Promise<number> {
  const { shape } = job;
  const variables = network.trainableWeights.map((weight) => weight.read() as Variable);
  const states = job.stateful ? new Map<layers.Layer, Tensor[]>() : undefined;
  const heldStates = (): Tensor[] => [...(states?.values() ?? [])].flat();
  let total = 0;
  let count = 0;
  for (const rows of batches) {
    const { windows, answers } = cutWindows(job, rows);
    if (lesson && job.symmetric) {
      for (const part of [windows, answers]) mirrorAlternate(part, rows.length, lesson.epoch % 2);
    }
    const previousStates = heldStates();
    const meanLoss = tf.tidy(() => {
      const x = tf.tensor(windows, [rows.length, paddedWindow(shape), shape.inputs]);
      const y = tf.tensor(answers, [rows.length, 1, shape.outputs]);
      const loss = (): Scalar => {
        const predicted = runNetwork(tf, network, x, lesson !== undefined, states);
        for (const state of heldStates()) tf.keep(state);
        return tf.mean(tf.squaredDifference(y, predicted));
      };
      return (lesson?.optimizer.minimize(loss, true, variables) ?? loss()).dataSync()[0];
    });
    tf.dispose(previousStates);
    total += meanLoss * rows.length;
    count += rows.length;
    // Lets the process send its reports, and notice that its caller has gone.
    await setImmediate();
  }
  tf.dispose(heldStates());
  return total / count;
}

/** Trains with Adam, stops early on the validation rows and returns the best epoch's weights. */
export async function train(
  tf: TensorFlow,
  job: TrainingJob,
  onEpoch: (report: EpochReport) => void,
): Promise<TrainingOutcome> {
  const random = new Random(job.seed);
  // TensorFlow.js takes a seed of 0 for no seed.
  const nextSeed = (): number => 1 + random.below(2 ** 30);
  const network = buildNetwork(tf, job.shape, { dropout: job.dropout, nextSeed });
  const optimizer = tf.train.adam(job.learningRate);
  const validationBatches = job.stateful
    ? consecutiveBatches(job.validationRows, job.batchSize)
    : evenBatches(job.validationRows, VALIDATION_BATCH_SIZE);
  const rows = job.trainingRows.slice();
  try {
    let best = { epoch: 0, loss: Infinity, weights: readWeights(network) };
    for (let epoch = 1; epoch <= job.epochs && epoch - best.epoch <= job.patience; epoch++) {
      if (!job.stateful) random.shuffle(rows);
      const batches = (job.stateful ? consecutiveBatches : evenBatches)(rows, job.batchSize);
      const loss = await sweep(tf, network, job, batches, { optimizer, epoch });
      if (!(loss < DIVERGED_LOSS)) return { type: 'diverged', epoch, loss };
      if (validationBatches.length === 0) {
        onEpoch({ epoch, loss, validationLoss: Number.NaN });
        best = { epoch, loss, weights: readWeights(network) };
        continue;
      }
      const validationLoss = await sweep(tf, network, job, validationBatches);
      if (!Number.isFinite(validationLoss))
        return { type: 'diverged', epoch, loss: validationLoss };
      onEpoch({ epoch, loss, validationLoss });
      if (validationLoss < best.loss) {
        best = { epoch, loss: validationLoss, weights: readWeights(network) };
      }
    }
    return { type: 'trained', weights: best.weights, bestEpoch: best.epoch };
  } finally {
    network.dispose();
    optimizer.dispose();
  }
}
