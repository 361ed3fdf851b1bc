// The past of a series: each step in single precision, and its means at three scales.
import { narrow, recordsOf } from '../../../../kernels/ts/metric-state.js';
import { AUTO, HISTORY, remainder, SCALE_LENGTH, SCALE_ROOM, STRIDES } from './state.js';

/** Values reach the history in blocks, so that most pushes do not touch its memory. */
const BLOCK = 16;
const SLIDE = SCALE_ROOM - SCALE_LENGTH;

export function scaleStart(at: number, scale: number): number {
  return at + AUTO.scales + scale * SCALE_ROOM;
}

/** The number of means that a scale holds. They lie side by side, oldest first. */
export function scaleLength(s: Float64Array, at: number, scale: number): number {
  const all = Math.floor(s[at + AUTO.steps] / STRIDES[scale]);
  return all <= SCALE_ROOM ? all | 0 : SCALE_LENGTH + 1 + remainder(all - 1 - SCALE_LENGTH, SLIDE);
}

function appendMean(s: Float64Array, at: number, scale: number, mean: number): number {
  const start = scaleStart(at, scale);
  const length = scaleLength(s, at, scale);
  if (length === SCALE_LENGTH + 1 && s[at + AUTO.steps] > SCALE_ROOM * STRIDES[scale]) {
    s.copyWithin(start, start + SLIDE, start + SCALE_ROOM);
  }
  s[start + length - 1] = mean;
  return start + length;
}

export function appendValue(s: Float64Array, at: number, value: number): void {
  const steps = ++s[at + AUTO.steps];
  const end = appendMean(s, at, 0, value);
  for (let scale = 1; scale < STRIDES.length && (steps & (STRIDES[scale] - 1)) === 0; scale++) {
    let sum = 0;
    for (let i = end - STRIDES[scale]; i < end; i++) sum += s[i];
    appendMean(s, at, scale, sum / STRIDES[scale]);
  }
  if ((steps & (BLOCK - 1)) !== 0) return;
  const { floats } = recordsOf(s);
  const first = 2 * at + AUTO.history + remainder(steps - BLOCK, HISTORY);
  for (let i = 0; i < BLOCK; i++) {
    floats[first + i] = narrow((s[end - BLOCK + i] - s[at + AUTO.origin]) / s[at + AUTO.unit]);
  }
}

const copy = new Float64Array(HISTORY);

/** The latest `most` steps or fewer, oldest first and in the history's unit. The next call reuses it. */
export function readHistory(s: Float64Array, at: number, most: number): Float64Array {
  const { floats } = recordsOf(s);
  const steps = s[at + AUTO.steps];
  const length = Math.min(most, steps, HISTORY);
  const pending = Math.min(length, steps & (BLOCK - 1));
  const start = 2 * at + AUTO.history;
  const from = remainder(steps - length, HISTORY);
  const beforeWrap = Math.min(length - pending, HISTORY - from);
  copy.set(floats.subarray(start + from, start + from + beforeWrap));
  copy.set(floats.subarray(start, start + length - pending - beforeWrap), beforeWrap);
  const end = scaleStart(at, 0) + scaleLength(s, at, 0);
  for (let i = 1; i <= pending; i++) {
    copy[length - i] = narrow((s[end - i] - s[at + AUTO.origin]) / s[at + AUTO.unit]);
  }
  return copy.subarray(0, length);
}
