import type * as Core from '@tensorflow/tfjs-core';
import type * as Layers from '@tensorflow/tfjs-layers';
import { requireDependency } from '../../../core/package-root.js';
import { TRAINER_PACKAGES, type Trainer } from './protocol.js';
import { completeWasmBackend } from './wasm-kernels.js';

export type TensorFlow = typeof Core & typeof Layers;

/** tfjs-node calls two helpers that Node 23 removed or deprecated. */
function restoreUtilHelpers(): void {
  const util = requireDependency<Record<string, unknown>>('node:util');
  util.isNullOrUndefined = (value: unknown): boolean => value === null || value === undefined;
  util.isArray = Array.isArray;
}

/** Changes global state, so it belongs in a process that does nothing but train. */
export async function loadTensorFlow(trainer: Trainer): Promise<TensorFlow> {
  restoreUtilHelpers();
  // The core has no gradients until the package of layers registers them.
  const [core, layers] = TRAINER_PACKAGES[trainer].map(requireDependency<TensorFlow>);
  const tf: TensorFlow = { ...core, ...layers };
  const backend = trainer === 'wasm' ? 'wasm' : 'tensorflow';
  if (!(await tf.setBackend(backend))) throw new Error(`The ${backend} back end did not start.`);
  if (trainer === 'wasm') completeWasmBackend(tf);
  return tf;
}

export function deviceOf(tf: TensorFlow): 'cpu' | 'gpu' {
  return (tf.backend() as { isUsingGpuDevice?: boolean }).isUsingGpuDevice ? 'gpu' : 'cpu';
}
