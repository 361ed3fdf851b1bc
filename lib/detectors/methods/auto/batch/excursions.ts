// Finds spikes and longer excursions: points, or means of points, that lie outside both their sides.
import type { Progress } from '../../../../core/progress.js';
import { roomForDoubles } from '../../../../kernels/current.js';
import { movingMedian } from '../../../../math/moving-median.js';
import { blockMeans } from '../../../../math/period/filters.js';
import { placesWithin, valuesAt } from '../../../../math/places.js';
import { type Formula, rowwise } from '../../../../math/rowwise.js';
import { peaksAbove } from '../../../../math/scans.js';
import { edgeOf, exceeds, type Incident, joinTouching, peakOf, SLACK } from './incidents.js';
import { LEAST_FACTOR, Limit, mostBlips } from './limits.js';
import type { Signal } from './signal.js';
import { levelOf } from './sums.js';

/** Each side is the median of so many points. Smooth series need few. */
const WIDEST = 9;
const SIDES = [1, 3, WIDEST];
/** A spike must clear both its sides, which noise seldom does, so its limits can be lower. */
const SPIKE_LIMIT = { sigmas: 4.5, habitFactor: 2 };
/** Each round of a search looks at stretches this many times as long as the last. */
export const ZOOM = 4;

interface Contrast {
  /** How far each value is outside its sides, in its own noise. */
  sizes: Float64Array;
  /** The side that is nearer to it. */
  nearer: Formula;
  /** Below and above. */
  limits: number[];
}

export interface Excursions {
  incidents: Incident[];
  /** The points with each excursion put back to its expected level. */
  calm: Float64Array;
  /** The side that predicts single points best, and the distances below and above that have strength 1. */
  side: number;
  limits: number[];
}

/** Entry i is the median of the `side` values before i, as far as there are any. */
function mediansBefore(values: Float64Array, side: number, room: Float64Array[]): Float64Array {
  const [padded, medians] = room.map((array) => array.subarray(0, values.length + 2 * side));
  rowwise(values, -side).compute(padded);
  const reach = side >> 1;
  return (reach > 0 ? movingMedian(padded, reach, medians) : padded).subarray(reach);
}

/** The result lives in the three arrays of `room`, until the next call. */
function contrastOf(
  values: Float64Array,
  scales: Float64Array,
  side: number,
  floor: number,
  room: Float64Array[],
): Contrast {
  const { length } = values;
  const medians = mediansBefore(values, side, room);
  const [own, left, right] = [rowwise(values), rowwise(medians), rowwise(medians, side + 1)];
  const errors = own.minus(left).abs().over(scales);
  const rule = new Limit({ errors, count: length, most: mostBlips(length), floor }, SPIKE_LIMIT);
  // The trend that leads up to an end stands in for the side that it lacks.
  const beyond = (near: number, far: number): number =>
    medians[near] + 2 * (medians[near] - medians[far] || 0);
  medians[length + side] = beyond(length - 1, length - 1 - side);
  medians[0] = beyond(side + 1, 2 * side + 1);
  const nearer = own.atMost(left.atLeast(right)).atLeast(left.atMost(right));
  const sizes = own.minus(nearer).abs().over(scales).compute(room[2].subarray(0, length));
  const peaks = peaksAbove(sizes, rule.least, (side >> 1) + 2);
  const heights = valuesAt(sizes, peaks);
  // The spikes of a latency say nothing of its dips. But to narrow sides, a row between two spikes is one.
  if (side < WIDEST) return { sizes, nearer, limits: Array(2).fill(rule.among(heights)) };
  const isUp = nearer.isBelow(own).computeAt(peaks);
  const limits = [0, 1].map((way) => rule.among(heights.filter((_, i) => isUp[i] === way)));
  return { sizes, nearer, limits };
}

/** The excursions that a contrast of the means of `stride` points shows, each at its own extent. */
function traceExcursions(
  points: Float64Array,
  means: Float64Array,
  { sizes, nearer, limits }: Contrast,
  { stride, side, threshold }: { stride: number; side: number; threshold: number },
): Incident[] {
  const found: Incident[] = [];
  const blocks = placesWithin(sizes, threshold * Math.min(...limits), Infinity);
  for (const [i, expected] of nearer.computeAt(blocks).entries()) {
    const block = blocks[i];
    const limit = limits[Number(means[block] > expected)];
    // The errors of a season add up in a long mean, where those of the noise cancel.
    const strength = sizes[block] / limit / (stride > 1 ? LEAST_FACTOR : 1);
    if (!exceeds(strength, threshold)) continue;
    const away = (row: number): number => (points[row] - expected) / (means[block] - expected);
    const anchor = peakOf({ start: block * stride, end: (block + 1) * stride - 1 }, away);
    const start = edgeOf(away, anchor, -1, side * stride);
    const end = edgeOf(away, anchor, 1, side * stride);
    // A long one that has not come back by an end of the series may be a new level.
    if (stride > 1 && (start < stride || end >= (means.length - 1) * stride)) continue;
    const peak = peakOf({ start, end }, away);
    found.push({
      cause: 'excursion',
      start,
      end,
      peak,
      strength,
      expected,
      observed: points[peak],
    });
  }
  return found;
}

/** Within a burst, the sides of a point are the burst itself. Its level is that of the points around. */
function againstSides(points: Float64Array, incident: Incident): Incident {
  const { start, end } = incident;
  const width = Math.max(SLACK, end - start + 1);
  const sides = [levelOf(points, start - width, start), levelOf(points, end + 1, end + 1 + width)];
  const known = sides.filter((level) => !Number.isNaN(level));
  if (known.length === 0) return incident;
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const peak = peakOf(incident, (i) => Math.max(low - points[i], points[i] - high));
  return { ...incident, peak, expected: points[peak] > high ? high : low, observed: points[peak] };
}

export function findExcursions(signal: Signal, threshold: number, progress: Progress): Excursions {
  const { points, floor, longest } = signal;
  const calm = rowwise(points).compute();
  const room = [0, 1, 2].map(() => roomForDoubles(points.length + 2 * WIDEST));
  let best = { side: 1, limits: [Infinity] };
  let incidents: Incident[] = [];
  for (let stride = 1; stride <= Math.max(1, longest / 2); stride *= ZOOM) {
    const [means, scales] = [calm, signal.scales].map((values) =>
      stride > 1 ? blockMeans(values, stride) : values,
    );
    const sides = stride > 1 ? [WIDEST] : SIDES.filter((side) => 2 * side < points.length);
    const found = sides.flatMap((side) => {
      progress.check();
      const contrast = contrastOf(means, scales, side, floor, room);
      if (stride === 1 && Math.max(...contrast.limits) < Math.max(...best.limits))
        best = { side, limits: contrast.limits };
      return traceExcursions(calm, means, contrast, { stride, side, threshold });
    });
    const brief = found.filter(({ start, end }) => stride === 1 || end - start < longest);
    incidents = joinTouching([...incidents, ...brief]).map((one) => againstSides(points, one));
    for (const { start, end, expected } of incidents) calm.fill(expected, start, end + 1);
  }
  return { incidents, calm, ...best };
}
