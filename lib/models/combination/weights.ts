// How much say each member has, from its rolling errors.
import type { RollingPlan } from '../forecasting/rolling.js';

/** A weight goes with the error to the minus a power: 1 at so many rows judged, and rising with their square. */
const ROWS_AT_POWER_ONE = 64;
const MOST_POWER = 8;
/** A member that errs so many times as much as the best is wrong about the series, however short. */
const HOPELESS = 4;
/** Each reach further back counts for this share as much. */
const FADING = 0.5;
/** A member with less than this share of the best one's weight is dropped. */
const LEAST_WEIGHT = 0.05;

/**
 * `forecasts` has each member's from each origin, in the data's unit. `optimism` is the factor by
 * which its errors on new values pass those on the values that it was fitted to.
 * The weights are not scaled to sum to 1.
 */
export function weighMembers(
  values: Float64Array,
  { origins, reach }: RollingPlan,
  members: readonly { forecasts: readonly Float64Array[]; optimism: number; prior: number }[],
): number[] {
  const sums = members.map(() => 0);
  let first = values.length;
  origins.forEach((origin, i) => {
    if (members.some(({ forecasts }) => Number.isNaN(forecasts[i][0]))) return;
    first = Math.min(first, origin);
    const recency = FADING ** ((values.length - origin) / reach);
    members.forEach(({ forecasts, optimism }, k) => {
      const path = forecasts[i];
      let sum = 0;
      for (let step = 0; step < path.length; step++)
        sum += Math.abs(values[origin + step] - path[step]) || 0;
      sums[k] += recency * optimism * sum;
    });
  });
  const power = Math.min(((values.length - first) / ROWS_AT_POWER_ONE) ** 2, MOST_POWER);
  const best = Math.min(...sums);
  const weights = sums.map((sum) =>
    sum === best ? 1 : sum < HOPELESS * best ? (best / sum) ** power : 0,
  );
  return weights.map((weight, k) => (weight >= LEAST_WEIGHT ? weight * members[k].prior : 0));
}
