import { mismatch } from '../../core/errors.js';
import { choice } from '../../core/options.js';
import { quantiles } from '../../math/statistics.js';

export type Seasonality = 'additive' | 'multiplicative';

export const seasonalityOption = choice(['additive', 'multiplicative'], {
  help: 'Whether the season and the errors add to the level, or multiply it.',
  automatic: "'additive'; for theta, 'multiplicative' where all values are above 0",
});

/** Over a narrow range a factor is as good as a term, which does not depend on the offset. */
const LEAST_RATIO = 1.2;

/** Whether it makes sense to speak of these values in proportions. */
export function isProportional(values: Float64Array): boolean {
  const [least, most] = quantiles(values, [0, 1]);
  return least > 0 && most > LEAST_RATIO * least;
}

export function checkPositive(values: Float64Array): void {
  const [least] = quantiles(values, [0]);
  if (least > 0) return;
  throw mismatch(
    'INVALID_INPUT',
    "values under the seasonality 'multiplicative'",
    'all above 0',
    least,
  );
}

/** Logarithms already make the season a factor. */
export function checkOneScale({ seasonality, transform }: Record<string, unknown>): void {
  if (seasonality !== 'multiplicative' || transform !== 'log') return;
  throw mismatch(
    'INVALID_OPTION',
    'option transform',
    "'none' with a multiplicative season",
    'log',
  );
}
