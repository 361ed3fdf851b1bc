// How far from a forecast its bounds lie.
import { normalQuantile } from '../../math/distributions.js';

/** The small-sample correction of an interval. */
export interface SmallSample {
  /** The degrees of freedom of the error variance. */
  readonly freedom: number;
  /** The factor by which errors on new values pass the model's own deviation. */
  readonly widening: number;
}

/** With fewer, Student's t has no variance, and its bounds are too wide to be of use. */
export const LEAST_FREEDOM = 3;

export function freedomLeft(count: number, estimated: number): number {
  return Math.max(count - estimated, LEAST_FREEDOM);
}

/** The correction by Akaike's final prediction error. */
export function finalPredictionError(freedom: number, estimated: number): SmallSample {
  return { freedom, widening: Math.sqrt(1 + (2 * estimated) / freedom) };
}

/** The deviations on either side that hold the share `level` of the errors. */
export function sigmasFor(level: number, smallSample: SmallSample | undefined): number {
  const normal = -normalQuantile((1 - level) / 2);
  if (!smallSample) return normal;
  // Student's quantile in closed form. At 95% it is within 2.5% from three degrees of freedom on.
  const { freedom, widening } = smallSample;
  const exponent = (normal ** 2 * (freedom - 1.5)) / (freedom - 1) ** 2;
  return widening * Math.sqrt(freedom * Math.expm1(exponent));
}
