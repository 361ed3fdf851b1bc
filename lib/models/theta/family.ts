import type { Context } from '../../core/context.js';
import { type ReadOptions, real } from '../../core/options.js';
import { countPresent } from '../../core/series.js';
import { bridgeGaps } from '../../math/gaps.js';
import { classicalSeason, showsSeason } from '../forecasting/classical-season.js';
import { criteria, gaussianLikelihood } from '../forecasting/criteria.js';
import { defineFamily, type Estimate, type TrainingData } from '../forecasting/family.js';
import { freedomLeft } from '../forecasting/intervals.js';
import {
  periodOption,
  rememberedValues,
  resolveLongPeriod,
  seasonalMinLength,
} from '../forecasting/period-choice.js';
import { transformed } from '../forecasting/running.js';
import { safeguardOptions, withoutSpikes } from '../forecasting/safeguards.js';
import {
  savedFinite,
  savedNumber,
  savedOption,
  savedPositive,
  savedPositives,
  savedShare,
} from '../forecasting/saved.js';
import { leastDeviation, standardize } from '../forecasting/scaling.js';
import {
  checkOneScale,
  checkPositive,
  isProportional,
  seasonalityOption,
} from '../forecasting/seasonality.js';
import { startOfLast, withGapsFilled } from '../forecasting/seasons.js';
import { resolveTransform, transformOption } from '../forecasting/transform.js';
import { estimateTheta, MOST_THETA, START_UP } from './estimate.js';
import { thetaForecaster } from './forecaster.js';

const options = {
  theta: real({
    min: 1,
    max: MOST_THETA,
    help: 'The forecast takes the share 1 - 1/theta of the long-run slope. The classic method has 2.',
    automatic: 'by least squares',
  }),
  period: periodOption,
  seasonality: seasonalityOption,
  transform: { ...transformOption, automatic: "'none'" },
  ...safeguardOptions,
};
type Options = ReadOptions<typeof options>;

/** Over the values whose errors count. */
function meanLogFactor(values: Float64Array, season: Float64Array): number {
  const logs = season.map(Math.log);
  let sum = 0;
  let count = 0;
  for (let t = START_UP; t < values.length; t++) {
    if (Number.isNaN(values[t])) continue;
    sum += logs[t % season.length];
    count++;
  }
  return sum / count;
}

/** With `optional`, the season is dropped unless a test shows it. */
function fitTheta(
  raw: Float64Array,
  settings: Partial<Options> & { period: number },
  optional: boolean,
  context: Context,
): Estimate {
  const asked = settings.seasonality === 'multiplicative' ? 'none' : (settings.transform ?? 'none');
  const transform = resolveTransform(raw, asked, settings.period);
  const from = startOfLast(raw, rememberedValues(settings.period));
  const values = transformed(transform, raw.subarray(from));
  const period =
    optional && settings.period > 1 && !showsSeason(values, settings.period) ? 1 : settings.period;
  const proportional = period > 1 && transform === 'none' && isProportional(values);
  const seasonality = settings.seasonality ?? (proportional ? 'multiplicative' : 'additive');
  const additive = seasonality === 'additive';
  if (!additive) checkPositive(values);
  const filled =
    additive || countPresent(values) === values.length
      ? withGapsFilled(values, period, context)
      : withGapsFilled(values.map(Math.log), period, context).map(Math.exp);
  const season = classicalSeason(filled, period, seasonality);
  const adjusted = new Float64Array(values.length);
  for (let t = 0; t < values.length; t++) {
    adjusted[t] = additive ? values[t] - season[t % period] : values[t] / season[t % period];
  }
  const { standard, ...scaling } = standardize(adjusted);
  const share = settings.theta && 1 - 1 / settings.theta;
  const { count, ...found } = estimateTheta(standard, bridgeGaps(standard.slice()), share);

  const weights = settings.theta ? 2 : 3;
  const estimated = weights + period - 1;
  const variance = found.variance + leastDeviation(scaling) ** 2;
  const logScale = Math.log(scaling.scale) + (additive ? 0 : meanLogFactor(values, season));
  const logLikelihood = gaussianLikelihood(Math.log(variance) + 2 * logScale, count);
  const freedom = freedomLeft(count, estimated);
  return {
    parameters: {
      ...scaling,
      ...found,
      variance: (variance * (count + period - 1)) / freedom,
      season,
    },
    statistics: { ...criteria(logLikelihood, estimated + 1, count), converged: true },
    chosen: { theta: settings.theta, period, seasonality, transform },
    transform,
    from,
    period,
    estimated: weights / 2,
    smallSample: { freedom, widening: 1 },
  };
}

/**
 * It suits short series, and great numbers of them. `theta: 2` gives the classic method. The season
 * is that of a classical decomposition, shrunk where the cycles are few or noisy (Miller and
 * Williams 2003). The coefficients are `alpha`, `theta` and `sigma`.
 */
export const theta = defineFamily({
  name: 'theta',
  version: 1,
  summary: 'The dynamic optimised Theta method: smoothing with a share of the long-run slope.',
  source: 'Assimakopoulos and Nikolopoulos 2000; Fiorucci and others 2016',
  options,
  calibrated: true,
  check: checkOneScale,
  minLength: seasonalMinLength,
  cost: (_, length) => 1e6 + 5e3 * length,
  fit({ columns: [values] }: TrainingData, settings, context): Estimate {
    const period = resolveLongPeriod(values, settings.period);
    const { kept, spikes } = withoutSpikes(values, period, settings.robust, context);
    const optional = settings.period === undefined;
    return { ...fitTheta(kept, { ...settings, period }, optional, context), spikes };
  },
  open(saved, settings) {
    const seasonality = savedOption(settings.seasonality, 'seasonality');
    const savedSeason = seasonality === 'additive' ? savedFinite : savedPositives;
    const parameters = {
      origin: savedNumber(saved.origin, 'origin'),
      scale: savedPositive(saved.scale, 'scale'),
      alpha: savedShare(savedPositive(saved.alpha, 'alpha'), 'alpha'),
      share: savedShare(saved.share, 'share'),
      level: savedNumber(saved.level, 'level'),
      variance: savedPositive(saved.variance, 'variance'),
      season: savedSeason(saved.season, 'season', savedOption(settings.period, 'period')),
    };
    return thetaForecaster(parameters, seasonality);
  },
});
