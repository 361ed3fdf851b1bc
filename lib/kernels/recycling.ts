// Reuses the memory of long arrays within one call. Fresh memory costs more than most passes over
// it, and the garbage collector gives it back too late.
import { currentContext } from '../core/context.js';
import { allocateDoubles } from './allocate.js';

const SHORTEST = 2048;
/** Arrays that are a few entries apart in length should be of one size. */
const MARGIN = 64;
const SIZES_PER_DOUBLING = 8;

/** What the innermost `recycling` has handed out. */
let lent: ArrayBufferLike[] | undefined;
const spare: ArrayBufferLike[] = [];

function capacityFor(length: number): number {
  const step = 2 ** Math.floor(Math.log2(length)) / SIZES_PER_DOUBLING;
  return Math.ceil((length + MARGIN) / step) * step;
}

function take(length: number, isCleared: boolean): Float64Array {
  const backend = currentContext()?.backend ?? 'ts';
  if (!lent || length < SHORTEST) return allocateDoubles(length, backend);
  const capacity = capacityFor(length);
  const at = spare.findLastIndex(({ byteLength }) => byteLength === 8 * capacity);
  const [buffer] = at < 0 ? [allocateDoubles(capacity, backend).buffer] : spare.splice(at, 1);
  lent.push(buffer);
  const array = new Float64Array(buffer, 0, length);
  return isCleared && at >= 0 ? array.fill(0) : array;
}

/** Zeros. */
export function newDoubles(length: number): Float64Array {
  return take(length, true);
}

/** An array that may hold anything, for a caller that writes all of it. */
export function roomForDoubles(length: number): Float64Array {
  return take(length, false);
}

/**
 * Runs synchronous `work`, and then reuses the arrays that it took from the two functions above. Only
 * its result and the result's own fields stay valid. They may be views of longer buffers, so an
 * array for the user is made outside.
 */
export function recycling<Result>(work: () => Result): Result {
  const outer = lent;
  const own: ArrayBufferLike[] = [];
  lent = own;
  try {
    const result = work();
    const parts: unknown[] = ArrayBuffer.isView(result) ? [result] : Object.values(result ?? {});
    const kept = new Set(parts.filter(ArrayBuffer.isView).map(({ buffer }) => buffer));
    for (const buffer of own) (kept.has(buffer) ? outer : spare)?.push(buffer);
    return result;
  } finally {
    lent = outer;
    if (!outer) spare.length = 0;
  }
}
