import type { NetworkWeights } from '../forecasting/family.js';
import { countWeights, layersOf, type NetworkShape, sizeOf } from './architectures.js';

/** A view of each member's part of all the weights. */
export function splitMembers(shape: NetworkShape, weights: Float32Array): Float32Array[] {
  const count = countWeights(shape);
  return Array.from({ length: weights.length / count }, (_, member) =>
    weights.subarray(member * count, (member + 1) * count),
  );
}

/** Multiplies what each member puts out, through the weights of its last layer. */
export function scaleOutputs(shape: NetworkShape, weights: Float32Array, factor: number): void {
  const [kernel, bias] = layersOf(shape).slice(-1)[0].weightSizes;
  for (const own of splitMembers(shape, weights)) {
    for (let i = own.length - kernel - bias; i < own.length; i++) own[i] *= factor;
  }
}

/** Copies of one network's weights. Layers of a kind are numbered from 1, as in `lstm2.bias`. */
export function nameWeights(shape: NetworkShape, weights: Float32Array): NetworkWeights {
  const named: NetworkWeights = {};
  const counts = new Map<string, number>();
  let end = 0;
  for (const { layer, weightShapes } of layersOf(shape)) {
    const number = (counts.get(layer.kind) ?? 0) + 1;
    counts.set(layer.kind, number);
    const prefix = layer.kind === 'output' ? layer.kind : `${layer.kind}${number}`;
    for (const [name, sizes] of Object.entries(weightShapes)) {
      const start = end;
      end += sizeOf(sizes);
      named[`${prefix}.${name}`] = { shape: sizes, values: weights.slice(start, end) };
    }
  }
  return named;
}
