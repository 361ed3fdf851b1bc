// Turns the steps of a whole series into incidents: stuck stretches, changes of spread and of level.
import type { Progress } from '../../../../core/progress.js';
import { median, medianBetween, quantiles } from '../../../../math/statistics.js';
import { type Finding, LONGEST_EXCURSION, reasons, stretch, undoes } from '../findings.js';
import { sample } from '../tails.js';
import { despike, findSteps, type Step } from './steps.js';

/** The rows that stand for a change of spread which never ends. */
const ONSET = 32;
const FEWEST_BLIP_MOVES = 8;

/** Runs of one value that are far longer than the series' other runs. */
export function findStuck(values: Float64Array, threshold: number): Finding[] {
  const runs: { start: number; rows: number }[] = [];
  let changes = 0;
  for (let start = 0, end = 1; start < values.length; start = end++, changes++) {
    while (end < values.length && values[end] === values[start]) end++;
    if (end - start > 1) runs.push({ start, rows: end - start });
  }
  // A series that seldom changes, such as a setting, is not stuck when it does not.
  if (changes < 32) return [];
  const lengths = Float64Array.from(runs, ({ rows }) => rows).sort();
  const usual = lengths[lengths.length - 1 - Math.floor(3 + changes / 2000)] ?? 1;
  const limit = 6.5 + 4 * usual;
  const long = runs.filter(({ rows }) => rows > threshold * limit);
  // Nor is it stuck at the value that it has most of the time, such as 0 errors or 100%.
  const [middle] = long.length > 0 ? quantiles(sample(values), [0.5]) : [];
  const restingRows = runs.reduce(
    (sum, run) => sum + (values[run.start] === middle ? run.rows : 0),
    0,
  );
  return long
    .filter(({ start }) => values[start] !== middle || 2 * restingRows <= values.length)
    .map(({ start, rows }) =>
      stretch('anomaly', start, start + rows - 1, rows / limit, reasons.stuck(rows)),
    );
}

export interface Spreads {
  findings: Finding[];
  /** Each row's noise against the usual, and never under 1. */
  scales: Float64Array;
  /** If a series rests between blips but has a noisy stretch too, the scale of the blips; else 1. */
  blipScale: number;
}

/** The root of the usual move where most rows do not move at all, and several do; otherwise 0. */
function blipRoot(roots: Float64Array, floor: number): number {
  const picked = sample(roots);
  const moving = picked.filter((root) => root * root > 2 * floor);
  return moving.length >= FEWEST_BLIP_MOVES && 2 * moving.length < picked.length
    ? median(moving)
    : 0;
}

/** `known` is the part of each row's noise that the season explains, and is left out of the result. */
export function findSpreads(
  values: Float64Array,
  known: Float64Array | undefined,
  threshold: number,
  floor: number,
  progress: Progress,
): Spreads {
  const { length } = values;
  const changes = values.map((value, i) => (i > 0 ? value - values[i - 1] : values[3] - values[2]));
  const drift = medianBetween(changes, 0, length, Math.ceil(length / 10_000));
  progress.check();
  // Roots of the moves are nearly normal, so a change in their mean is easy to judge.
  const allRoots = changes.map((change, i) =>
    Math.sqrt(Math.abs(change - drift) / (known ? known[i] : 1) + floor),
  );
  const roots = despike(allRoots);
  const steps = findSteps(roots, {
    widths: [16, 64, 256],
    threshold,
    // A few blips close together are no change of spread.
    smallest: blipRoot(allRoots, floor) / 3,
    progress,
    floor: 0.1 * Math.sqrt(floor),
  });

  const scales = new Float64Array(length);
  const edges = [0, ...steps.map(({ at }) => at), length];
  const spreads = edges.slice(1).map((to, index) => {
    const piece = roots.subarray(edges[index], to);
    const spread = (piece.reduce((sum, root) => sum + root, 0) / piece.length) ** 2;
    scales.fill(spread, edges[index], to);
    return spread;
  });
  const usual = medianBetween(scales, 0, length, Math.ceil(length / 10_000));
  const calm = (): Float64Array => allRoots.filter((_, row) => scales[row] <= usual);
  const blip = spreads.some((spread) => spread > 2 * usual) ? blipRoot(calm(), floor) ** 2 : 0;
  const blipScale = Math.max(1, blip / (3 * usual));
  for (let row = 0; row < length; row++) scales[row] = Math.max(1, scales[row] / usual);

  const findings: Finding[] = [];
  const growth = (index: number): number => Math.log(spreads[index + 1] / spreads[index]);
  for (let index = 0; index < steps.length; index++) {
    const { at, strength } = steps[index];
    if (Math.abs(growth(index)) < Math.log(1.5)) continue;
    const reason = reasons.spread(Math.exp(growth(index)));
    const next = edges[index + 2];
    const ends =
      next < length && next - at <= length / 2 && undoes(growth(index + 1), growth(index));
    findings.push(
      stretch('volatility', at, (ends ? next : Math.min(next, at + ONSET)) - 1, strength, reason),
    );
    if (ends) index++;
  }
  return { findings, scales, blipScale };
}

