import type { EpochReport } from '../../forecasting/family.js';
import type { NetworkShape } from '../architectures.js';

/** The packages that can train a network, best first. */
export const TRAINER_PACKAGES = {
  'tfjs-node-gpu': ['@tensorflow/tfjs-node-gpu'],
  'tfjs-node': ['@tensorflow/tfjs-node'],
  wasm: ['@tensorflow/tfjs-core', '@tensorflow/tfjs-layers', '@tensorflow/tfjs-backend-wasm'],
} as const;

export type Trainer = keyof typeof TRAINER_PACKAGES;

export interface TrainingJob {
  shape: NetworkShape;
  /** Scaled inputs, row after row. */
  series: Float32Array;
  /** The columns of `series` that the network predicts. */
  targets: number[];
  /** Rows to predict, each from the window before it, in rising order. */
  trainingRows: Int32Array;
  validationRows: Int32Array;
  epochs: number;
  batchSize: number;
  learningRate: number;
  dropout: number;
  patience: number;
  stateful: boolean;
  /** Whether the series with its sign reversed is as good to learn from. */
  symmetric: boolean;
  /** Networks to train, with seeds that count up from `seed`. */
  members: number;
  seed: number;
}

export type TrainingOutcome =
  | { type: 'trained'; weights: Float32Array; bestEpochs: number[] }
  | { type: 'diverged'; epoch: number; loss: number };

/** What the training process tells its caller. The relay adds `ended` when the process is gone. */
export type TrainerMessage =
  | TrainingOutcome
  | { type: 'ready'; device: 'cpu' | 'gpu' }
  | { type: 'epoch'; report: EpochReport }
  | { type: 'ended'; reason: string };
