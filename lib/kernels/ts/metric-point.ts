// What the stages of `metric` share about the point at hand.
import { FIELD as F, min, type Records } from './metric-state.js';

export const HOUR = 3_600_000;
/** What is learned of a residual is clipped at so many mean deviations. */
export const LEARNING_CLIP = 4;

/** What the stages of one point pass on. An array, as fields of an object would be boxed. */
export const p = new Float64Array(30);
export const P = {
  value: 0,
  /** What a sharp change is multiplied by, which is less than 1 after a gap. */
  gap: 1,
  resolution: 2,
  cushion: 3,
  slackBefore: 4,
  weekly: 5,
  profile: 6,
  baseline: 7,
  size: 8,
  usualStep: 9,
  deviation: 10,
  jumpSize: 11,
  jumpDeviation: 12,
  below: 13,
  above: 14,
  error: 15,
  /** The error less what the day's earlier visits allow, and less what the week's do too. */
  unexplained: 16,
  residual: 17,
  stepChange: 18,
  jumpChange: 19,
  excused: 20,
  caution: 21,
  score: 22,
  strongest: 23,
  stepScore: 24,
  lastingScore: 25,
  offset: 26,
  expected: 27,
  lower: 28,
  upper: 29,
} as const;

/** Where the factors on this hour's noise are, in floats. */
export function hourOf({ bytes }: Records, at: number): number {
  return 2 * at + F.hourlyNoise + 2 * min(bytes[8 * at + F.hour], 23);
}
