// Both kinds of OpenTelemetry histogram as one list of bins.
import type { Summary } from '../../alerts/hooks.js';

interface Totals {
  count: number;
  sum?: number | undefined;
  min?: number | undefined;
  max?: number | undefined;
}

export interface ExplicitHistogram extends Totals {
  buckets: { boundaries: readonly number[]; counts: readonly number[] };
}

interface Side {
  offset: number;
  bucketCounts: readonly number[];
}

export interface ExponentialHistogram extends Totals {
  scale: number;
  zeroCount: number;
  positive: Side;
  negative: Side;
}

interface Bin {
  low: number;
  high: number;
  count: number;
}

export interface Histogram extends Totals {
  /** Rising, and none empty. */
  bins: Bin[];
}

/** A bin is cut into this many values at most, which a percentile then interpolates between. */
const PIECES = 32;
/** No piece need be narrower than this share of its values. */
const FINEST = 0.01;

function explicitBins({ buckets: { boundaries, counts } }: ExplicitHistogram): Bin[] {
  return counts.map((count, i) => ({
    low: boundaries[i - 1] ?? -Infinity,
    high: boundaries[i] ?? Infinity,
    count,
  }));
}

function exponentialBins({ scale, zeroCount, positive, negative }: ExponentialHistogram): Bin[] {
  const edge = (index: number): number => 2 ** (index * 2 ** -scale);
  const binsOf = ({ offset, bucketCounts }: Side): Bin[] =>
    bucketCounts.map((count, i) => ({ low: edge(offset + i), high: edge(offset + i + 1), count }));
  const below = binsOf(negative).map(({ low, high, count }) => ({ low: -high, high: -low, count }));
  return [...below.reverse(), { low: 0, high: 0, count: zeroCount }, ...binsOf(positive)];
}

export function readHistogram(value: ExplicitHistogram | ExponentialHistogram): Histogram {
  const bins = 'buckets' in value ? explicitBins(value) : exponentialBins(value);
  const { count, sum, min, max } = value;
  return { count, sum, min, max, bins: bins.filter((bin) => bin.count > 0) };
}

/**
 * What a cumulative histogram has gained, or undefined if it has started again. As its scale only
 * ever coarsens, each earlier bin lies within one of the later ones.
 */
export function gain(before: Histogram, after: Histogram): Histogram | undefined {
  const bins = after.bins.map((bin) => ({ ...bin }));
  let at = 0;
  for (const { low, high, count } of before.bins) {
    const inside = Number.isFinite(low) ? (low + high) / 2 : high;
    while (at < bins.length && bins[at].high < inside) at++;
    if (at === bins.length || bins[at].low > inside || bins[at].count < count) return undefined;
    bins[at].count -= count;
  }
  return {
    count: after.count - before.count,
    sum: after.sum === undefined ? undefined : after.sum - (before.sum ?? 0),
    // The extremes are those of all time. They still bound the new values.
    min: after.min,
    max: after.max,
    bins: bins.filter(({ count }) => count > 0),
  };
}

/** The bin's range, narrowed by the extremes. An open end with no extreme has no width. */
function rangeOf({ low, high }: Bin, { min, max }: Histogram): [low: number, high: number] {
  const [from, to] = [Math.max(low, min ?? low), Math.min(high, max ?? high)];
  return [Number.isFinite(from) ? from : to, Number.isFinite(to) ? to : from];
}

/** Values that stand for the histogram's, spread evenly over each bin, with its exact totals. */
export function summarize(histogram: Histogram): Summary {
  const values: number[] = [];
  const counts: number[] = [];
  const ranges = histogram.bins.map((bin) => rangeOf(bin, histogram));
  for (const [index, [low, high]] of ranges.entries()) {
    const { count } = histogram.bins[index];
    const needed = Math.ceil((high - low) / (FINEST * Math.max(-low, high))) || 1;
    const pieces = Math.min(PIECES, count, needed);
    for (let piece = 0; piece < pieces; piece++) {
      values.push(low + ((high - low) * (piece + 0.5)) / pieces);
      counts.push(count / pieces);
    }
  }
  const { count, sum = values.reduce((total, value, i) => total + value * counts[i], 0) } =
    histogram;
  return { count, sum, min: ranges[0]?.[0], max: ranges.at(-1)?.[1], values, counts };
}
