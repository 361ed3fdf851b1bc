// Motifs (Lin et al. 2002; Mueen et al. 2009): the closest pairs of windows, and their like.
import type { Context } from '../../core/context.js';
import { median } from '../statistics.js';
import { profileOf } from './profile.js';
import { TIE, type Windows } from './windows.js';

export interface Match {
  start: number;
  distance: number;
}

/** What checking one window costs for each other window, beside the terms of their distance. */
const CHECK_OVERHEAD = 200;

/** The earliest of the least entries that are not excluded, or -1 if none is finite. */
function least(distances: Float64Array, excluded: Uint8Array): number {
  let best = -1;
  let record = Infinity;
  for (let start = 0; start < distances.length; start++) {
    if (excluded[start] || !(distances[start] * TIE < record)) continue;
    best = start;
    record = distances[start];
  }
  return best;
}

function distancesFrom(windows: Windows, start: number): Float64Array {
  const resolution = windows.resolution(start);
  return windows.distancesToAll(start, Infinity).map((next) => (next <= resolution ? 0 : next));
}

/** Twice the pair's distance, but well short of that to an arbitrary window, as in noise it is not. */
function usualReach(distances: Float64Array, pairDistance: number): number {
  return Math.min(4 * pairDistance, median(distances.filter(Number.isFinite)) / 4);
}

/** The pair and then its other occurrences, nearest first. Excludes all that overlap them. */
function collect(
  windows: Windows,
  [first, second]: readonly number[],
  distances: Float64Array,
  excluded: Uint8Array,
  maxDistance: number | undefined,
): Match[] {
  const reach =
    maxDistance === undefined ? usualReach(distances, distances[second]) : maxDistance ** 2;
  const near = Array.from(distances.keys()).filter((start) => distances[start] <= reach);
  near.sort((left, right) => distances[left] - distances[right]);
  const matches: Match[] = [];
  for (const start of [first, second, ...near]) {
    if (excluded[start]) continue;
    matches.push({ start, distance: start === first ? 0 : Math.sqrt(distances[start]) });
    windows.fillOverlapping(excluded, start, 1);
  }
  return matches;
}

/** Each motif as its occurrences, the closest pair first. No two overlap, and none is flat. */
export function pickMotifs(
  windows: Windows,
  { count, maxDistance }: { count: number; maxDistance: number | undefined },
  context: Context,
): Match[][] {
  const excluded = Uint8Array.from(windows.norms, (norm) => (norm > 0 ? 0 : 1));
  // The kernel skips flat windows by itself when it normalises, and is faster on unbroken runs.
  const skipped = windows.normalize ? undefined : excluded;
  let profile = context.progress.stage(0, 0.9, () =>
    profileOf(windows, context, { excluded: skipped }),
  );
  const motifs: Match[][] = [];
  let misses = 0;
  let isFresh = true;
  while (motifs.length < count) {
    const first = least(profile, excluded);
    if (first < 0) break;
    const distances = distancesFrom(windows, first);
    const second = least(distances, excluded);
    const distance = second < 0 ? Infinity : distances[second];
    if (second >= 0 && (isFresh || distance <= profile[first] * TIE)) {
      if (distance > (maxDistance ?? Infinity) ** 2) break;
      motifs.push(collect(windows, [first, second], distances, excluded, maxDistance));
      isFresh = false;
      continue;
    }
    // Its neighbour went to an earlier motif. When that keeps happening, a new profile is cheaper.
    profile[first] = distance;
    if (++misses * (windows.size + CHECK_OVERHEAD) < windows.count / 4) continue;
    profile = context.progress.stage(0.9, 0.9, () => profileOf(windows, context, { excluded }));
    misses = 0;
    isFresh = true;
  }
  return motifs;
}
