import { prefersLog } from '../../analysis/transform.js';
import { mismatch } from '../../core/errors.js';
import { choice } from '../../core/options.js';
import { quantile } from '../../math/statistics.js';
import type { Transform } from './family.js';

export const transformOption = choice(['none', 'log', 'auto'], {
  help: 'Whether to model the logarithms, as suits a series whose swings grow with its level.',
  automatic: "'auto', or 'none' where the form of the model is given",
});

export function resolveTransform(
  values: Float64Array,
  given: Transform | 'auto',
  period: number,
): Transform {
  if (given === 'auto') return prefersLog(values, period) ? 'log' : 'none';
  const least = given === 'log' ? quantile(values, 0) : 1;
  if (!(least <= 0)) return given;
  throw mismatch('INVALID_INPUT', "values under the transform 'log'", 'all above 0', least);
}
