// Turns steps into incidents: shifts of level, excursions that come back, and changes of spread.
import { sampleOf, stepNoise } from '../../../../analysis/noise.js';
import { withoutSpikes } from '../../../../analysis/spikes.js';
import type { Progress } from '../../../../core/progress.js';
import { recycling, roomForDoubles } from '../../../../kernels/current.js';
import { placesOfMissing } from '../../../../math/places.js';
import { typicalStep } from '../../../../math/resolution.js';
import { rowwise } from '../../../../math/rowwise.js';
import { totalsOf } from '../../../../math/scans.js';
import { median } from '../../../../math/statistics.js';
import { BLUR, edgeOf, type Incident, peakOf } from './incidents.js';
import { LEAST_FACTOR } from './limits.js';
import { changes, type Signal } from './signal.js';
import { findSteps, type Step } from './steps.js';
import { levelOf, movingMean, piecesBetween } from './sums.js';

/** Width 1 finds the jumps of a random walk. */
const LEVEL_WIDTHS = [1, 4, 16, 64, 256];
const SPREAD_WIDTHS = [16, 64, 256];
/** A level within this share of a step from the old one is the old one. */
const HOME = 0.25;
/** The points that stand for a change of spread which never ends. */
export const ONSET = 32;

/** Puts a median in place of each spike that is too common to have been an incident. */
export function despiked(values: Float64Array, reach = 2): Float64Array {
  const kept = withoutSpikes(values, reach);
  for (const i of placesOfMissing(kept)) kept[i] = levelOf(values, i - reach, i + reach + 1);
  return kept;
}

/** The excursion that a step begins (direction 1) or ends (-1), if the level comes back in time. */
function excursionAt(
  values: Float64Array,
  { at, before, after, strength }: Step,
  direction: 1 | -1,
  longest: number,
): Incident | undefined {
  const [anchor, expected, level] = direction > 0 ? [at, before, after] : [at - 1, after, before];
  const share = (value: number): number => (value - expected) / (level - expected);
  const away = (row: number): number => share(values[row]);
  const edge = edgeOf(away, anchor, direction, 2 * longest);
  const [start, end] = [Math.min(anchor, edge), Math.max(anchor, edge)];
  const isHome = (from: number, to: number): boolean =>
    Math.abs(share(levelOf(values, from, to))) < HOME;
  const comesBack = isHome(start - longest, start) && isHome(end + 1, end + 1 + longest);
  if (end - start >= longest || !comesBack) return undefined;
  const peak = peakOf({ start, end }, away);
  return { cause: 'excursion', start, end, peak, strength, expected, observed: values[peak] };
}

/** `smooth` is the signal without its spikes. */
export function findShifts(
  signal: Signal,
  smooth: Float64Array,
  threshold: number,
  progress: Progress,
): Incident[] {
  const { grain, floor, longest } = signal;
  // A shift is no news if the level usually wanders as far in the time of an excursion.
  const wander = median(
    sampleOf(
      rowwise(smooth, longest, smooth.length - longest)
        .minus(smooth)
        .abs(),
    ),
  );
  const smallest = Math.max(LEAST_FACTOR * grain, wander, floor);
  const search = {
    ...signal,
    scales: rowwise(signal.scales),
    widths: LEVEL_WIDTHS,
    smallest,
    threshold,
    progress,
  };
  return findSteps(smooth, search).flatMap((step) => {
    const { at, before: expected, after: observed, strength } = step;
    const excursion =
      excursionAt(smooth, step, 1, longest) ?? excursionAt(smooth, step, -1, longest);
    if (excursion) return excursion;
    const reach = Math.min(longest, BLUR);
    const lasting = levelOf(smooth, at, at + reach) - levelOf(smooth, at - reach, at);
    if (!(lasting / (observed - expected) > 0.5)) return [];
    return { cause: 'shift', start: at, end: at, peak: at, strength, expected, observed };
  });
}

export interface Spreads {
  incidents: Incident[];
  /** The signal's scales, raised in its noisier stretches. */
  scales: Float64Array;
}

/** A change that is undone is one incident. One that lasts is its onset, unless the first noise `isTrained` as the normal one. */
export function findSpreads(
  { points, rows, scales, floor }: Signal,
  isTrained: boolean,
  threshold: number,
  progress: Progress,
): Spreads {
  const moves = changes(points).over(scales).compute();
  moves[0] = moves[3];
  const drift = median(sampleOf(moves));
  progress.check();
  // Roots of the moves are nearly normal, so a change in their mean is easy to judge.
  const roots = recycling(() =>
    despiked(rowwise(moves).minus(drift).abs().plus(floor).sqrt().compute(), 4),
  );
  progress.check();
  const smallest = (Math.sqrt(LEAST_FACTOR) - 1) * Math.sqrt(typicalStep(points));
  // The noise of those roots is about half their mean.
  const local = movingMean(roots, SPREAD_WIDTHS[0]);
  const middle = median(sampleOf(local));
  const search = {
    widths: SPREAD_WIDTHS,
    rows,
    scales: local.over(middle),
    floor: middle / 2,
    smallest,
  };
  const steps = findSteps(roots, { ...search, threshold, progress });
  if (steps.length === 0) return { incidents: [], scales };
  // Summed up again, the moves make a sequence whose noise owes nothing to the season.
  const even = totalsOf(moves.subarray(1));
  const cuts = steps.map(({ at }) => at);
  const pieces = piecesBetween(cuts, points.length);
  const noises = pieces.map((piece) => Math.max(floor, stepNoise(even.subarray(...piece))));
  const growth = (from: number, to: number): number =>
    Math.abs(Math.log(noises[to] / noises[from]));

  const incidents: Incident[] = [];
  for (let i = 0; i < steps.length; i++) {
    const [start, next] = pieces[i + 1];
    if (growth(i, i + 1) < Math.log(LEAST_FACTOR) || next - start < BLUR) continue;
    const ends = growth(i, i + 2) < growth(i, i + 1) / 2 && next - start <= points.length / 2;
    const end = (ends || isTrained ? next : Math.min(next, start + ONSET)) - 1;
    const peak = peakOf({ start, end }, (row) => Math.abs(moves[row]));
    const [expected, observed] = noises.slice(i, i + 2);
    incidents.push({
      cause: 'spread',
      start,
      end,
      peak,
      strength: steps[i].strength,
      expected,
      observed,
    });
    if (ends) i++;
  }
  const levels = roomForDoubles(points.length);
  // A burst too short to be reported here must not hide its own spikes.
  for (const [i, [from, to]] of pieces.entries())
    levels.fill(to - from < 2 * BLUR && i > 0 ? levels[from - 1] : noises[i], from, to);
  const usual = isTrained ? levels[0] : median(sampleOf(levels));
  return {
    incidents,
    scales: rowwise(levels).over(usual).atLeast(1).times(scales).compute(levels),
  };
}
