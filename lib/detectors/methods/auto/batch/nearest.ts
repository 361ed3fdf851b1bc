// Each window's distance to the most similar other one, at a cost in line with the length.

import { sampleOf } from '../../../../analysis/noise.js';
import type { Context } from '../../../../core/context.js';
import { roomForDoubles } from '../../../../kernels/current.js';
import { blockMeans } from '../../../../math/period/filters.js';
import { placesWithin } from '../../../../math/places.js';
import { constant, evenRows, rowwise } from '../../../../math/rowwise.js';
import { median, quantile, quantiles } from '../../../../math/statistics.js';
import { includeFlatWindows, profileOf } from '../../../../math/subsequences/profile.js';
import { TIE, Windows } from '../../../../math/subsequences/windows.js';
import { ORDINARY } from './evidence.js';
import { HABIT_FACTOR } from './limits.js';

/** Every window is compared with the others of its block, which is so many windows long. */
const BLOCK = 128;
/** Enough to tell a typical distance. */
const SAMPLE = { blocks: 8, windows: 128 };
/** Up to so many that stand out are then compared with the whole series. */
const SUSPECTS = 64;
/** The like of a suspect may begin anywhere in a stride, so the means are taken from so many starts. */
const PHASES = 4;

export interface Comparison {
  /** Windows hold so many means, each of `stride` rows. */
  window: number;
  stride: number;
  normalize: boolean;
}

/** The length of the blocks, none much shorter than the rest, into which `count` windows fall. */
function blockFor({ count, size }: Windows): number {
  return Math.ceil(count / Math.ceil(count / (BLOCK * size)));
}

/** The means of `stride` rows, or if they fill many blocks, those of a few from all over. */
export function sampledMeans(
  values: Float64Array,
  { stride, window }: Omit<Comparison, 'normalize'>,
): Float64Array {
  const size = BLOCK * window;
  const room = values.length - size * stride;
  if (room < SAMPLE.blocks * size * stride) return blockMeans(values, stride);
  const means = roomForDoubles(SAMPLE.blocks * size);
  for (let block = 0; block < SAMPLE.blocks; block++) {
    const from = Math.floor((block * room) / (SAMPLE.blocks - 1));
    means.set(blockMeans(values.subarray(from, from + size * stride), stride), block * size);
  }
  return means;
}

/**
 * The median distance from a window to the most similar of its block, from a sample of them. It may
 * be Infinity if it is above `most`.
 */
export function usualDistance(windows: Windows, most: number): number {
  const { count } = windows;
  const block = blockFor(windows);
  const scratch = roomForDoubles(block);
  const starts = evenRows(SAMPLE.windows, count);
  const squares = new Float64Array(starts.length);
  let beyond = 0;
  for (const [i, start] of starts.entries()) {
    const from = start - (start % block);
    const distances = scratch.subarray(0, count - from);
    windows.distances(start, from, most * most, distances);
    squares[i] = quantile(windows.fillOverlapping(distances, start - from, Infinity), 0);
    if (squares[i] === Infinity && 2 * ++beyond >= starts.length) return Infinity;
  }
  return Math.sqrt(median(squares));
}

/** The means from each start, end to end, with a NaN after each list of `count` of them. */
function allPhases(values: Float64Array, stride: number, count: number): Float64Array {
  const phases = Math.min(PHASES, stride);
  const all = constant(Number.NaN, phases * (count + 1)).compute();
  for (let phase = 0; phase < phases; phase++)
    all.set(blockMeans(values.subarray((phase * stride) / phases), stride), phase * (count + 1));
  return all;
}

/**
 * The lag to the most similar window within `limit` that shares no rows with `start`; 0 if there is
 * none. The search ends with the first block that has one within `enough`.
 */
function lagOfNearest(
  windows: Windows,
  start: number,
  { limit, enough }: { limit: number; enough: number },
  perPhase: number,
  scratch: Float64Array,
): number {
  const { count, size } = windows;
  let lag = 0;
  let nearest = Infinity;
  for (let from = 0; from < count && nearest > enough; from += scratch.length) {
    const distances = scratch.subarray(0, count - from);
    // The best so far lets most sums stop early.
    if (!windows.distances(start, from, Math.min(limit, nearest), distances)) continue;
    for (let own = start - from; own < distances.length + size; own += perPhase)
      distances.fill(Infinity, Math.max(0, own - size), Math.max(0, own + size));
    const least = quantile(distances, 0);
    if (!(least < nearest)) continue;
    let at = 0;
    while (distances[at] > least * TIE) at++;
    lag = from + at - start;
    nearest = distances[at] / TIE;
  }
  return lag;
}

/** The first of the `candidates` with the largest square over `least`; -1 if there is none. */
function strangestOf(squares: Float64Array, candidates: Int32Array, least: number): number {
  let strangest = -1;
  let record = least;
  for (let i = 0; i < candidates.length; i++) {
    const at = candidates[i];
    if (!(squares[at] > record)) continue;
    strangest = at;
    record = squares[at] * TIE;
  }
  return strangest;
}

/**
 * Lowers the largest distances to their true values, or to `least`. A match found for one window is tried for its
 * neighbours too, as in PreSCRIMP (Zhu and others 2018), so that one search clears a whole stretch.
 */
function compareSuspects(windows: Windows, squares: Float64Array, least: number): void {
  const { size } = windows;
  const open = rowwise(squares).compute();
  const candidates = placesWithin(open, least, Infinity);
  const scratch = new Float64Array(BLOCK * size);
  for (let round = 0; round < SUSPECTS; round++) {
    const suspect = strangestOf(open, candidates, least);
    if (suspect < 0) return;
    const bounds = { limit: squares[suspect], enough: least };
    const lag = lagOfNearest(windows, suspect, bounds, squares.length + size, scratch);
    for (const direction of lag === 0 ? [] : [-1, 1]) {
      for (let at = suspect, misses = 0; misses < size; at += direction) {
        if (squares[at] === undefined || !(windows.norms[at + lag] >= 0)) break;
        const square = windows.distance(at, at + lag, squares[at]);
        misses = square * TIE < squares[at] ? 0 : misses + 1;
        squares[at] = Math.min(squares[at], square);
        open[at] = Math.min(open[at], square);
      }
    }
    open.fill(0, Math.max(0, suspect - size / 4), suspect + size / 4);
  }
}

/** One entry for each window of the means of `values`, which has no gaps. */
export function nearestDistances(
  values: Float64Array,
  { window, stride, normalize }: Comparison,
  context: Context,
): Float64Array {
  const means = blockMeans(values, stride);
  const windows = new Windows(means, window, normalize, context);
  const squares = profileOf(windows, context, { block: blockFor(windows) });
  includeFlatWindows(windows, squares);
  const [usual, high] = quantiles(sampleOf(squares), [0.5, ORDINARY]).map(Math.sqrt);
  const striking = (usual + HABIT_FACTOR * (high - usual)) ** 2;
  if (values.length > BLOCK * window && quantile(squares, 1) > striking) {
    const phases = allPhases(values, stride, means.length);
    compareSuspects(new Windows(phases, window, normalize, context), squares, high ** 2);
  }
  return rowwise(squares).sqrt().compute(squares);
}
