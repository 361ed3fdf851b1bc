// What each strategy minimises, and how it goes about it.
import type { Tensor } from '@tensorflow/tfjs-core';
import type { TrainingJob } from './protocol.js';
import type { TensorFlow } from './tensorflow.js';

export interface Objective {
  /** The size of the output layer's first weights, against that of the other layers. */
  readonly outputGain: number;
  /** Whether a member may keep its first weights, if no epoch does better on the validation rows. */
  readonly mayStayUntrained: boolean;
  /** The share of the learning rate that is used when this share of the epochs has passed. */
  pace(done: number): number;
  loss(tf: TensorFlow, errors: Tensor): Tensor;
}

/** Small output weights start the network near the naive forecast, which is already a fair one. */
const RECURSIVE: Objective = {
  outputGain: 0.1,
  mayStayUntrained: false,
  pace: () => 1,
  loss: (tf, errors) => tf.square(errors),
};

/** The gradient of an absolute error does not shrink near the minimum, so the steps have to. */
const DIRECT: Objective = {
  outputGain: 0,
  mayStayUntrained: true,
  pace: (done) => 1 - done,
  loss: (tf, errors) => tf.abs(errors),
};

export function objectiveOf({ samples }: TrainingJob): Objective {
  return 'series' in samples ? RECURSIVE : DIRECT;
}
