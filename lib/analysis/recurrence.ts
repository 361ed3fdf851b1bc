// What the rows of one kind, such as all Decembers, have in common, and whether chance explains it.
import { selectInPlace } from '../math/statistics.js';

/** The largest chance, over all that were tried, at which an effect is believed. */
export const SIGNIFICANCE = 0.005;
const RARE = 0.02;
const FEW = 4;

/**
 * The median of the first `count` of `values`, which it reorders. Of two middle values it takes the
 * one nearer 0, so that one odd value in two makes no effect.
 */
export function cautiousMedian(values: Float64Array, count: number): number {
  if (count === 0) return Number.NaN;
  const upper = selectInPlace(values, count >> 1, count);
  if (count % 2 === 1) return upper;
  let lower = values[0];
  for (let i = 1; i < count >> 1; i++) if (values[i] > lower) lower = values[i];
  return Math.abs(lower) < Math.abs(upper) ? lower : upper;
}

/** The mean of those of the first `count` of `values` that are within `limit` of `centre`. */
export function meanNear(
  values: Float64Array,
  count: number,
  centre: number,
  limit: number,
): number {
  let sum = 0;
  let near = 0;
  for (let i = 0; i < count; i++) {
    if (!(Math.abs(values[i] - centre) <= limit)) continue;
    sum += values[i] - centre;
    near++;
  }
  return near > 0 ? centre + sum / near : centre;
}

/**
 * The logarithm of the chance that so many of `members` would reach half of `effect`, if they did so
 * no more often than the other rows. It assumes no distribution, so heavy tails earn nothing.
 */
export function logChanceOfRecurrence(
  residuals: Float64Array,
  members: Iterable<number>,
  effect: number,
): number {
  const reaches = (t: number): boolean => residuals[t] / effect >= 0.5;
  let [present, others] = [0, 0];
  for (let t = 0; t < residuals.length; t++) {
    if (!Number.isNaN(residuals[t])) present++;
    if (residuals[t] / effect >= 0.5) others++;
  }
  // A rare effect that lasts some rows, as Christmas does, is not made common by its own length.
  const isRare = others <= Math.max(RARE * present, FEW);
  let [count, hits, runEnd] = [0, 0, 0];
  for (const t of members) {
    if (Number.isNaN(residuals[t])) continue;
    count++;
    if (!reaches(t) || t < runEnd) continue;
    hits++;
    let start = t;
    while (isRare && reaches(start - 1)) start--;
    for (runEnd = t + 1; isRare && reaches(runEnd); ) runEnd++;
    others -= runEnd - start;
  }
  // One fault of the same size must not undo three occurrences.
  if (isRare && hits > 2) others = Math.max(others - 1, 0);
  const [share, rate] = [hits / count, (others + 0.5) / (present - count + 1)];
  if (hits < 2 || share <= rate) return 0;
  // Chernoff's bound on the tail of the binomial distribution.
  const misses = hits < count ? (count - hits) * Math.log((1 - share) / (1 - rate)) : 0;
  return -hits * Math.log(share / rate) - misses;
}
