// Layers of a trained network. Matrices have one row per input, as in TensorFlow.js. Every sum
// runs in the order of its inputs, as in the native twin, so both give the same bits.
import { expNegative } from './ewma.js';

/** Past this, a sigmoid is 0 or 1 to the last bit of 1. */
const SATURATION = 40;

function sigmoid(x: number): number {
  const size = Math.abs(x);
  const small = expNegative(size < SATURATION ? size : SATURATION);
  return (x < 0 ? small : 1) / (1 + small);
}

function tanh(x: number): number {
  return 2 * sigmoid(2 * x) - 1;
}

/** Adds input · matrix to `count` sums, using the matrix's columns from `column` on. */
function accumulate(
  input: Float64Array,
  inputStart: number,
  inputs: number,
  matrix: Float32Array,
  column: number,
  sums: Float64Array,
  sumStart: number,
  count: number,
): void {
  const width = (matrix.length / inputs) | 0;
  let j = 0;
  // Eight sums in registers share each load of an input.
  for (; j + 8 <= count; j += 8) {
    const at = sumStart + j;
    let s0 = sums[at];
    let s1 = sums[at + 1];
    let s2 = sums[at + 2];
    let s3 = sums[at + 3];
    let s4 = sums[at + 4];
    let s5 = sums[at + 5];
    let s6 = sums[at + 6];
    let s7 = sums[at + 7];
    for (let k = 0, w = column + j; k < inputs; k++, w += width) {
      const x = input[inputStart + k];
      s0 += x * matrix[w];
      s1 += x * matrix[w + 1];
      s2 += x * matrix[w + 2];
      s3 += x * matrix[w + 3];
      s4 += x * matrix[w + 4];
      s5 += x * matrix[w + 5];
      s6 += x * matrix[w + 6];
      s7 += x * matrix[w + 7];
    }
    sums[at] = s0;
    sums[at + 1] = s1;
    sums[at + 2] = s2;
    sums[at + 3] = s3;
    sums[at + 4] = s4;
    sums[at + 5] = s5;
    sums[at + 6] = s6;
    sums[at + 7] = s7;
  }
  for (; j < count; j++) {
    let sum = sums[sumStart + j];
    for (let k = 0; k < inputs; k++) sum += input[inputStart + k] * matrix[k * width + column + j];
    sums[sumStart + j] = sum;
  }
}

/** The state that a window starts from adds nothing to the gates. */
function isZero(state: Float64Array): boolean {
  for (let j = 0; j < state.length; j++) if (state[j] !== 0) return false;
  return true;
}

/** Each row of `output` is bias + input row · matrix. Input rows start `stride` apart. */
export function denseRows(
  input: Float64Array,
  stride: number,
  matrix: Float32Array,
  bias: Float32Array,
  output: Float64Array,
): void {
  const width = bias.length;
  const inputs = matrix.length / width;
  for (let row = 0; row * width < output.length; row++) {
    for (let j = 0; j < width; j++) output[row * width + j] = bias[j];
    accumulate(input, row * stride, inputs, matrix, 0, output, row * width, width);
  }
}

/**
 * `gates` has, for each step, the input's part of the input, forget, cell and output gates, and is
 * overwritten. `state` is the hidden units and then the cells. `hidden` gets a row for each step.
 */
export function lstmSteps(
  gates: Float64Array,
  recurrent: Float32Array,
  state: Float64Array,
  hidden: Float64Array,
): void {
  const units = state.length >> 1;
  for (let start = 0; start < hidden.length; start += units) {
    if (!isZero(state)) accumulate(state, 0, units, recurrent, 0, gates, 4 * start, 4 * units);
    for (let j = 0, gate = 4 * start; j < units; j++, gate++) {
      const kept = sigmoid(gates[gate + units]) * state[units + j];
      const cell = kept + sigmoid(gates[gate]) * tanh(gates[gate + 2 * units]);
      state[units + j] = cell;
      hidden[start + j] = state[j] = sigmoid(gates[gate + 3 * units]) * tanh(cell);
    }
  }
}

/** As `lstmSteps`, for the update, reset and candidate gates. The reset comes before the matrix. */
export function gruSteps(
  gates: Float64Array,
  recurrent: Float32Array,
  state: Float64Array,
  hidden: Float64Array,
): void {
  const units = state.length;
  for (let start = 0; start < hidden.length; start += units) {
    const first = 3 * start;
    if (!isZero(state)) accumulate(state, 0, units, recurrent, 0, gates, first, 2 * units);
    for (let j = 0; j < units; j++)
      hidden[start + j] = sigmoid(gates[first + units + j]) * state[j];
    accumulate(hidden, start, units, recurrent, 2 * units, gates, first + 2 * units, units);
    for (let j = 0; j < units; j++) {
      const update = sigmoid(gates[first + j]);
      const candidate = tanh(gates[first + 2 * units + j]);
      hidden[start + j] = state[j] = update * state[j] + (1 - update) * candidate;
    }
  }
}
