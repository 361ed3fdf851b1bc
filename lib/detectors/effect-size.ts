// Unusual is not the same as important: these options say which departures matter.
import { choice, type ReadOptions, real } from '../core/options.js';

export const effectSizeOptions = {
  direction: choice(['both', 'up', 'down'], {
    default: 'both',
    help: 'The side of the expected value on which a departure matters.',
  }),
  minChange: real({
    min: 0,
    default: 0,
    help: 'A smaller distance from the expected value raises nothing.',
  }),
  minRatio: real({
    min: 1,
    default: 1,
    help: 'A value within this factor of the expected one raises nothing.',
  }),
};

export type EffectSize = ReadOptions<typeof effectSizeOptions>;

/** The least value above `expected` that is a large enough departure, whatever the direction. */
export function leastRise(expected: number, minChange: number, minRatio: number): number {
  const byRatio = expected < 0 ? expected / minRatio : expected * minRatio;
  return Math.max(expected + minChange, byRatio);
}

/** The greatest value below `expected` that is a large enough departure. */
export function leastFall(expected: number, minChange: number, minRatio: number): number {
  return -leastRise(-expected, minChange, minRatio);
}

/** The lower edge of a band, moved out to the least fall that matters, but not across zero. */
export function widenedLower(lower: number, expected: number, size: EffectSize): number {
  const least = leastFall(expected, size.minChange, size.minRatio);
  return Math.min(lower, lower >= 0 ? Math.max(0, least) : least);
}

/** The upper edge of a band, moved out to the least rise that matters. */
export function widenedUpper(upper: number, expected: number, size: EffectSize): number {
  return Math.max(upper, leastRise(expected, size.minChange, size.minRatio));
}

/** Whether the departure of `value` from `expected` is on a side that counts, and large enough. */
export function matters(
  value: number,
  expected: number,
  { direction, minChange, minRatio }: EffectSize,
): boolean {
  return value >= expected
    ? direction !== 'down' && value >= leastRise(expected, minChange, minRatio)
    : direction !== 'up' && value <= leastFall(expected, minChange, minRatio);
}
