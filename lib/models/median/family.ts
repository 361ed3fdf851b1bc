import type { Context } from '../../core/context.js';
import { tooShort } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { integer, type ReadOptions } from '../../core/options.js';
import { countPresent } from '../../core/series.js';
import { mean } from '../../math/statistics.js';
import { criteria, gaussianLikelihood } from '../forecasting/criteria.js';
import { defineFamily, type Estimate, type TrainingData } from '../forecasting/family.js';
import { freedomLeft } from '../forecasting/intervals.js';
import {
  periodOption,
  rememberedValues,
  resolvePeriod,
  seasonalMinLength,
} from '../forecasting/period-choice.js';
import { replay, transformed } from '../forecasting/running.js';
import { savedNumber, savedOption, savedPositive } from '../forecasting/saved.js';
import { leastDeviation, standardize } from '../forecasting/scaling.js';
import { startOfLast } from '../forecasting/seasons.js';
import { resolveTransform, transformOption } from '../forecasting/transform.js';
import { medianForecaster } from './forecaster.js';

const MOST_KEPT = 10_000_000;
const FEWEST_ERRORS = 3;

const options = {
  period: periodOption,
  window: integer({
    min: 1,
    max: 1000,
    default: 7,
    help: 'The last values, whose median is the level.',
  }),
  cycles: integer({
    min: 1,
    max: 1000,
    default: 13,
    help: 'The last cycles, whose medians are the season.',
  }),
  transform: { ...transformOption, automatic: "'auto'" },
};
type Options = ReadOptions<typeof options>;

function fit({ columns: [all] }: TrainingData, settings: Options, { progress }: Context): Estimate {
  const period = resolvePeriod(all, settings.period);
  checkLimit('period times cycles', period * settings.cycles, MOST_KEPT);
  const transform = resolveTransform(all, settings.transform ?? 'auto', period);
  const from = startOfLast(all, rememberedValues(period));
  const { standard, ...scaling } = standardize(transformed(transform, all.subarray(from)));
  const trial = medianForecaster({ origin: 0, scale: 1, variance: 1 }, { ...settings, period });
  const [predicted] = replay(trial, new Float64Array(trial.stateSize), [standard], 1, progress);
  const squares = standard.map(
    (value, t) => ((value - predicted.mean[t]) / predicted.deviation[t]) ** 2,
  );
  const count = countPresent(squares);
  if (count < FEWEST_ERRORS) throw tooShort('median, after two cycles', FEWEST_ERRORS, count);
  const variance = mean(squares) + leastDeviation(scaling) ** 2;
  const logLikelihood = gaussianLikelihood(Math.log(variance) + 2 * Math.log(scaling.scale), count);
  return {
    parameters: { ...scaling, variance },
    statistics: { ...criteria(logLikelihood, 1, count), converged: true },
    chosen: { period, transform },
    transform,
    from,
    period,
    smallSample: { freedom: freedomLeft(count, 0), widening: 1 },
  };
}

/**
 * It has no trend. It suits series with many odd values, which it withstands in an `update` too.
 */
export const median = defineFamily({
  name: 'median',
  version: 1,
  summary: 'Running medians of the level and of each phase, which odd values do not move.',
  source: 'Tukey 1977',
  options,
  calibrated: true,
  minLength: seasonalMinLength,
  cost: ({ window, cycles }, length) => 1e6 + 100 * (window + cycles) * length,
  fit,
  open(saved, settings) {
    const period = savedOption(settings.period, 'period');
    checkLimit('period times cycles', period * settings.cycles, MOST_KEPT);
    const parameters = {
      origin: savedNumber(saved.origin, 'origin'),
      scale: savedPositive(saved.scale, 'scale'),
      variance: savedPositive(saved.variance, 'variance'),
    };
    return medianForecaster(parameters, { ...settings, period });
  },
});
