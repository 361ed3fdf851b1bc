// Each window's distance to the most similar other one, at a cost in line with the length.

import { sampleOf } from '../../../../analysis/noise.js';
import type { Context } from '../../../../core/context.js';
import { blockMeans } from '../../../../math/period/filters.js';
import { quantiles } from '../../../../math/statistics.js';
import { includeFlatWindows, profileOf } from '../../../../math/subsequences/profile.js';
import { TIE, Windows } from '../../../../math/subsequences/windows.js';
import { ORDINARY } from './evidence.js';
import { HABIT_FACTOR } from './limits.js';

/** Every window is compared with the others of its block. */
const BLOCK = 4096;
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

function profileInBlocks(
  values: Float64Array,
  { window: size, normalize }: Comparison,
  context: Context,
): Float64Array {
  const count = values.length - size + 1;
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

/** The means from each start, end to end, with a NaN after each list of `count` of them. */
function allPhases(values: Float64Array, stride: number, count: number): Float64Array {
  const phases = Math.min(PHASES, stride);
  const all = new Float64Array(phases * (count + 1)).fill(Number.NaN);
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
    windows.distances(start, from, Math.min(limit, nearest), distances);
    for (let own = start - from; own < distances.length + size; own += perPhase)
      distances.fill(Infinity, Math.max(0, own - size), Math.max(0, own + size));
    for (let i = 0; i < distances.length; i++) {
      if (!(distances[i] < nearest)) continue;
      lag = from + i - start;
      nearest = distances[i] / TIE;
    }
  }
  return lag;
}

/** The first of the `candidates` with the largest square over `least`; -1 if there is none. */
function strangestOf(squares: Float64Array, candidates: readonly number[], least: number): number {
  let strangest = -1;
  let record = least;
  for (const at of candidates) {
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
  const open = squares.slice();
  const candidates: number[] = [];
  for (let at = 0; at < open.length; at++) if (open[at] > least) candidates.push(at);
  const scratch = new Float64Array(BLOCK);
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

function hasAbove(values: Float64Array, limit: number): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] > limit) return true;
  return false;
}

/** One entry for each window of the means of `values`, which has no gaps. */
export function nearestDistances(
  values: Float64Array,
  comparison: Comparison,
  context: Context,
): Float64Array {
  const { window, stride, normalize } = comparison;
  const means = blockMeans(values, stride);
  const squares = profileInBlocks(means, comparison, context);
  const [usual, high] = quantiles(sampleOf(squares), [0.5, ORDINARY]).map(Math.sqrt);
  const striking = (usual + HABIT_FACTOR * (high - usual)) ** 2;
  if (values.length > BLOCK && hasAbove(squares, striking)) {
    const phases = allPhases(values, stride, means.length);
    compareSuspects(new Windows(phases, window, normalize, context), squares, high ** 2);
  }
  for (let i = 0; i < squares.length; i++) squares[i] = Math.sqrt(squares[i]);
  return squares;
}
