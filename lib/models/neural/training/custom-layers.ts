import type { Tensor } from '@tensorflow/tfjs-core';
import type { LayerVariable, layers } from '@tensorflow/tfjs-layers';
import { attentionHeads, type MatrixShape, NORM_EPSILON } from '../architectures.js';
import type { TensorFlow } from './tensorflow.js';

type Formula = (input: Tensor, weights: Tensor[], training: boolean) => Tensor;

/** A layer that keeps its input's shape. Matrices start random and vectors at zero. */
function formulaLayer(
  tf: TensorFlow,
  weightShapes: number[][],
  nextSeed: () => number,
  formula: Formula,
): layers.Layer {
  class FormulaLayer extends tf.layers.Layer {
    static readonly className = 'Formula';
    private variables: LayerVariable[] = [];

    override build(): void {
      this.variables = weightShapes.map((shape, index) =>
        this.addWeight(
          `weight${index}`,
          shape,
          'float32',
          shape.length > 1
            ? tf.initializers.glorotUniform({ seed: nextSeed() })
            : tf.initializers.zeros(),
        ),
      );
      this.built = true;
    }

    override call(inputs: Tensor | Tensor[], { training }: { training?: boolean }): Tensor {
      const weights = this.variables.map((variable) => variable.read());
      return tf.tidy(() => formula([inputs].flat()[0], weights, training === true));
    }
  }
  return new FormulaLayer({});
}

/** The stock layer, once seeded, drops the same units on every call. */
export function dropoutLayer(tf: TensorFlow, rate: number, nextSeed: () => number): layers.Layer {
  return formulaLayer(tf, [], nextSeed, (input, _, training) =>
    training ? tf.dropout(input, rate, undefined, nextSeed()) : tf.clone(input),
  );
}

/** Adds a learned vector to each time step, since attention alone is blind to order. */
export function positionLayer(
  tf: TensorFlow,
  { rows, width }: MatrixShape,
  nextSeed: () => number,
): layers.Layer {
  return formulaLayer(tf, [[rows, width]], nextSeed, (input, [offsets]) => tf.add(input, offsets));
}

/** A transformer encoder block (Vaswani et al. 2017), normalised before each of its halves. */
export function attentionLayer(
  tf: TensorFlow,
  { rows, width }: MatrixShape,
  nextSeed: () => number,
): layers.Layer {
  const heads = attentionHeads(width);
  const headWidth = width / heads;
  const weightShapes = [
    [width, 3 * width],
    [width, width],
    [width, 2 * width],
    [2 * width, width],
  ].flatMap(([from, to]) => [[from, to], [to]]);
  const normalise = (x: Tensor): Tensor => {
    const centred = tf.sub(x, tf.mean(x, 1, true));
    return tf.mul(centred, tf.rsqrt(tf.add(tf.mean(tf.square(centred), 1, true), NORM_EPSILON)));
  };
  const swapRowsAndHeads = (x: Tensor): Tensor => tf.transpose(x, [0, 2, 1, 3]);

  return formulaLayer(tf, weightShapes, nextSeed, (input, weights) => {
    const affine = (x: Tensor, index: number): Tensor =>
      tf.add(tf.matMul(x, weights[2 * index]), weights[2 * index + 1]);
    const tokens = tf.reshape(input, [-1, width]);
    const [queries, keys, values] = tf
      .split(affine(normalise(tokens), 0), 3, 1)
      .map((part) => swapRowsAndHeads(tf.reshape(part, [-1, rows, heads, headWidth])));
    const shares = tf.softmax(tf.mul(tf.matMul(queries, keys, false, true), headWidth ** -0.5));
    const attended = tf.reshape(swapRowsAndHeads(tf.matMul(shares, values)), [-1, width]);
    const mixed = tf.add(tokens, affine(attended, 1));
    const output = tf.add(mixed, affine(tf.relu(affine(normalise(mixed), 2)), 3));
    return tf.reshape(output, input.shape);
  });
}
