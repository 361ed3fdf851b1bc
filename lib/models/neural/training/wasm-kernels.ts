// Faster forms of the wasm back end's kernels that training leans on.
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import type * as Core from '@tensorflow/tfjs-core';
import type {
  BatchMatMulAttrs,
  ConcatAttrs,
  KernelFunc,
  SplitVAttrs,
  Tensor,
  TensorInfo,
} from '@tensorflow/tfjs-core';
import { sizeOf } from '../architectures.js';

type TensorFlow = typeof Core;
type KernelCall = Parameters<KernelFunc>[0];

/** Below this many multiplications, a product is not worth a call of its own. */
const SMALL_PRODUCT = 4096;
/** Below this many numbers, a loop copies faster than `set` on a new view. */
const SHORT_RUN = 96;

function wasmKernel(tf: TensorFlow, name: string): (call: KernelCall) => TensorInfo {
  return tf.getKernel(name, 'wasm').kernelFunc as (call: KernelCall) => TensorInfo;
}

/** Copies between a tensor and its consecutive parts along `axis`. */
function copyParts(
  backend: BackendWasm,
  whole: TensorInfo,
  parts: TensorInfo[],
  axis: number,
  direction: 'split' | 'join',
): void {
  const all = backend.typedArrayFromHeap(whole);
  const rows = sizeOf(whole.shape.slice(0, axis));
  const stride = all.length / rows;
  let offset = 0;
  for (const part of parts) {
    const own = backend.typedArrayFromHeap(part);
    const width = own.length / rows;
    const [from, to] = direction === 'split' ? [all, own] : [own, all];
    for (let row = 0; row < rows; row++) {
      const source = direction === 'split' ? row * stride + offset : row * width;
      const target = direction === 'split' ? row * width : row * stride + offset;
      if (width >= SHORT_RUN) to.set(from.subarray(source, source + width), target);
      else for (let i = 0; i < width; i++) to[target + i] = from[source + i];
    }
    offset += width;
  }
}

function splitAlong(
  backend: BackendWasm,
  x: TensorInfo,
  sizes: number[],
  axis: number,
): TensorInfo[] {
  const parts = sizes.map((size) => backend.makeOutput(x.shape.with(axis, size), x.dtype));
  copyParts(backend, x, parts, axis, 'split');
  return parts;
}

function joinAlong(backend: BackendWasm, parts: TensorInfo[], axis: number): TensorInfo {
  const length = parts.reduce((sum, { shape }) => sum + shape[axis], 0);
  const whole = backend.makeOutput(parts[0].shape.with(axis, length), parts[0].dtype);
  copyParts(backend, whole, parts, axis, 'join');
  return whole;
}

/**
 * The stock kernel uses SIMD only for one pair of untransposed matrices. But each member has its
 * own, and every gradient of a product transposes one.
 */
function matMulByMember(tf: TensorFlow, backend: BackendWasm): KernelFunc {
  const stock = wasmKernel(tf, 'BatchMatMul');
  const transpose = wasmKernel(tf, 'Transpose');
  const multiply = (a: TensorInfo, b: TensorInfo): TensorInfo =>
    stock({ inputs: { a, b }, backend, attrs: { transposeA: false, transposeB: false } });
  return ({ inputs, attrs }) => {
    const { transposeA, transposeB } = attrs as unknown as BatchMatMulAttrs;
    const copies: TensorInfo[] = [];
    const flipped = (x: TensorInfo): TensorInfo => {
      const rank = x.shape.length;
      const perm = [...x.shape.keys()].slice(0, -2).concat(rank - 1, rank - 2);
      const copy = transpose({ inputs: { x }, backend, attrs: { perm } });
      copies.push(copy);
      return copy;
    };
    const given = inputs as { a: TensorInfo; b: TensorInfo };
    const a = transposeA ? flipped(given.a) : given.a;
    const b = transposeB ? flipped(given.b) : given.b;
    const byMember = (): TensorInfo => {
      const ones = new Array<number>(a.shape[0]).fill(1);
      const [lefts, rights] = [a, b].map((x) => splitAlong(backend, x, ones, 0));
      const products = lefts.map((left, k) => multiply(left, rights[k]));
      copies.push(...lefts, ...rights, ...products);
      return joinAlong(backend, products, 0);
    };
    const isStack = [a, b].every(({ shape }) => shape.length === 3 && shape[0] > 1);
    const isLarge = a.shape[1] * a.shape[2] * b.shape[2] >= SMALL_PRODUCT;
    const product = isStack && isLarge ? byMember() : multiply(a, b);
    for (const copy of copies) backend.disposeData(copy.dataId);
    return product;
  };
}

/** Call once, after the wasm back end has started. */
export function completeWasmBackend(tf: TensorFlow): void {
  const backend = tf.backend() as BackendWasm;
  const axisOf = (axis: number, { shape }: TensorInfo): number =>
    tf.util.parseAxisParam(axis, shape)[0];
  const kernels: Record<string, KernelFunc> = {
    BatchMatMul: matMulByMember(tf, backend),
    // The stock split copies the whole tensor for each part, and both make a view for each row.
    SplitV({ inputs, attrs }) {
      const { numOrSizeSplits, axis } = attrs as unknown as SplitVAttrs;
      const x = inputs.x as Tensor;
      const sizes = tf.backend_util.prepareSplitSize(x, numOrSizeSplits, axisOf(axis, x));
      return splitAlong(backend, x, sizes, axisOf(axis, x));
    },
    Concat({ inputs, attrs }) {
      const parts = inputs as unknown as TensorInfo[];
      return joinAlong(backend, parts, axisOf((attrs as unknown as ConcatAttrs).axis, parts[0]));
    },
  };
  for (const [kernelName, kernelFunc] of Object.entries(kernels)) {
    tf.unregisterKernel(kernelName, 'wasm');
    tf.registerKernel({ kernelName, backendName: 'wasm', kernelFunc });
  }
}
