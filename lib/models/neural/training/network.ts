// The architectures as TensorFlow.js operations. Every tensor has the members as its first
// dimension, so one operation serves them all: on small networks an operation's overhead is its cost.
import type { Tensor } from '@tensorflow/tfjs-core';
import {
  attentionHeads,
  CONVOLUTION_WIDTH,
  layersOf,
  type NetworkShape,
  NORM_EPSILON,
  type PlacedLayer,
} from '../architectures.js';
import type { TensorFlow } from './tensorflow.js';

export interface RunSettings {
  /** Left out, nothing is dropped. */
  readonly drop?: ((flow: Tensor) => Tensor) | undefined;
  /** If given, each recurrent layer starts from its entry and leaves its final state there. */
  readonly states?: Map<number, Tensor[]> | undefined;
}

/** From a step's part of the gates and the state, which is empty at first, to the next state. */
type Cell = (gates: Tensor, state: Tensor[]) => Tensor[];

function withWidth(tf: TensorFlow, flow: Tensor, width: number): Tensor {
  return flow.shape[2] === width ? flow : tf.reshape(flow, [flow.shape[0], -1, width]);
}

function cut(tf: TensorFlow, flow: Tensor, parts: number): Tensor[] {
  return parts > 1 ? tf.split(flow, parts, 2) : [flow];
}

function join(tf: TensorFlow, parts: Tensor[]): Tensor {
  return parts.length > 1 ? tf.concat(parts, 2) : parts[0];
}

function affine(tf: TensorFlow, rows: Tensor, [kernel, bias]: Tensor[]): Tensor {
  return tf.add(tf.matMul(withWidth(tf, rows, kernel.shape[1] as number), kernel), bias);
}

/** Each position beside its neighbours, which makes a convolution a dense layer. */
function neighbourhoods(tf: TensorFlow, flow: Tensor, positions: number, kernel: Tensor): Tensor {
  const width = kernel.shape[1] as number;
  const channels = width / CONVOLUTION_WIDTH;
  const margin = (CONVOLUTION_WIDTH >> 1) * channels;
  const padded = tf.pad(tf.reshape(flow, [-1, positions * channels]), [
    [0, 0],
    [margin, margin],
  ]);
  const shifted = Array.from({ length: CONVOLUTION_WIDTH }, (_, tap) =>
    tf.reshape(tf.slice(padded, [0, tap * channels], [-1, positions * channels]), [
      flow.shape[0],
      -1,
      channels,
    ]),
  );
  return join(tf, shifted);
}

function lstmCell(tf: TensorFlow, recur: (hidden: Tensor) => Tensor): Cell {
  return (gates, [hidden, cells]) => {
    const all = hidden ? tf.add(gates, recur(hidden)) : gates;
    const [input, forget, candidate, output] = cut(tf, all, 4);
    const added = tf.mul(tf.sigmoid(input), tf.tanh(candidate));
    const next = cells ? tf.add(tf.mul(tf.sigmoid(forget), cells), added) : added;
    return [tf.mul(tf.sigmoid(output), tf.tanh(next)), next];
  };
}

function gruCell(tf: TensorFlow, recurrent: Tensor, units: number): Cell {
  const sizes = [2 * units, units];
  const [toSwitches, toCandidate] = tf.split(recurrent, sizes, 2);
  return (gates, [hidden]) => {
    const [switches, own] = tf.split(gates, sizes, 2);
    const all = hidden ? tf.add(switches, tf.matMul(hidden, toSwitches)) : switches;
    const [update, reset] = cut(tf, tf.sigmoid(all), 2);
    if (!hidden) return [tf.mul(tf.sub(1, update), tf.tanh(own))];
    const candidate = tf.tanh(tf.add(own, tf.matMul(tf.mul(reset, hidden), toCandidate)));
    return [tf.add(candidate, tf.mul(update, tf.sub(hidden, candidate)))];
  };
}

/** The state after each step. */
function unroll(cell: Cell, steps: Tensor[], first: Tensor[] = []): Tensor[][] {
  let state = first;
  return steps.map((gates) => {
    state = cell(gates, state);
    return state;
  });
}

