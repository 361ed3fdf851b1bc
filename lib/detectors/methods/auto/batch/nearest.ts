// Each window's distance to the most similar other one, at a cost in line with the length.
import type { Context } from '../../../../core/context.js';
import { includeFlatWindows, profileOf } from '../../../../math/subsequences/profile.js';
import { Windows } from '../../../../math/subsequences/windows.js';
import { exceeds } from './incidents.js';

/** Every window is compared with the others of its block. */
const BLOCK = 4096;
/** So many of the strangest are then compared with the whole series. */
const SUSPECTS = 64;

function profileInBlocks(
  { values, size, count, normalize }: Windows,
  context: Context,
): Float64Array {
  const squares = new Float64Array(count);
  const blocks = Math.ceil(count / BLOCK);
  for (let block = 0; block < blocks; block++) {
    const [from, to] = [block, block + 1].map((edge) => Math.floor((edge * count) / blocks));
    const part = new Windows(values.subarray(from, to + size - 1), size, normalize, context);
    const profile = context.progress.stage(from / count, to / count, () =>
      profileOf(part, context),
    );
    includeFlatWindows(part, profile);
    squares.set(profile, from);
  }
  return squares;
}

/**
 * Lowers the largest distances to their true values. A match found for one window is tried for its
 * neighbours too, as in PreSCRIMP (Zhu and others 2018), so that one search clears a whole stretch.
 */
function compareSuspects(windows: Windows, squares: Float64Array): void {
  const { count, size } = windows;
  const open = squares.slice();
  const distances = new Float64Array(count);
  for (let round = 0; round < SUSPECTS; round++) {
    let suspect = 0;
    for (let i = 1; i < count; i++) if (exceeds(open[i], open[suspect])) suspect = i;
    windows.distances(suspect, 0, squares[suspect], distances);
    windows.fillOverlapping(distances, suspect, Infinity);
    let match = 0;
    for (let i = 1; i < count; i++) if (distances[i] < distances[match] * (1 - 1e-6)) match = i;
    const lag = match - suspect;
    for (const direction of distances[match] < Infinity ? [-1, 1] : []) {
      for (let at = suspect, misses = 0; misses < size; at += direction) {
        if (Math.min(at, at + lag) < 0 || Math.max(at, at + lag) >= count) break;
        const square = windows.distance(at, at + lag, squares[at]);
        misses = exceeds(squares[at], square) ? 0 : misses + 1;
        squares[at] = Math.min(squares[at], square);
        open[at] = Math.min(open[at], square);
      }
    }
    open.fill(0, Math.max(0, suspect - size / 4), suspect + size / 4);
  }
}

export function nearestDistances(windows: Windows, context: Context): Float64Array {
  const squares = profileInBlocks(windows, context);
  if (windows.count > BLOCK) compareSuspects(windows, squares);
  return squares.map(Math.sqrt);
}
