// Reuses the memory of long arrays within one call. Fresh memory costs more than most passes over
// it, and the garbage collector gives it back too late.
import { type Context, currentContext } from '../core/context.js';
import { allocateDoubles } from './allocate.js';

const SHORTEST = 2048;
/** Arrays that are a few entries apart in length should be of one size. */
const MARGIN = 64;
const SIZES_PER_DOUBLING = 8;

interface Pool {
  /** What one `recycling` has handed out. */
  readonly lent: ArrayBufferLike[];
  readonly spare: ArrayBufferLike[];
}

/** That of the innermost `recycling`. Each call has its own, as a progress callback may make another. */
const pools = new WeakMap<Context, Pool>();

function capacityFor(length: number): number {
  const step = 2 ** Math.floor(Math.log2(length)) / SIZES_PER_DOUBLING;
  return Math.ceil((length + MARGIN) / step) * step;
}

function take(length: number, isCleared: boolean): Float64Array {
  const context = currentContext();
  const backend = context?.backend ?? 'ts';
  const pool = context && length >= SHORTEST && pools.get(context);
  if (!pool) return allocateDoubles(length, backend);
  const { lent, spare } = pool;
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
  const context = currentContext();
  if (!context) return work();
  const outer = pools.get(context);
  const pool: Pool = { lent: [], spare: outer?.spare ?? [] };
  pools.set(context, pool);
  try {
    const result = work();
    const parts: unknown[] = ArrayBuffer.isView(result) ? [result] : Object.values(result ?? {});
    const kept = new Set(parts.filter(ArrayBuffer.isView).map(({ buffer }) => buffer));
    for (const buffer of pool.lent) (kept.has(buffer) ? outer?.lent : pool.spare)?.push(buffer);
    return result;
  } finally {
    if (outer) pools.set(context, outer);
    else pools.delete(context);
  }
}
