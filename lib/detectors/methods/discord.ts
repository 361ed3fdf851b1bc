import type { Context } from '../../core/context.js';
import { choice, integer, type ReadOptions } from '../../core/options.js';
import {
  type Discord,
  fullSearch,
  MOST_OUTSTANDING,
  type NeighborSearch,
  pickDiscords,
} from '../../math/subsequences/discords.js';
import { HotSax, OverBudget } from '../../math/subsequences/hot-sax.js';
import {
  prepareWindows,
  searchPointCost,
  shortestSearch,
  windowSpecs,
} from '../../math/subsequences/prepare.js';
import type { Windows } from '../../math/subsequences/windows.js';
import { defineMethod, type Finding } from '../method.js';

/** Up to this many windows the profile is quick, and unlike HOT SAX it scores every row exactly. */
const ALWAYS_PROFILED = 100_000;
/** In HOT SAX's units, about half of what a pair costs the native profile. */
const BUDGET_PER_PAIR = 0.1;
/** What HOT SAX spends on each term of each window even when it prunes well. */
const LEAST_COST = 10;

const options = {
  window: windowSpecs.window,
  count: integer({
    min: 1,
    max: 10_000,
    automatic: `those that stand out, up to ${MOST_OUTSTANDING}`,
    help: 'How many discords to report.',
  }),
  normalize: windowSpecs.normalize,
  algorithm: choice(['auto', 'hot-sax', 'matrix-profile'], {
    default: 'auto',
    help: 'How to search. All find the same discords.',
  }),
  segments: integer({ min: 1, max: 8, default: 3, help: 'Length of a word of HOT SAX.' }),
  letters: integer({ min: 2, max: 12, default: 4, help: 'Size of the alphabet of HOT SAX.' }),
};

type Settings = ReadOptions<typeof options>;

interface Outcome {
  algorithm: Settings['algorithm'];
  bounds: Float64Array;
  discords: Discord[];
}

function search(windows: Windows, settings: Settings, context: Context): Outcome {
  const { progress } = context;
  const run = (
    algorithm: Outcome['algorithm'],
    share: number,
    open: () => NeighborSearch,
  ): Outcome => {
    const opened = progress.stage(0, share, open);
    const pick = (): Discord[] => pickDiscords(windows, opened, settings.count, context);
    return { algorithm, bounds: opened.bounds, discords: progress.stage(share, 1, pick) };
  };
  const pruned = (budget: number): Outcome =>
    run('hot-sax', 0.3, () => new HotSax(windows, settings, budget, progress));
  const full = (): Outcome => run('matrix-profile', 0.98, () => fullSearch(windows, context));

  if (settings.algorithm === 'hot-sax') return pruned(Infinity);
  const { count, size } = windows;
  const budget = (BUDGET_PER_PAIR * count * count) / 2;
  const mayPay = count > ALWAYS_PROFILED && budget > LEAST_COST * count * size;
  if (settings.algorithm === 'matrix-profile' || !mayPay) return full();
  try {
    return progress.stage(0, 0.3, () => pruned(budget));
  } catch (error) {
    if (!(error instanceof OverBudget)) throw error;
    return progress.stage(0.3, 1, full);
  }
}

/**
 * For each row, the mean distance of the windows that hold it. The sums run outwards from every
 * `size`th window, as a running one would keep the rounding of a huge distance.
 */
function rowScores(bounds: Float64Array, size: number): Float64Array {
  const sums = new Float64Array(bounds.length + size - 1);
  const counts = new Int32Array(sums.length);
  const gather = (from: number, stop: number, step: number, rowShift: number): void => {
    let sum = 0;
    let count = 0;
    for (let start = from; start !== stop; start += step) {
      if (start < bounds.length && bounds[start] < Infinity) {
        sum += Math.sqrt(bounds[start]);
        count++;
      }
      if (start + rowShift >= sums.length) continue;
      sums[start + rowShift] += sum;
      counts[start + rowShift] += count;
    }
  };
  for (let first = 0; first < bounds.length; first += size) {
    gather(first, first + size, 1, 0);
    gather(first + size - 1, first, -1, size - 1);
  }
  return sums.map((sum, row) => sum / counts[row]);
}

function toEvent({ start, distance }: Discord, size: number, scores: Float64Array): Finding {
  const end = start + size - 1;
  let peak = start;
  for (let row = start; row <= end; row++) if (scores[row] > scores[peak]) peak = row;
  return { kind: 'anomaly', start, end, peak, score: distance };
}

/**
 * An event is one window, and its `score` is the distance to the nearest window that does not
 * overlap it. Events are in order of time, so sort by `score` for the top one. Without `count`, a
 * discord must lie six robust standard deviations above the usual distance, and more in a long
 * series. An anomaly that happens twice is its own neighbour, and is not found. A gap of up to a
 * twentieth of the window is bridged, and a window with a longer one is left out.
 *
 * The matrix profile (Zimmerman and others 2019) scores every row exactly, in time that grows with
 * the square of the length. HOT SAX (Avogadro and Dominoni 2021) is quicker where the discords
 * stand out, and gives upper bounds as row scores. `auto` tries it above 100,000 windows.
 */
export const discord = defineMethod({
  name: 'discord',
  summary: 'Stretches whose shape is least like any other in the series.',
  source: 'Keogh, Lin and Fu 2005; Yeh et al. 2016',
  options,
  seesGaps: true,
  minLength: shortestSearch,
  pointCost: (_, length) => searchPointCost(length),
  batch({ columns: [values] }, settings, context) {
    const windows = prepareWindows(values, settings, context);
    const { algorithm, bounds, discords } = search(windows, settings, context);
    const scores = rowScores(bounds, windows.size);
    const events = discords.map((found) => toEvent(found, windows.size, scores));
    const flags = new Uint8Array(values.length);
    for (const { start, end } of events) flags.fill(1, start, end + 1);
    const count = settings.count ?? (events.length || undefined);
    return { scores, flags, events, chosen: { window: windows.size, count, algorithm } };
  },
});