/** A transformer encoder block (Vaswani et al. 2017), normalised before each of its halves. */
function attention(
  tf: TensorFlow,
  flow: Tensor,
  { input }: PlacedLayer,
  weights: Tensor[],
): Tensor {
  const { rows, width } = input;
  const heads = attentionHeads(width);
  const headWidth = width / heads;
  const [project, merge, widen, narrow] = [0, 2, 4, 6].map((first) => weights.slice(first));
  const normalise = (x: Tensor): Tensor => {
    const centred = tf.sub(x, tf.mean(x, 2, true));
    return tf.mul(centred, tf.rsqrt(tf.add(tf.mean(tf.square(centred), 2, true), NORM_EPSILON)));
  };
  const swapRowsAndHeads = (x: Tensor): Tensor => tf.transpose(x, [0, 2, 1, 3]);
  const tokens = withWidth(tf, flow, width);
  const [queries, keys, values] = cut(tf, affine(tf, normalise(tokens), project), 3).map((part) =>
    swapRowsAndHeads(tf.reshape(part, [-1, rows, heads, headWidth])),
  );
  const shares = tf.softmax(tf.mul(tf.matMul(queries, keys, false, true), headWidth ** -0.5));
  const attended = tf.reshape(swapRowsAndHeads(tf.matMul(shares, values)), tokens.shape);
  const mixed = tf.add(tokens, affine(tf, attended, merge));
  return tf.add(mixed, affine(tf, tf.relu(affine(tf, normalise(mixed), widen)), narrow));
}

/** `flow` has one row for each sample. The result has the same numbers for each, in any width. */
function runLayer(
  tf: TensorFlow,
  flow: Tensor,
  placed: PlacedLayer,
  weights: Tensor[],
  depth: number,
  { drop, states }: RunSettings,
): Tensor {
  const { layer, input, output } = placed;
  const stepsOf = (rows: Tensor, [kernel, , bias]: Tensor[]): Tensor[] => {
    const gates = affine(tf, rows, [kernel, bias]);
    return cut(
      tf,
      withWidth(tf, gates, gates.size / (flow.size / input.rows / input.width)),
      input.rows,
    );
  };
  const plainLstm = (recurrent: Tensor): Cell =>
    lstmCell(tf, (hidden) => tf.matMul(hidden, recurrent));
  const kept = (all: Tensor[][]): Tensor[] => all.slice(-output.rows).map(([hidden]) => hidden);

  switch (layer.kind) {
    case 'lstm':
    case 'gru': {
      const cell =
        layer.kind === 'gru' ? gruCell(tf, weights[1], layer.units) : plainLstm(weights[1]);
      const all = unroll(cell, stepsOf(flow, weights), states?.get(depth));
      states?.set(depth, all[all.length - 1]);
      return join(tf, kept(all));
    }
    case 'bidirectional': {
      const ahead = kept(unroll(plainLstm(weights[1]), stepsOf(flow, weights)));
      const reversed = stepsOf(flow, weights.slice(3)).reverse();
      const behind = kept(unroll(plainLstm(weights[4]), reversed)).reverse();
      return join(
        tf,
        ahead.flatMap((hidden, row) => [hidden, behind[row]]),
      );
    }
    case 'conv-lstm': {
      const [kernel, recurrent] = weights;
      const cell = lstmCell(tf, (hidden) =>
        tf.matMul(neighbourhoods(tf, hidden, layer.positions, recurrent), recurrent),
      );
      const steps = stepsOf(neighbourhoods(tf, flow, layer.positions, kernel), weights);
      const all = unroll(
        cell,
        steps.map((gates) => withWidth(tf, gates, 4 * layer.units)),
      );
      return join(
        tf,
        kept(all).map((hidden) => withWidth(tf, hidden, output.width)),
      );
    }
    case 'dense':
      return layer.relu ? tf.relu(affine(tf, flow, weights)) : affine(tf, flow, weights);
    case 'output':
      return affine(tf, flow, weights);
    case 'convolution':
      return tf.relu(affine(tf, neighbourhoods(tf, flow, input.rows, weights[0]), weights));
    case 'regroup':
      return flow;
    case 'position':
      return tf.add(flow, withWidth(tf, weights[0], input.rows * input.width));
    case 'attention':
      return attention(tf, flow, placed, weights);
    case 'dropout':
      return drop?.(flow) ?? flow;
  }
}

/**
 * Maps windows [members, batch, padded window × inputs] to [members, batch, outputs]. `weights` has
 * a row for each member, in the order that the forward pass reads it. Call it inside `tidy`.
 */
export function runNetwork(
  tf: TensorFlow,
  shape: NetworkShape,
  weights: Tensor,
  windows: Tensor,
  settings: RunSettings = {},
): Tensor {
  const layers = layersOf(shape);
  const arrays = tf.split(
    weights,
    layers.flatMap(({ weightSizes }) => weightSizes),
    1,
  );
  let taken = 0;
  return layers.reduce((flow, placed, depth) => {
    const own = Object.values(placed.weightShapes).map((sizes) =>
      tf.reshape(arrays[taken++], [weights.shape[0], -1, sizes[sizes.length - 1]]),
    );
    const result = runLayer(tf, flow, placed, own, depth, settings);
    return withWidth(tf, result, placed.output.rows * placed.output.width);
  }, windows);
}
