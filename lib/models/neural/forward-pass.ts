import type { BackendName } from '../../core/context.js';
import { kernelsFor } from '../../kernels/backend.js';
import { denseRows, gruSteps, lstmSteps } from '../../kernels/ts/neural.js';
import {
  attentionHeads,
  CONVOLUTION_WIDTH,
  countWeights,
  layersOf,
  type NetworkShape,
  NORM_EPSILON,
  type PlacedLayer,
} from './architectures.js';

const FALLBACK = { denseRows, lstmSteps, gruSteps };
type Kernels = typeof FALLBACK;

/** A layer bound to its weights. It returns a buffer of its own, which the next call reuses. */
type Step = (input: Float64Array) => Float64Array;

interface Binding extends PlacedLayer {
  kernels: Kernels;
  weights: Float32Array[];
}

function denseStep(kernels: Kernels, rows: number, [matrix, bias]: Float32Array[]): Step {
  const output = new Float64Array(rows * bias.length);
  return (input) => {
    kernels.denseRows(input, matrix.length / bias.length, matrix, bias, output);
    return output;
  };
}

/** Over zero-padded rows, a convolution is a dense layer whose input rows overlap. */
function convolutionStep(kernels: Kernels, rows: number, [matrix, bias]: Float32Array[]): Step {
  const channels = matrix.length / bias.length / CONVOLUTION_WIDTH;
  const padded = new Float64Array((rows + CONVOLUTION_WIDTH - 1) * channels);
  const output = new Float64Array(rows * bias.length);
  return (input) => {
    padded.set(input, (CONVOLUTION_WIDTH >> 1) * channels);
    kernels.denseRows(padded, channels, matrix, bias, output);
    return output;
  };
}

function withRelu(step: Step): Step {
  return (input) => {
    const output = step(input);
    for (let i = 0; i < output.length; i++) output[i] = Math.max(output[i], 0);
    return output;
  };
}

function addTo(sum: Float64Array, term: Float64Array | Float32Array): Float64Array {
  for (let i = 0; i < sum.length; i++) sum[i] += term[i];
  return sum;
}

function recurrentStep(
  { kernels, layer, input, output, weights }: Binding,
  state: Float64Array,
): Step {
  const [matrix, recurrent, bias] = weights;
  const gateInputs = denseStep(kernels, input.rows, [matrix, bias]);
  const hidden = new Float64Array(input.rows * output.width);
  const kept = hidden.subarray((input.rows - output.rows) * output.width);
  return (rows) => {
    if (layer.kind === 'gru') kernels.gruSteps(gateInputs(rows), recurrent, state, hidden);
    else kernels.lstmSteps(gateInputs(rows), recurrent, state, hidden);
    return kept;
  };
}

function copyRow(from: Float64Array, at: number, to: Float64Array, start: number, n: number): void {
  for (let i = 0; i < n; i++) to[start + i] = from[at + i];
}

function bidirectionalStep(binding: Binding): Step {
  const { input, output, weights } = binding;
  const units = output.width / 2;
  const state = new Float64Array(2 * units);
  const [forwards, backwards] = [weights.slice(0, 3), weights.slice(3)].map((half) =>
    recurrentStep({ ...binding, weights: half, output: { ...output, width: units } }, state),
  );
  const reversed = new Float64Array(input.rows * input.width);
  const joined = new Float64Array(output.rows * output.width);
  return (rows) => {
    for (let row = 0; row < input.rows; row++) {
      copyRow(rows, row * input.width, reversed, (input.rows - 1 - row) * input.width, input.width);
    }
    state.fill(0);
    const ahead = forwards(rows);
    state.fill(0);
    const behind = backwards(reversed);
    for (let row = 0; row < output.rows; row++) {
      copyRow(ahead, row * units, joined, 2 * row * units, units);
      copyRow(behind, (output.rows - 1 - row) * units, joined, (2 * row + 1) * units, units);
    }
    return joined;
  };
}

const sigmoid = (x: number): number => 1 / (1 + Math.exp(-x));

function convLstmStep({ kernels, input, output, weights }: Binding, positions: number): Step {
  const [matrix, recurrent, bias] = weights;
  const units = output.width / positions;
  const fromInput = convolutionStep(kernels, positions, [matrix, bias]);
  const fromHidden = convolutionStep(kernels, positions, [recurrent, bias.map(() => 0)]);
  const cells = new Float64Array(output.width);
  // Its first row stays zero, as the state before the first step.
  const hidden = new Float64Array((input.rows + 1) * output.width);
  const kept = hidden.subarray((input.rows + 1 - output.rows) * output.width);
  return (rows) => {
    cells.fill(0);
    for (let row = 0; row < input.rows; row++) {
      const next = (row + 1) * output.width;
      const gates = addTo(
        fromInput(rows.subarray(row * input.width, (row + 1) * input.width)),
        fromHidden(hidden.subarray(next - output.width, next)),
      );
      for (let i = 0; i < output.width; i++) {
        const gate = i + 3 * units * Math.floor(i / units);
        const candidate = sigmoid(gates[gate]) * Math.tanh(gates[gate + 2 * units]);
        cells[i] = sigmoid(gates[gate + units]) * cells[i] + candidate;
        hidden[next + i] = sigmoid(gates[gate + 3 * units]) * Math.tanh(cells[i]);
      }
    }
    return kept;
  };
}

