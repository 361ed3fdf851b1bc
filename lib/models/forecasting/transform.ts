import type { Context } from '../../core/context.js';
import { mismatch } from '../../core/errors.js';
import { choice } from '../../core/options.js';
import { estimateSarima } from '../sarima/estimate.js';
import { SarimaSample } from '../sarima/sample.js';
import type { Transform } from './family.js';
import { startOfLast, withGapsFilled } from './seasons.js';

export const transformOption = choice(['none', 'log', 'auto'], {
  help: 'Whether to model the logarithms, as suits a series whose swings grow with its level.',
  automatic: "'auto', or 'none' where the form of the model is given",
});

/** The log-likelihood that logarithms must gain, as they make results depend on the offset. */
const LEAST_GAIN = 3;
const FEWEST_VALUES = 16;
const JUDGED_VALUES = 600;
/** Past this period the reference model does without a seasonal coefficient. */
const LONGEST_SEASONAL_LAG = 60;

/** Logarithms shrink a lone spike, which is no reason to take them. The ends are cut, not left blank. */
function withoutLonePeaks(values: Float64Array): Float64Array {
  const present = (value: number): boolean => !Number.isNaN(value);
  const rows = [...values.keys()].filter((t) => present(values[t]));
  const calm = values.slice();
  rows.forEach((t, i) => {
    const around = Math.max(values[rows[i - 1]] ?? 0, values[rows[i + 1]] ?? 0);
    if (values[t] > 2 * around) calm[t] = Number.NaN;
  });
  return calm.subarray(calm.findIndex(present), calm.findLastIndex(present) + 1);
}

/** Compares the likelihood of the values under one general model with and without logarithms. */
function prefersLog(all: Float64Array, period: number, context: Context): boolean {
  const recent = withoutLonePeaks(
    all.subarray(startOfLast(all, Math.max(JUDGED_VALUES, 3 * period))),
  );
  const seasonal = period > 1 && recent.length >= period + FEWEST_VALUES ? 1 : 0;
  const orders = {
    p: 1 - seasonal,
    d: 1,
    q: 1,
    seasonalP: 0,
    seasonalD: seasonal,
    seasonalQ: period <= LONGEST_SEASONAL_LAG ? seasonal : 0,
    period,
    constant: seasonal === 0,
  };
  const logs = withGapsFilled(recent.map(Math.log), period, context);
  const [plain, logged] = [withGapsFilled(recent, period, context), logs].map((values) => {
    const sample = new SarimaSample(values, orders, context);
    return estimateSarima(sample, orders, context, { rough: true }).logLikelihood;
  });
  const jacobian = logs.subarray(1 + seasonal * period).reduce((sum, log) => sum + log, 0);
  return logged - jacobian > plain + LEAST_GAIN;
}

export function resolveTransform(
  values: Float64Array,
  given: Transform | 'auto',
  period: number,
  context: Context,
): Transform {
  if (given === 'none') return given;
  let [least, most, count] = [Infinity, -Infinity, 0];
  for (let t = 0; t < values.length; t++) {
    if (values[t] < least) least = values[t];
    if (values[t] > most) most = values[t];
    if (!Number.isNaN(values[t])) count++;
  }
  if (given === 'log') {
    if (least > 0) return given;
    throw mismatch('INVALID_INPUT', "values under the transform 'log'", 'all above 0', least);
  }
  // Over a narrow range the logarithm is as good as straight.
  const worthTrying = least > 0 && most > 1.2 * least && count >= FEWEST_VALUES;
  return worthTrying && prefersLog(values, period, context) ? 'log' : 'none';
}
