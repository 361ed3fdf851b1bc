// What the rows of one kind, such as all Decembers, have in common, and whether chance explains it.
import { countWithin } from '../math/statistics.js';

/** The largest chance, over all that were tried, at which an effect is believed. */
export const SIGNIFICANCE = 0.005;
const RARE = 0.02;
const FEW = 4;

/** The residuals of some rows, without the missing ones. */
export interface Members {
  readonly residuals: Float64Array;
  /** The rows themselves, in rising order. They are seldom needed. */
  rows(): Iterable<number>;
}

export function membersAt(residuals: Float64Array, rows: readonly number[]): Members {
  const own = new Float64Array(rows.length);
  let count = 0;
  for (const row of rows) if (!Number.isNaN(residuals[row])) own[count++] = residuals[row];
  return { residuals: own.subarray(0, count), rows: () => rows };
}

/**
 * The logarithm of the chance that so many of `members` would reach half of `effect`, if they did so
 * no more often than the other rows. It assumes no distribution, so heavy tails earn nothing.
 */
export function logChanceOfRecurrence(
  residuals: Float64Array,
  members: Members,
  effect: number,
): number {
  const [low, high] = effect > 0 ? [effect / 2, Infinity] : [-Infinity, effect / 2];
  const [present, count] = [countWithin(residuals), members.residuals.length];
  const reaching = countWithin(residuals, low, high);
  let hits = countWithin(members.residuals, low, high);
  let others = reaching - hits;
  // A rare effect that lasts some rows, as Christmas does, is not made common by its own length.
  if (hits > 1 && reaching <= Math.max(RARE * present, FEW)) {
    const reaches = (t: number): boolean => residuals[t] >= low && residuals[t] <= high;
    let runEnd = 0;
    [hits, others] = [0, reaching];
    for (const t of members.rows()) {
      if (t < runEnd || !reaches(t)) continue;
      hits++;
      let start = t;
      while (reaches(start - 1)) start--;
      for (runEnd = t + 1; reaches(runEnd); ) runEnd++;
      others -= runEnd - start;
    }
    // One fault of the same size must not undo three occurrences.
    if (hits > 2) others = Math.max(others - 1, 0);
  }
  const [share, rate] = [hits / count, (others + 0.5) / (present - count + 1)];
  if (hits < 2 || share <= rate) return 0;
  // Chernoff's bound on the tail of the binomial distribution.
  const misses = hits < count ? (count - hits) * Math.log((1 - share) / (1 - rate)) : 0;
  return -hits * Math.log(share / rate) - misses;
}
