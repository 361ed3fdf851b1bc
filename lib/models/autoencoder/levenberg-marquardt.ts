import type { Context } from '../../core/context.js';
import type { Random } from '../../core/random.js';
import { kernelsFor } from '../../kernels/backend.js';
import { autoencoderGram, featureCount, weightCount } from '../../kernels/ts/autoencoder.js';
import { cholesky, solveCholesky } from '../../math/linear-algebra.js';
import { type Network, windowErrors } from './network.js';

const MOST_STEPS = 60;
/** Training stops after so many steps that each gain less than LEAST_GAIN on validation. */
const PATIENCE = 6;
const LEAST_GAIN = 0.002;
const FIRST_DAMPING = 0.01;
const LARGEST_DAMPING = 1e6;
/** Multiply-adds between two looks at the cancellation flag. */
const CHUNK_WORK = 2e7;

export interface Windows {
  readonly values: Float64Array;
  readonly training: Int32Array;
  readonly validation: Int32Array;
}

function sumProducts(network: Network, windows: Windows, context: Context): Float64Array {
  const { weights, window, hidden } = network;
  const kernels = kernelsFor({ autoencoderGram }, context.backend);
  const gram = new Float64Array(featureCount(window, hidden) ** 2);
  const part = new Float64Array(gram.length);
  const chunk = Math.ceil(CHUNK_WORK / gram.length);
  for (let first = 0; first < windows.training.length; first += chunk) {
    const starts = windows.training.subarray(first, first + chunk);
    kernels.autoencoderGram(weights, window, hidden, windows.values, starts, part);
    for (let i = 0; i < gram.length; i++) gram[i] += part[i];
    context.progress.check();
  }
  return gram;
}

/**
 * The lower triangle of JᵀJ, and Jᵀr. Each entry of the Jacobian J is a feature, alone or times an
 * output weight, so both follow from the features' products.
 */
export function normalEquations(
  { weights, window, hidden }: Network,
  gram: Float64Array,
): { curvature: Float64Array; gradient: Float64Array } {
  const size = weights.length;
  const features = featureCount(window, hidden);
  const inner = hidden * (window + 1);
  const residualsAt = inner + hidden + 1;
  const outgoing = (weight: number, output: number): number =>
    weights[inner + output * (hidden + 1) + Math.floor(weight / (window + 1))];
  const curvature = new Float64Array(size * size);
  const gradient = new Float64Array(size);

  for (let row = 0; row < inner; row++) {
    for (let k = 0; k < window; k++) {
      const factor = outgoing(row, k);
      gradient[row] += factor * gram[row * features + residualsAt + k];
      for (let column = 0; column <= row; column++) {
        curvature[row * size + column] +=
          factor * outgoing(column, k) * gram[row * features + column];
      }
    }
  }
  for (let k = 0, row = inner; k < window; k++) {
    for (let j = 0; j <= hidden; j++, row++) {
      const products = (inner + j) * features;
      gradient[row] = gram[products + residualsAt + k];
      for (let column = 0; column < inner; column++) {
        curvature[row * size + column] = outgoing(column, k) * gram[products + column];
      }
      for (let i = 0; i <= j; i++) curvature[row * size + row - j + i] = gram[products + inner + i];
    }
  }
  return { curvature, gradient };
}

/** Fits a network of the given shape from random weights, and keeps the best on validation. */
export function fitNetwork(
  shape: Omit<Network, 'weights'>,
  windows: Windows,
  random: Random,
  context: Context,
): Network {
  const size = weightCount(shape.window, shape.hidden);
  const spread = 1 / Math.sqrt(shape.window);
  const loss = (candidate: Network, starts: Int32Array): number =>
    windowErrors(candidate, windows.values, starts, context.backend).squares;
  let network: Network = {
    ...shape,
    weights: Float64Array.from({ length: size }, () => spread * (random.uniform() - 0.5)),
  };
  let trainingLoss = loss(network, windows.training);
  let best = { network, loss: Infinity };
  let damping = FIRST_DAMPING;

  function descend(): boolean {
    const { weights } = network;
    const gram = sumProducts(network, windows, context);
    const { curvature, gradient } = normalEquations(network, gram);
    for (; damping <= LARGEST_DAMPING; damping *= 4) {
      context.progress.check();
      const damped = curvature.slice();
      for (let i = 0; i < size; i++) damped[i * size + i] += damping * windows.training.length;
      const factor = cholesky(damped, size);
      if (!factor) continue;
      const moved = solveCholesky(factor, gradient).map((step, i) => weights[i] + step);
      const candidate = { ...shape, weights: moved };
      const candidateLoss = loss(candidate, windows.training);
      if (!(candidateLoss < trainingLoss)) continue;
      [network, trainingLoss] = [candidate, candidateLoss];
      damping /= 4;
      return true;
    }
    return false;
  }

  for (let step = 0, idle = 0; step < MOST_STEPS && idle < PATIENCE && descend(); step++) {
    const validationLoss = loss(network, windows.validation);
    idle = validationLoss < (1 - LEAST_GAIN) * best.loss ? 0 : idle + 1;
    if (validationLoss < best.loss) best = { network, loss: validationLoss };
    context.progress.report(step / MOST_STEPS);
  }
  return best.network;
}
