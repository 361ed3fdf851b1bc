import { types } from 'node:util';
import { isRecord } from '../core/options.js';

/** Smaller buffers are copied: that is as fast, and they may be slices of Node's shared pool. */
const SMALLEST_TRANSFER = 1 << 16;

/** A deep copy of plain data. Unlike structuredClone, it copies only the viewed part of a buffer. */
export function copyForTransfer(value: unknown): unknown {
  if (types.isTypedArray(value)) {
    // A Buffer's slice is a view.
    return types.isUint8Array(value) ? new Uint8Array(value) : value.slice();
  }
  if (Array.isArray(value)) return value.map(copyForTransfer);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, copyForTransfer(item)]),
  );
}

/** The large buffers in plain data, which can move to another thread without a copy. */
export function movableBuffers(root: unknown): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  function visit(value: unknown): void {
    if (typeof value !== 'object' || value === null) return;
    if (!ArrayBuffer.isView(value)) for (const item of Object.values(value)) visit(item);
    else if (value.byteLength >= SMALLEST_TRANSFER && types.isArrayBuffer(value.buffer)) {
      buffers.add(value.buffer);
    }
  }
  visit(root);
  return [...buffers];
}
