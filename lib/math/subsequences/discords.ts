// Picks discords from what a search knows of each window's nearest neighbour.
import type { Context } from '../../core/context.js';
import { median } from '../statistics.js';
import { includeFlatWindows, profileOf } from './profile.js';
import { TIE, type Windows } from './windows.js';

export interface NeighborSearch {
  /** At least each window's squared distance to its nearest neighbour; Infinity if it has none. */
  readonly bounds: Float64Array;
  /** The windows, the likeliest discords first. Undefined for their own order. */
  readonly order?: Int32Array;
  /** Lowers a window's bound until it is exact, or at most `enough`. */
  tighten(start: number, enough: number): void;
}

export interface Discord {
  start: number;
  distance: number;
}

/** The most discords that are reported when no count is asked for. */
export const MOST_OUTSTANDING = 10;
/** Windows whose distances show what is usual. Few enough for a pruned search to find exactly. */
const SAMPLES = 64;
const LEAST_SPREADS = 6;
const MAD_TO_SIGMA = 1.4826;

export function fullSearch(windows: Windows, context: Context): NeighborSearch {
  const bounds = profileOf(windows, context);
  includeFlatWindows(windows, bounds);
  return { bounds, tighten: () => {} };
}

/** The squared distance above which a window stands out from the others. */
function outstandingLevel(search: NeighborSearch): number {
  const starts = Int32Array.from(search.bounds.keys()).filter((at) => search.bounds[at] < Infinity);
  // Steps of the golden ratio cover the series evenly, and fall in with no period.
  const distances = Float64Array.from({ length: SAMPLES }, (_, sample) => {
    const start = starts[Math.floor((((sample + 0.5) * 0.6180339887498949) % 1) * starts.length)];
    search.tighten(start, 0);
    return Math.sqrt(search.bounds[start]);
  });
  const usual = median(distances);
  const spread = MAD_TO_SIGMA * median(distances.map((distance) => Math.abs(distance - usual)));
  // Among more windows, chance alone puts the farthest farther out.
  const spreads = Math.max(LEAST_SPREADS, 2 + Math.log10(starts.length));
  return (usual + spreads * spread) ** 2;
}

function farthest(search: NeighborSearch, taken: Uint8Array, floor: number): number {
  const { bounds, order } = search;
  let best = -1;
  let record = floor;
  for (let turn = 0; turn < bounds.length; turn++) {
    const start = order ? order[turn] : turn;
    const needed = start < best ? record / TIE : record * TIE;
    if (taken[start] || bounds[start] <= needed || bounds[start] === Infinity) continue;
    search.tighten(start, needed);
    if (bounds[start] <= needed) continue;
    best = start;
    record = bounds[start];
  }
  return best;
}

/** The top `count` discords, or those that stand out. A window that has a copy is never one. */
export function pickDiscords(
  windows: Windows,
  search: NeighborSearch,
  count: number | undefined,
  { progress }: Context,
): Discord[] {
  const floor = count === undefined ? outstandingLevel(search) : 0;
  const wanted = count ?? MOST_OUTSTANDING;
  const taken = new Uint8Array(windows.count);
  const discords: Discord[] = [];
  while (discords.length < wanted) {
    const start = farthest(search, taken, floor);
    if (start < 0) break;
    // Summed term by term, the distance has the same bits by every algorithm and back end.
    const all = windows.distancesToAll(start, 1.001 * search.bounds[start]);
    const nearest = Math.min(
      all.reduce((low, next) => Math.min(low, next)),
      1.001 * search.bounds[start],
    );
    if (nearest <= windows.resolution(start)) break;
    discords.push({ start, distance: Math.sqrt(nearest) });
    windows.fillOverlapping(taken, start, 1);
    progress.report(discords.length / wanted);
  }
  return discords;
}
