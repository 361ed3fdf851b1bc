// What follows from `train`, which says that the leading rows are normal.
import { forEachRun } from '../../../../math/gaps.js';
import { rowwise } from '../../../../math/rowwise.js';
import { mean, median } from '../../../../math/statistics.js';
import { ZOOM } from './excursions.js';
import { type Extent, edgeOf, exceeds, type Incident, joinTouching, peakOf } from './incidents.js';
import { LEAST_FACTOR, reachOfNoise } from './limits.js';
import type { Signal } from './signal.js';
import { FEWEST_WINDOWS } from './steps.js';
import { longRunVariance, movingMean } from './sums.js';

/** Fewer than for a spike, as a series has fewer stretches than rows. */
const LASTING_SIGMAS = 4;

/**
 * The stretches whose level is away from that of the first `normal` points. The limit grows as those
 * hold fewer independent values, so a series that wandered in training may go on wandering.
 */
export function findUntrained(
  { points, rows, slopeError, scales, floor, longest }: Signal,
  smooth: Float64Array,
  normal: number,
  threshold: number,
): Incident[] {
  const expected = mean(smooth.subarray(0, normal));
  const departures = rowwise(smooth).minus(expected).compute();
  const persistence = longRunVariance(departures.subarray(0, normal));
  const usualScale = mean(scales.subarray(0, normal));
  const found: Incident[] = [];
  let widest = 0;
  for (let width = ZOOM; FEWEST_WINDOWS * width <= normal && width <= 2 * longest; width *= ZOOM) {
    const means = movingMean(departures, width / 2).compute();
    const variance = mean(rowwise(means, 0, normal).squared().compute());
    const independent = (normal * variance) / persistence || normal;
    const limit =
      reachOfNoise(independent, LASTING_SIGMAS) *
      Math.max(Math.sqrt(variance), floor / Math.sqrt(width));
    widest ||= limit;
    // Noise that has grown is a change of spread, and must not pass for many changes of level.
    const doubt = rowwise(rows).times(LASTING_SIGMAS * slopeError);
    const limits = rowwise(scales).over(usualScale).atLeast(1).times(limit).plus(doubt);
    const strengths = rowwise(means).over(limits).compute();
    for (const side of [1, -1]) {
      const isAway = (i: number): boolean => i >= normal && exceeds(side * strengths[i], threshold);
      forEachRun(means.length, isAway, (from, to) => {
        // Means blur the edges, so these are found from the points themselves.
        const level = median(means.subarray(from, to));
        const size = side * Math.min(side * level, 2 * threshold * widest);
        const away = (i: number): number => (i < normal ? Number.NaN : departures[i] / size);
        const farthest = (extent: Extent): number => peakOf(extent, (i) => side * points[i]);
        const end = edgeOf(away, farthest({ start: from, end: to - 1 }), 1, to - from + longest);
        const start = edgeOf(away, end, -1, end - from + longest);
        const peak = farthest({ start, end });
        const strength = side * median(strengths.subarray(from, to));
        found.push({
          cause: 'untrained',
          start,
          end,
          peak,
          strength,
          expected,
          observed: expected + level,
        });
      });
    }
  }
  return joinTouching(found).filter(({ start, end }) => end - start >= ZOOM);
}

/** Drops the incidents before position `train`, and the later ones that are hardly any stronger. */
export function beyondTraining<One extends Incident>(
  incidents: readonly One[],
  train: number,
  threshold: number,
): One[] {
  const sortOf = ({ cause, observed, expected }: Incident): string =>
    `${cause} ${observed > expected}`;
  const bars = new Map<string, number>();
  for (const incident of incidents.filter(({ end }) => end < train)) {
    const sort = sortOf(incident);
    bars.set(sort, Math.max(bars.get(sort) ?? 1, LEAST_FACTOR * incident.strength));
  }
  return incidents.flatMap((incident) => {
    const strength = incident.strength / (bars.get(sortOf(incident)) ?? 1);
    if (incident.end < train || strength <= threshold) return [];
    const [start, peak] = [incident.start, incident.peak].map((row) => Math.max(row, train));
    return { ...incident, start, peak, strength };
  });
}