/** Rows back at the old level that end an excursion. */
const RETURN_ROWS = 5;
/** A level this share of the step away from the old one still counts as the old one. */
const HOME = 0.35;

/**
 * How many rows an excursion lasts, reading from `first` in `direction`, or 0 if the values do not
 * come back to the level that they left and stay there.
 */
function excursionLength(
  values: Float64Array,
  first: number,
  direction: 1 | -1,
  size: number,
  longest: number,
): number {
  const levelOver = (from: number, to: number): number => {
    const [low, high] =
      direction > 0 ? [first + from, first + to] : [first - to + 1, first - from + 1];
    return medianBetween(values, Math.max(0, low), Math.min(values.length, Math.max(0, high)));
  };
  const home = levelOver(-12, 0);
  const isHome = (level: number, share: number): boolean =>
    Math.abs(level - home) < share * Math.abs(size);
  // The level that was left must itself have been the usual one.
  if (!isHome(levelOver(-Math.ceil(longest), 0), 0.5)) return 0;
  for (let rows = 1; rows <= longest; rows++) {
    const back = (values[first + direction * rows] - home) / size < 0.5;
    if (!back || !isHome(levelOver(rows, rows + RETURN_ROWS), HOME)) continue;
    if (
      isHome(
        levelOver(
          rows,
          rows + Math.max(2 * RETURN_ROWS, 2 * rows, Math.min(LONGEST_EXCURSION, longest) >> 1),
        ),
        HOME,
      )
    )
      return rows;
  }
  return 0;
}

function lasts(values: Float64Array, at: number, size: number, rows: number): boolean {
  const after = medianBetween(values, at, Math.min(values.length, at + rows));
  return (after - medianBetween(values, Math.max(0, at - rows), at)) / size > HOME;
}

/** A step that is soon undone, or that undoes a recent climb, is an anomaly. The rest are change points. */
export function describeSteps(
  steps: readonly Step[],
  values: Float64Array,
  period: number,
  noise: number,
): Finding[] {
  const longest = Math.min(Math.max(LONGEST_EXCURSION, Math.min(period, 512)), values.length / 8);
  const findings: Finding[] = [];
  for (const { at, size, strength } of steps) {
    const previous = findings.at(-1);
    if (previous && at <= previous.end + 3) {
      previous.strength = Math.max(previous.strength, strength);
      continue;
    }
    const ahead = excursionLength(values, at, 1, size, longest);
    const behind = ahead > 0 ? 0 : excursionLength(values, at - 1, -1, -size, longest / 2);
    if (ahead > 0) {
      findings.push(
        stretch('anomaly', at, at + ahead - 1, strength, reasons.excursion(size, noise, ahead)),
      );
    } else if (behind > 0) {
      while ((findings.at(-1)?.end ?? -Infinity) >= at - behind - 1) findings.pop();
      findings.push(
        stretch('anomaly', at - behind, at - 1, strength, reasons.excursion(-size, noise, behind)),
      );
    } else if (
      !lasts(values, at, size, Math.max(RETURN_ROWS, Math.min(LONGEST_EXCURSION, longest) >> 1))
    ) {
      findings.push(stretch('anomaly', at, at, strength, reasons.swing(size, noise)));
    } else {
      findings.push(stretch('change-point', at, at, strength, reasons.shift(size, noise)));
    }
  }
  return findings;
}
