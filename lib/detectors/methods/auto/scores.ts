// A strength is the size of the evidence over the least that counts at the default sensitivity.
import type { Formula } from '../../../math/rowwise.js';

/** The strength above which a row is flagged. */
export function thresholdFor(sensitivity: number): number {
  return sensitivity < 0.5 ? 9 ** (0.5 - sensitivity) : 3 ** (0.5 - sensitivity);
}

/** Maps strengths onto 0 to 1, with the default threshold at 0.5. */
export function scoreOf(strength: number): number {
  return strength / (1 + strength);
}

export function scoresOf(strengths: Formula): Formula {
  return strengths.over(strengths.plus(1));
}
