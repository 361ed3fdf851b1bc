import { stepSizes } from '../math/screening.js';
import { median, quantiles } from '../math/statistics.js';

/** The scale on which a series is modelled, centred so that a large offset costs no precision. */
export interface Transform {
  apply(value: number): number;
  undo(value: number): number;
}

/** Standard errors, times √n, by which the steps at high levels must exceed those at low ones. */
const EVIDENCE = 7;
const LEAST_GROWTH = 1.2;
const EVEN_LEAN = 1.35;
const FEWEST_FOR_SHAPE = 100;

/** Whether the steps of a positive series grow about in proportion to its level. */
function isProportional(values: Float64Array): boolean {
  const steps = stepSizes(values);
  // Taken from the two ends of a step, the level would rise with the step in any skewed noise.
  const levels = new Float64Array(values.length).fill(Number.NaN);
  for (let t = 2; t + 1 < values.length; t++) levels[t] = (values[t - 2] + values[t + 1]) / 2;
  const [low, lowEnd, highStart, high] = quantiles(levels, [1 / 6, 1 / 3, 2 / 3, 5 / 6]);
  if (!(high > LEAST_GROWTH * low)) return false;
  const growth =
    median(steps.filter((_, t) => levels[t] >= highStart)) /
    median(steps.filter((_, t) => levels[t] <= lowEnd));
  return growth > Math.max(Math.sqrt(high / low), Math.exp(EVIDENCE / Math.sqrt(values.length)));
}

/** Whether a positive series is lopsided and its logarithm is not, as with latencies. */
function isLogNormal(values: Float64Array): boolean {
  const [low, middle, high] = quantiles(values, [0.1, 0.5, 0.9]);
  const lean = Math.log(high / middle) / Math.log(middle / low);
  const isEven = lean < EVEN_LEAN && lean > 1 / EVEN_LEAN;
  return values.length >= FEWEST_FOR_SHAPE && isEven && high - middle > 2 * (middle - low);
}

export function chooseTransform(values: Float64Array): Transform {
  const centre = median(values);
  if (!values.some((value) => value <= 0) && (isProportional(values) || isLogNormal(values))) {
    const origin = Math.log(centre);
    return {
      apply: (value) => Math.log(value) - origin,
      undo: (value) => Math.exp(value + origin),
    };
  }
  return { apply: (value) => value - centre, undo: (value) => value + centre };
}
