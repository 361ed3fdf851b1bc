import type * as Core from '@tensorflow/tfjs-core';
import type {
  BatchMatMulAttrs,
  Conv2DBackpropFilterAttrs,
  KernelFunc,
  Tensor,
  TensorInfo,
} from '@tensorflow/tfjs-core';

type TensorFlow = typeof Core;
type KernelCall = Parameters<KernelFunc>[0];

function wasmKernel(tf: TensorFlow, name: string): (call: KernelCall) => TensorInfo {
  return tf.getKernel(name, 'wasm').kernelFunc as (call: KernelCall) => TensorInfo;
}

/**
 * The stock kernel uses SIMD only for untransposed operands, and every gradient of a matrix
 * product transposes one. Transposing first keeps training on the fast path.
 */
function transposingMatMul(tf: TensorFlow): KernelFunc {
  const multiply = wasmKernel(tf, 'BatchMatMul');
  const transpose = wasmKernel(tf, 'Transpose');
  return ({ inputs, backend, attrs }) => {
    const { transposeA, transposeB } = attrs as unknown as BatchMatMulAttrs;
    const copies: TensorInfo[] = [];
    const flipped = (x: TensorInfo): TensorInfo => {
      const rank = x.shape.length;
      const perm = [...x.shape.keys()].slice(0, -2).concat(rank - 1, rank - 2);
      const copy = transpose({ inputs: { x }, backend, attrs: { perm } });
      copies.push(copy);
      return copy;
    };
    const { a, b } = inputs as { a: TensorInfo; b: TensorInfo };
    const product = multiply({
      inputs: { a: transposeA ? flipped(a) : a, b: transposeB ? flipped(b) : b },
      backend,
      attrs: { transposeA: false, transposeB: false },
    });
    for (const copy of copies) tf.backend().disposeData(copy.dataId);
    return product;
  };
}

/** The filter's gradient, which the wasm back end lacks: input patches times output gradients. */
function filterGradient(tf: TensorFlow): KernelFunc {
  const multiply = wasmKernel(tf, 'BatchMatMul');
  const reshape = wasmKernel(tf, 'Reshape');
  return ({ inputs, backend, attrs }) => {
    const { x, dy } = inputs as { x: Tensor; dy: Tensor };
    const { filterShape, strides, pad } = attrs as unknown as Conv2DBackpropFilterAttrs;
    const inputShape = x.shape as [number, number, number, number];
    const conv = tf.backend_util.computeConv2DInfo(inputShape, filterShape, strides, 1, pad);
    const { batchSize, inHeight, inWidth, inChannels, outHeight, outWidth } = conv;
    const values = tf.backend().readSync(x.dataId) as Float32Array;
    const places = batchSize * outHeight * outWidth;
    const taps = conv.filterHeight * conv.filterWidth;

    const patches = new Float32Array(taps * inChannels * places);
    for (let tap = 0; tap < taps; tap++) {
      const down = Math.floor(tap / conv.filterWidth) - conv.padInfo.top;
      const across = (tap % conv.filterWidth) - conv.padInfo.left;
      for (let place = 0; place < places; place++) {
        const sample = Math.floor(place / (outHeight * outWidth));
        const row = (Math.floor(place / outWidth) % outHeight) * conv.strideHeight + down;
        const column = (place % outWidth) * conv.strideWidth + across;
        if (row < 0 || row >= inHeight || column < 0 || column >= inWidth) continue;
        const source = ((sample * inHeight + row) * inWidth + column) * inChannels;
        for (let channel = 0; channel < inChannels; channel++) {
          patches[(tap * inChannels + channel) * places + place] = values[source + channel];
        }
      }
    }

    const shape = [taps * inChannels, places];
    const dataId = tf.backend().write(patches, shape, 'float32');
    const b = reshape({ inputs: { x: dy }, backend, attrs: { shape: [places, conv.outChannels] } });
    const product = multiply({
      inputs: { a: { dataId, shape, dtype: 'float32' }, b },
      backend,
      attrs: { transposeA: false, transposeB: false },
    });
    tf.backend().disposeData(dataId);
    tf.backend().disposeData(b.dataId);
    return { ...product, shape: filterShape };
  };
}

/** Call once, after the wasm back end has started. */
export function completeWasmBackend(tf: TensorFlow): void {
  const kernels = {
    BatchMatMul: transposingMatMul(tf),
    Conv2DBackpropFilter: filterGradient(tf),
  };
  for (const [kernelName, kernelFunc] of Object.entries(kernels)) {
    if (tf.getKernel(kernelName, 'wasm')) tf.unregisterKernel(kernelName, 'wasm');
    tf.registerKernel({ kernelName, backendName: 'wasm', kernelFunc });
  }
}
