/** Scaled values are cut off here, so that no outlier can drive a network wild. */
const LARGEST_SCALED = 10;

export function clampScaled(value: number): number {
  return Math.max(-LARGEST_SCALED, Math.min(value, LARGEST_SCALED));
}
