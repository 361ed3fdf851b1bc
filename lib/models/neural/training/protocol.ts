import type { EpochReport } from '../../forecasting/family.js';
import type { NetworkShape } from '../architectures.js';

/** The packages that can train a network, best first. */
export const TRAINER_PACKAGES = {
  'tfjs-node-gpu': ['@tensorflow/tfjs-node-gpu'],
  'tfjs-node': ['@tensorflow/tfjs-node'],
  wasm: ['@tensorflow/tfjs-core', '@tensorflow/tfjs-layers', '@tensorflow/tfjs-backend-wasm'],
} as const;

export type Trainer = keyof typeof TRAINER_PACKAGES;

/** For a recursive network, whose sample is a row to predict from the window before it. */
export interface SampleSeries {
  /** Scaled inputs, row after row. */
  readonly series: Float32Array;
  /** The columns of `series` that the network predicts. */
  readonly targets: readonly number[];
  /** Whether the series with its sign reversed is as good to learn from. */
  readonly symmetric: boolean;
}

/** For a direct network: each sample's inputs, and the corrections wanted, NaN where unknown. */
export interface SampleTable {
  readonly windows: Float32Array;
  readonly answers: Float32Array;
}

export interface TrainingJob {
  shape: NetworkShape;
  samples: SampleSeries | SampleTable;
  /** Rows of the samples, in rising order. */
  trainingRows: Int32Array;
  validationRows: Int32Array;
  epochs: number;
  batchSize: number;
  learningRate: number;
  dropout: number;
  patience: number;
  stateful: boolean;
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
