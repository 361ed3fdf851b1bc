// Tells from the latest rows of a stream whether an alarm is a lasting change, and where it began.
import { medianBetween, selectInPlace } from '../../../../math/statistics.js';

const FEWEST_BEFORE = 8;
const FEWEST_AFTER = 6;

export interface Change {
  /** The index of the first value of the new regime. */
  at: number;
  /** A difference of levels, or a ratio of spreads. */
  size: number;
}

/** A copy in which a few spikes cannot pass for a change. Gaps take the median. */
function withoutSpikes(values: Float64Array): Float64Array {
  const copy = values.slice();
  const usual = medianBetween(values, 0, values.length) || 0;
  for (let i = 0; i < copy.length; i++) if (Number.isNaN(copy[i])) copy[i] = usual;
  const order = copy.slice();
  const spikes = 2 + (values.length >> 6);
  const low = selectInPlace(order, spikes);
  const high = selectInPlace(order, order.length - 1 - spikes);
  return copy.map((value) => Math.min(high, Math.max(low, value)));
}

function moves(values: Float64Array): Float64Array {
  return values.map((value, i) => Math.abs(value - values[i === 0 ? 1 : i - 1]));
}

/** The split with the highest `gain`, given the mean and the count on each side. */
function bestSplit(
  values: Float64Array,
  gain: (before: number, beforeCount: number, after: number, afterCount: number) => number,
): { at: number; before: number; after: number } {
  const total = values.reduce((sum, value) => sum + value, 0);
  let best = { at: FEWEST_BEFORE, before: 0, after: 0 };
  let bestGain = -Infinity;
  let sum = 0;
  for (let at = 1; at <= values.length - FEWEST_AFTER; at++) {
    sum += values[at - 1];
    if (at < Math.max(FEWEST_BEFORE, values.length / 4)) continue;
    const before = sum / at;
    const after = (total - sum) / (values.length - at);
    const found = gain(before, at, after, values.length - at);
    if (found > bestGain) {
      bestGain = found;
      best = { at, before, after };
    }
  }
  return best;
}

export function canDiagnose(values: Float64Array): boolean {
  return values.length >= FEWEST_BEFORE + FEWEST_AFTER;
}

export function likeliestShift(values: Float64Array): number {
  return bestSplit(withoutSpikes(values), (before, left, after, right) => {
    return (after - before) ** 2 * left * right;
  }).at;
}

/** The shift at `at`, if it is abrupt, lasts to the end and stands clear of the noise after it. */
export function shiftAt(values: Float64Array, at: number): Change | undefined {
  const count = values.length - at;
  // A restart leaves a gap, and the old level is the one before it.
  let until = at;
  while (until > 0 && Number.isNaN(values[until - 1])) until--;
  if (until < FEWEST_BEFORE || count < FEWEST_AFTER) return undefined;
  const before = medianBetween(values, Math.max(0, until - 3 * count), until);
  const after = medianBetween(values, at, values.length);
  const size = after - before;
  const near = Math.max(5, Math.floor(count / 3));
  const jump =
    medianBetween(values, at, at + near) - medianBetween(values, Math.max(0, until - near), until);
  const left = medianBetween(values, values.length - near, values.length) - before;
  const scatter = values.subarray(at).map((value) => Math.abs(value - after));
  const error = (2 * medianBetween(scatter, 0, count)) / Math.sqrt(count);
  const isStillOut =
    (medianBetween(values, values.length - 3, values.length) - before) / size > 0.4;
  const holds = isStillOut && jump / size > 0.6 && left / size > 0.6 && left / size < 1.5;
  return holds && Math.abs(size) > 5 * error ? { at, size } : undefined;
}

/** The likeliest change of spread, with its size in standard errors as `evidence`. */
export function likeliestSpreadChange(values: Float64Array): Change & { evidence: number } {
  const sizes = withoutSpikes(moves(values));
  const floor = 1e-3 * sizes.reduce((sum, size) => sum + size / sizes.length, 0);
  const { at, before, after } = bestSplit(sizes, (early, left, late, right) => {
    return -left * Math.log(early + floor) - right * Math.log(late + floor);
  });
  const size = (after + floor) / (before + floor);
  // A burst that has already ended, or that most rows have no part in, is not a new regime.
  const count = sizes.length - at;
  const latest = medianBetween(
    sizes,
    sizes.length - Math.max(FEWEST_AFTER, count >> 1),
    sizes.length,
  );
  const lasting = Math.log(latest / medianBetween(sizes, 0, at)) / Math.log(size);
  const evidence = Math.abs(Math.log(size)) * Math.sqrt((at * count) / sizes.length);
  return { at, size, evidence: lasting > 0.6 && Number.isFinite(lasting) ? evidence : 0 };
}
