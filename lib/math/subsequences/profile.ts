// The matrix profile (Yeh et al. 2016): each window's squared distance to its nearest neighbour.
import type { Context } from '../../core/context.js';
import { kernelsFor } from '../../kernels/backend.js';
import { newDoubles } from '../../kernels/current.js';
import { matrixProfile } from '../../kernels/ts/matrix-profile.js';
import type { Windows } from './windows.js';

/** A running sum keeps the rounding of the largest windows that passed through it. */
const LARGEST_DROP = 100;

interface Scope {
  /** 1 for each window that takes no part. */
  excluded?: Uint8Array | undefined;
  /** Windows are compared only within runs of so many. */
  block?: number;
}

/**
 * Cuts the complete windows into the segments over which running sums stay precise. They are long
 * enough to pay for the exact sums at their edges, and short enough to share among threads.
 */
export function segmentsOf(
  windows: Windows,
  { excluded, block = windows.count }: Scope = {},
): Int32Array {
  const { count, norms, normalize, leastNorm } = windows;
  const longest = Math.min(Math.max(4096, 16 * windows.size), 65_536);
  const length = Math.ceil(block / Math.ceil(block / longest));
  const bounds: number[] = [];
  for (let start = 0; start < count; ) {
    let stop = start;
    let largest = 0;
    const end = Math.min(count, start + length, start - (start % block) + block);
    while (stop < end && windows.isComplete(stop) && !excluded?.[stop]) {
      const norm = norms[stop] || (normalize ? Infinity : leastNorm);
      if (largest > LARGEST_DROP * norm) break;
      largest = Math.max(largest, norms[stop++]);
    }
    if (stop > start) bounds.push(start, stop);
    start = Math.max(stop, start + 1);
  }
  return Int32Array.from(bounds);
}

/** Normalised, a flat window is all zeros: at 0 from another, and at `size` from any other. */
export function includeFlatWindows(windows: Windows, profile: Float64Array): void {
  const { norms, size, count } = windows;
  if (!windows.normalize || !norms.includes(0)) return;
  const [firstFlat, lastFlat] = [norms.indexOf(0), norms.lastIndexOf(0)];
  const first = norms.findIndex((norm) => norm >= 0);
  const last = norms.findLastIndex((norm) => norm >= 0);
  for (let start = 0; start < count; start++) {
    const seesFlat = firstFlat <= start - size || lastFlat >= start + size;
    if (norms[start] > 0 && seesFlat) profile[start] = Math.min(profile[start], size);
    if (norms[start] !== 0) continue;
    if (seesFlat) profile[start] = 0;
    else if (first <= start - size || last >= start + size) profile[start] = size;
  }
}

/** Infinity for a window with no neighbour. Flat windows take no part in a normalised profile. */
export function profileOf(windows: Windows, context: Context, scope: Scope = {}): Float64Array {
  const { values, size, normalize, offsets, norms } = windows;
  const profile = newDoubles(windows.count);
  const bounds = segmentsOf(windows, scope);
  const kernel = kernelsFor({ matrixProfile }, context.backend).matrixProfile;
  const { threads, progress } = context;
  const { block = windows.count } = scope;
  kernel(values, size, normalize, offsets, norms, bounds, block, threads, profile, progress.cells);
  progress.check();
  for (let start = 0; start < profile.length; start++) {
    if (profile[start] <= windows.resolution(start)) profile[start] = 0;
  }
  return profile;
}
