// Measures a trained network's errors, which give the width of its intervals.
import type { Context } from '../../../core/context.js';
import { replay } from '../../forecasting/running.js';
import { paddedWindow } from '../architectures.js';
import { ForwardPass } from '../forward-pass.js';
import { splitMembers } from '../weights.js';
import {
  LONGEST_GAP,
  type NetworkDesign,
  NetworkForecaster,
  type NetworkParameters,
} from './forecaster.js';
import type { PreparedColumn } from './preparation.js';

export interface TrainedNetwork {
  readonly weights: Float32Array;
  readonly warmup: number;
  readonly columns: readonly Float64Array[];
  readonly prepared: readonly PreparedColumn[];
  /** The rows that were trained on and then, from `split`, those that were held back. */
  readonly samples: Int32Array;
  readonly split: number;
}

function meanProduct(left: Float64Array, right: Float64Array): number {
  return left.reduce((sum, value, i) => sum + value * right[i], 0) / Math.max(left.length, 1);
}

/** Gram–Schmidt: row j holds the share of each output's error that goes with the j-th shock. */
function splitIntoShocks(errors: readonly Float64Array[]): Float64Array {
  const size = errors.length;
  const rest = errors.map((column) => column.slice());
  const shocks = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    const variance = meanProduct(rest[j], rest[j]);
    // A redundant column brings no shock of its own.
    if (!(variance > 1e-12 * meanProduct(errors[j], errors[j]))) continue;
    const unit = rest[j].map((error) => error / Math.sqrt(variance));
    for (let k = j; k < size; k++) {
      const share = meanProduct(rest[k], unit);
      shocks[j * size + k] = share;
      for (let i = 0; i < unit.length; i++) rest[k][i] -= share * unit[i];
    }
  }
  return shocks;
}

/**
 * Shifts the output's bias, the last of the weights, so that a window of zeros predicts zero. After
 * two differences any other value is noise from training, and bends long forecasts into a parabola.
 */
function withoutDrift(
  weights: Float32Array,
  { shape }: NetworkDesign,
  context: Context,
): Float32Array {
  const zeros = new Float64Array(paddedWindow(shape) * shape.inputs);
  const shifted = weights.slice();
  for (const own of splitMembers(shape, shifted)) {
    const drift = new ForwardPass(shape, own, context.backend).predict(zeros);
    for (const [k, size] of drift.entries()) own[own.length - drift.length + k] -= size;
  }
  return shifted;
}

/** `loss` is the mean squared error on the scaled rows that were trained on. */
export function calibrate(
  { weights, warmup, columns, prepared, samples, split }: TrainedNetwork,
  design: NetworkDesign,
  context: Context,
): { parameters: NetworkParameters; loss: number } {
  const { targets } = design;
  const parameters = {
    weights:
      design.lags.length > 1 && !design.stateful ? withoutDrift(weights, design, context) : weights,
    warmup,
    origins: Float64Array.from(prepared, ({ origin }) => origin),
    centres: Float64Array.from(prepared, ({ centre }) => centre),
    spreads: Float64Array.from(prepared, ({ spread }) => spread),
    shocks: new Float64Array(targets.length ** 2),
    deviations: new Float64Array(targets.length * (LONGEST_GAP + 1)),
  };
  const forecaster = new NetworkForecaster(parameters, design, context.backend);
  const state = new Float64Array(forecaster.stateSize);
  const errors = replay(forecaster, state, columns, targets.length, context.progress).map(
    ({ mean }, k) => {
      const { spread } = prepared[targets[k]];
      return Float64Array.from(samples, (row) => (columns[targets[k]][row] - mean[row]) / spread);
    },
  );

  const shocks = splitIntoShocks(errors);
  let loss = 0;
  errors.forEach((all, k) => {
    const { spread, floor } = prepared[targets[k]];
    const [trained, held] = [all.subarray(0, split), all.subarray(split)];
    loss += meanProduct(trained, trained) / targets.length;
    // Errors on the rows that a network learnt from flatter it.
    const flattery = Math.max(meanProduct(held, held) / meanProduct(all, all) || 1, 1);
    for (let at = k; at < shocks.length; at += targets.length) {
      parameters.shocks[at] = shocks[at] * spread * Math.sqrt(flattery);
    }
    parameters.deviations.fill(floor, k * (LONGEST_GAP + 1));
  });
  forecaster.project(state, LONGEST_GAP + 1).forEach(({ deviation }, k) => {
    parameters.deviations.set(deviation, k * (LONGEST_GAP + 1));
  });
  return { parameters, loss };
}
