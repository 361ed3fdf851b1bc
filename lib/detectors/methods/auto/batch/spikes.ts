import type { Progress } from '../../../../core/progress.js';
import { movingMedian } from '../../../../math/moving-median.js';
import { quantiles } from '../../../../math/statistics.js';
import { peakAtRank, peaksOf, robustDeviation, sample, tailCeiling } from '../tails.js';
import type { Prepared } from './prepare.js';

/** Each side of a row is summed up by the median of 1, 3 or 9 rows: smooth series need few. */
const REACHES = [0, 1, 4];
/** The most rows in a row that the widest of those medians outvotes. */
export const LONGEST_SPIKE = 4;
/** One side tells less than two. */
const END_DOUBT = 0.8;
/** The standard deviations that plain noise does not reach. */
const GATE = 4.7;
/** Spikes in a larger share of the rows are never all incidents. */
const MOST_FOREIGN = 0.03;

interface Resolution {
  floor: number;
  smallest: number;
  hasBlips: boolean;
}

export interface Spikes {
  strengths: Float64Array;
  /** What the neighbours suggest for each row, at the reach that fits the series best. */
  expected: Float64Array;
  /** The usual distance from that, and the distance that has strength 1. */
  noise: number;
  limit: number;
}

/** Medians of the rows just before and just after each row. NaN where there are none. */
function neighbours(values: Float64Array, reach: number): (row: number, side: number) => number {
  const medians = reach > 0 ? movingMedian(values, reach) : values;
  return (row, side) => {
    const centre = row + side * (reach + 1);
    return centre < 0 || centre >= values.length ? Number.NaN : medians[centre];
  };
}

function usualMove(values: Float64Array, scales: Float64Array): number {
  const moves = sample(
    values.map((value, row) => (value - values[Math.max(0, row - 1)]) / scales[row]),
  );
  const [drift] = quantiles(moves, [0.5]);
  return quantiles(
    moves.map((move) => Math.abs(move - drift)),
    [0.6],
  )[0];
}

/** Spikes of one size that are more than this many are a habit. */
function mostIncidents(length: number): number {
  return 3 + length / 400;
}

/**
 * The size up to which spikes are part of the series' own behaviour; 0 if they are foreign to it.
 * `gate` is the reach of its noise, or 0 if it has none to speak of.
 */
function habitualSize(
  errors: Float64Array,
  sizes: Float64Array,
  reach: number,
  gate: number,
): number {
  let beyond = 0;
  let near = 0;
  for (let row = 0; row < sizes.length; row++) {
    if (sizes[row] > gate && !(row > 0 && sizes[row - 1] > gate)) beyond++;
    else if (sizes[row] > 0.7 * gate) near++;
  }
  // A long tail thins out gradually, where foreign values stand alone beyond a gap.
  if (gate > 0 && beyond > 4 * (near + 1) && beyond < MOST_FOREIGN * sizes.length) return 0;
  const repeated = 2 * peakAtRank(sizes, peaksOf(sizes, reach + 2), mostIncidents(sizes.length));
  return Math.min(tailCeiling(errors, 2), repeated) || 0;
}

/**
 * The same for a series that rests on one value, such as 0 errors or 100%. It has no tail to follow,
 * so its blips are judged by each other, unless they are rare.
 */
function usualBlip(sizes: Float64Array, reach: number, floor: number): number {
  const blips = peaksOf(sizes, reach + 2).filter((row) => sizes[row] > GATE * floor);
  if (blips.length <= mostIncidents(sizes.length)) return 0;
  return 2 * peakAtRank(sizes, blips, Math.min(mostIncidents(sizes.length), 3 + blips.length / 20));
}

function spikesAtReach(
  values: Float64Array,
  scales: Float64Array,
  reach: number,
  { floor, smallest, hasBlips }: Resolution,
  progress: Progress,
): Spikes {
  const { length } = values;
  progress.check();
  const beside = neighbours(values, reach);
  const expected = new Float64Array(length);
  const errors = new Float64Array(length);
  const sizes = new Float64Array(length);
  const rises = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    if ((row & 0xffff) === 0) progress.check();
    const left = beside(row, -1);
    const right = beside(row, 1);
    expected[row] = (left + right) / 2;
    rises[row] = (values[row] - left) / scales[row];
    errors[row] = Math.abs(values[row] - expected[row]) / scales[row];
    // A row that agrees with either side is at the edge of a step, or next to a spike.
    const nearer = Math.min(Math.abs(values[row] - left), Math.abs(values[row] - right));
    const onCurve = Math.abs(values[row] - expected[row]) < 0.26 * Math.abs(right - left);
    sizes[row] = onCurve ? 0 : Math.min(errors[row], (1.1 * nearer) / scales[row]);
  }
  const noise = Math.max(floor, robustDeviation(errors) || 0);
  const gate = Math.max(GATE * (1 + 5 / length) * noise, smallest);
  const limit = Math.max(
    gate,
    noise > floor && !hasBlips
      ? habitualSize(errors, sizes, reach, GATE * noise > smallest ? gate : 0)
      : usualBlip(sizes, reach, floor),
  );

  progress.check();
  // Rows near the ends have one side, and are judged by how well one side usually predicts.
  const [drift] = quantiles(sample(rises), [0.5]);
  const oneSided = rises.map((rise) => Math.abs(rise - drift));
  const discount = Math.min(1, noise / Math.max(floor, robustDeviation(oneSided)));
  for (let gap = 0; gap <= reach; gap++) {
    for (const [row, side] of [
      [gap, 1],
      [length - 1 - gap, -1],
    ]) {
      expected[row] = beside(row, side) - side * drift * scales[row];
      const distance = Math.abs(values[row] - expected[row]);
      const plain = Math.abs(values[row] - beside(row, side));
      const onCurve =
        plain < 2.1 * Math.abs(beside(row, side) - beside(row + side * (reach + 1), side)) &&
        reach > 0;
      sizes[row] = onCurve ? 0 : (END_DOUBT * discount * Math.min(distance, plain)) / scales[row];
    }
  }
  for (let row = 0; row < length; row++) sizes[row] /= limit;
  return { strengths: sizes, expected, noise, limit };
}

/**
 * Scores rows that stand apart from both of their sides. `values` has no gaps, `scales` is the
 * local noise against the usual. `hasBlips` says that the series rests between blips, though a noisy
 * stretch may hide it.
 */
export function findSpikes(
  values: Float64Array,
  scales: Float64Array,
  { floor, quantum }: Pick<Prepared, 'floor' | 'quantum'>,
  hasBlips: boolean,
  progress: Progress,
): Spikes {
  // The corners of a smooth curve are far from its noise, but not from its usual move.
  const resolution = {
    floor,
    hasBlips,
    smallest: Math.max(1.5 * quantum, 3 * usualMove(values, scales)),
  };
  let best = spikesAtReach(values, scales, REACHES[0], resolution, progress);
  const { strengths } = best;
  for (const reach of REACHES.slice(1)) {
    if (values.length < 8 * reach) break;
    const found = spikesAtReach(values, scales, reach, resolution, progress);
    for (let row = 0; row < values.length; row++) {
      if (found.strengths[row] > strengths[row]) strengths[row] = found.strengths[row];
    }
    // Wider medians are not pulled by the spikes themselves, so they win unless clearly worse.
    if (found.noise < 1.5 * best.noise) best = found;
  }
  return { ...best, strengths };
}
