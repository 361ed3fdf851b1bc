// Samples a second on each trainer that is installed. With a GPU, install tfjs-node-gpu first.
import { createContext } from '../../lib/core/context.js';
import { Random } from '../../lib/core/random.js';
import { paddedWindow } from '../../lib/models/neural/architectures.js';
import { directShape } from '../../lib/models/neural/direct/forecaster.js';
import { trainNetwork } from '../../lib/models/neural/training/client.js';
import { installCommand, isInstalled } from '../../lib/models/neural/training/packages.js';
import type { Trainer, TrainingJob } from '../../lib/models/neural/training/protocol.js';
import type { Case, Figure } from '../case.js';

const MEMBERS = 3;
const SAMPLES = 8192;
const TIMED_EPOCHS = 2;
const SIZES = [
  { units: 32, batchSize: 256 },
  { units: 32, batchSize: 2048 },
  { units: 128, batchSize: 2048 },
];

/** The network that many monthly series get, on random samples. */
function jobOf({ units, batchSize }: (typeof SIZES)[number]): TrainingJob {
  const shape = directShape('lstm', { window: 36, timeSteps: 4, units, layers: 1 }, 24);
  const random = new Random(1);
  const numbers = (each: number): Float32Array =>
    Float32Array.from({ length: SAMPLES * each }, () => random.uniform() - 0.5);
  return {
    shape,
    samples: {
      windows: numbers(paddedWindow(shape) * shape.inputs),
      answers: numbers(shape.outputs),
    },
    trainingRows: Int32Array.from({ length: SAMPLES }, (_, row) => row),
    validationRows: new Int32Array(0),
    ...{ batchSize, members: MEMBERS, epochs: 1 + TIMED_EPOCHS, patience: TIMED_EPOCHS },
    ...{ learningRate: 0.01, dropout: 0.1, stateful: false, seed: 1 },
  };
}

/** The first epoch warms up, and is not timed. */
function measure(trainer: Trainer, size: (typeof SIZES)[number]): Figure {
  const ends: number[] = [];
  const context = createContext('ts', { emit: () => ends.push(performance.now()) });
  const { device } = trainNetwork(jobOf(size), trainer, context).training;
  return {
    name: `training: ${trainer} on the ${device}, ${MEMBERS} LSTMs of ${size.units} units, batches of ${size.batchSize}`,
    value: (1000 * TIMED_EPOCHS * SAMPLES) / (ends[TIMED_EPOCHS] - ends[0]),
    unit: 'samples/s',
  };
}

export const cases: Case[] = (['wasm', 'tfjs-node-gpu'] as const).map((trainer) => ({
  name: `training: ${trainer}`,
  measure: () =>
    isInstalled(trainer)
      ? SIZES.map((size) => measure(trainer, size))
      : [{ name: `training: ${trainer}`, omitted: `needs ${installCommand(trainer)}` }],
}));
