import type { Tensor } from '@tensorflow/tfjs-core';
import type { TensorFlow } from './tensorflow.js';

const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.999;
const EPSILON = 1e-7;

/**
 * Adam (Kingma and Ba 2015) on one tensor that holds every weight. The stock optimiser takes twice
 * the operations, and cannot change its step size.
 */
export class Adam {
  weights: Tensor;
  readonly #tf: TensorFlow;
  /** Decaying sums of the gradients and of their squares. */
  #sums: Tensor[];
  #steps = 0;

  constructor(tf: TensorFlow, weights: Tensor) {
    this.#tf = tf;
    this.weights = weights;
    this.#sums = [tf.zerosLike(weights), tf.zerosLike(weights)];
  }

  /** Call it inside `tidy`. */
  step(gradient: Tensor, learningRate: number): void {
    const tf = this.#tf;
    const steps = ++this.#steps;
    const count = (decay: number): number => (1 - decay ** steps) / (1 - decay);
    const root = Math.sqrt(count(SQUARE_DECAY));
    const sum = tf.add(tf.mul(this.#sums[0], MEAN_DECAY), gradient);
    const squares = tf.add(tf.mul(this.#sums[1], SQUARE_DECAY), tf.square(gradient));
    const direction = tf.div(sum, tf.add(tf.sqrt(squares), EPSILON * root));
    const next = tf.sub(this.weights, tf.mul(direction, (learningRate * root) / count(MEAN_DECAY)));
    this.dispose();
    this.weights = tf.keep(next);
    this.#sums = [tf.keep(sum), tf.keep(squares)];
  }

  dispose(): void {
    this.#tf.dispose([this.weights, ...this.#sums]);
  }
}