function normaliseRows(rows: Float64Array, width: number, output: Float64Array): Float64Array {
  for (let start = 0; start < rows.length; start += width) {
    let sum = 0;
    for (let i = start; i < start + width; i++) sum += rows[i];
    const mean = sum / width;
    let squares = 0;
    for (let i = start; i < start + width; i++) squares += (rows[i] - mean) ** 2;
    const scale = 1 / Math.sqrt(squares / width + NORM_EPSILON);
    for (let i = start; i < start + width; i++) output[i] = (rows[i] - mean) * scale;
  }
  return output;
}

/** Each row of `projected` holds a query, a key and a value, each `width` long. */
function attend(
  projected: Float64Array,
  width: number,
  shares: Float64Array,
  output: Float64Array,
): Float64Array {
  const rows = shares.length;
  const headWidth = width / attentionHeads(width);
  output.fill(0);
  for (let row = 0; row < rows; row++) {
    for (let head = 0; head < width; head += headWidth) {
      let largest = -Infinity;
      for (let other = 0; other < rows; other++) {
        let dot = 0;
        for (let i = head; i < head + headWidth; i++) {
          dot += projected[3 * row * width + i] * projected[(3 * other + 1) * width + i];
        }
        shares[other] = dot / Math.sqrt(headWidth);
        largest = Math.max(largest, shares[other]);
      }
      let total = 0;
      for (let other = 0; other < rows; other++) {
        shares[other] = Math.exp(shares[other] - largest);
        total += shares[other];
      }
      for (let other = 0; other < rows; other++) {
        const share = shares[other] / total;
        for (let i = head; i < head + headWidth; i++) {
          output[row * width + i] += share * projected[(3 * other + 2) * width + i];
        }
      }
    }
  }
  return output;
}

function attentionStep({ kernels, input: { rows, width }, weights }: Binding): Step {
  const [project, merge, widen, narrow] = [0, 2, 4, 6].map((first) =>
    denseStep(kernels, rows, weights.slice(first)),
  );
  const widenAndRectify = withRelu(widen);
  const shares = new Float64Array(rows);
  const scratch = new Float64Array(rows * width);
  return (tokens) => {
    const projected = project(normaliseRows(tokens, width, scratch));
    const mixed = addTo(merge(attend(projected, width, shares, scratch)), tokens);
    return addTo(narrow(widenAndRectify(normaliseRows(mixed, width, scratch))), mixed);
  };
}

function stateSize({ layer }: PlacedLayer): number {
  if (layer.kind === 'lstm') return 2 * layer.units;
  return layer.kind === 'gru' ? layer.units : 0;
}

function bind(binding: Binding, state: Float64Array): Step[] {
  const { kernels, layer, input, weights } = binding;
  switch (layer.kind) {
    case 'lstm':
    case 'gru':
      return [recurrentStep(binding, state)];
    case 'bidirectional':
      return [bidirectionalStep(binding)];
    case 'conv-lstm':
      return [convLstmStep(binding, layer.positions)];
    case 'dense':
    case 'output': {
      const step = denseStep(kernels, input.rows, weights);
      return [layer.kind === 'dense' && layer.relu ? withRelu(step) : step];
    }
    case 'convolution':
      return [withRelu(convolutionStep(kernels, input.rows, weights))];
    case 'position':
      return [(rows) => addTo(rows, weights[0])];
    case 'attention':
      return [attentionStep(binding)];
    case 'regroup':
    case 'dropout':
      return [];
  }
}

/** Runs trained networks without TensorFlow, in double precision, and averages their outputs. */
export class ForwardPass {
  /** What the LSTM and GRU layers start from; a prediction leaves their final state here. */
  readonly state: Float64Array;
  readonly #members: Step[][];
  readonly #mean: Float64Array;

  /** `weights` has those of each member in turn. */
  constructor(shape: NetworkShape, weights: Float32Array, backend: BackendName) {
    const kernels = kernelsFor(FALLBACK, backend);
    const layers = layersOf(shape);
    const length = weights.length / countWeights(shape);
    this.state = new Float64Array(
      length * layers.reduce((sum, layer) => sum + stateSize(layer), 0),
    );
    const takeWeights = cutter(weights);
    const takeState = cutter(this.state);
    this.#members = Array.from({ length }, () =>
      layers.flatMap((placed) =>
        bind(
          { ...placed, kernels, weights: placed.weightSizes.map(takeWeights) },
          takeState(stateSize(placed)),
        ),
      ),
    );
    this.#mean = new Float64Array(shape.outputs);
  }

  /** The result is overwritten by the next call. */
  predict(window: Float64Array): Float64Array {
    const mean = this.#mean.fill(0);
    for (const steps of this.#members) {
      let flow = window;
      for (const step of steps) flow = step(flow);
      for (let k = 0; k < mean.length; k++) mean[k] += flow[k] / this.#members.length;
    }
    return mean;
  }
}

/** Hands out consecutive views of an array. */
function cutter<T extends Float32Array | Float64Array>(array: T): (length: number) => T {
  let end = 0;
  return (length) => {
    end += length;
    return array.subarray(end - length, end) as T;
  };
}
