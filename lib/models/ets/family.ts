import type { Context } from '../../core/context.js';
import { choice, type ReadOptions } from '../../core/options.js';
import { SEASON, SLOPE, smooth } from '../../kernels/ts/ets.js';
import { quantiles } from '../../math/statistics.js';
import { criteria, type Likelihood } from '../forecasting/criteria.js';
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
  savedShare,
} from '../forecasting/saved.js';
import { leastDeviation, standardize, standardizeFrom } from '../forecasting/scaling.js';
import { checkOneScale, checkPositive, seasonalityOption } from '../forecasting/seasonality.js';
import { startOfLast } from '../forecasting/seasons.js';
import { resolveTransform, transformOption } from '../forecasting/transform.js';
import { type EtsFit, estimateEts } from './estimate.js';
import { etsForecaster } from './forecaster.js';
import { longSeason } from './long-season.js';

const TRENDS = ['none', 'damped', 'linear'] as const;

const options = {
  trend: choice(TRENDS, {
    help: 'Whether the level has a slope, and whether that fades.',
    automatic: 'by AICc',
  }),
  period: periodOption,
  seasonality: seasonalityOption,
  transform: transformOption,
  ...safeguardOptions,
};

/** In logarithms, a slope that takes this share of each error soon gives absurd forecasts. */
const RESTLESS = 0.1;
/** Over as many steps as it has seen, steady growth covers the range of the logarithms once more. */
const MOST_RANGES = 2;
/** A longer season starts from STL, as least squares would cost the square of its length. */
const LONGEST_ESTIMATED_SEASON = 24;

/** Whether a slope in logarithms may carry the forecasts far beyond all that the values suggest. */
function runsAway({ form, smoothing, start, variance }: EtsFit, values: Float64Array): boolean {
  if (smoothing.beta >= RESTLESS) return true;
  if (form.trend !== 'linear') return false;
  const steps = values.length;
  const state = start.slice();
  smooth(state, smoothing, false, values, new Float64Array(steps), new Float64Array(steps));
  const wander = smoothing.beta * Math.sqrt((variance * steps) / 3);
  const [low, high] = quantiles(values, [0, 1]);
  return (Math.abs(state[SLOPE]) + 2 * wander) * steps > MOST_RANGES * (high - low);
}

/** With `optional`, a form without the season competes too. */
export function fitEts(
  raw: Float64Array,
  settings: Partial<ReadOptions<typeof options>> & { period: number },
  optional: boolean,
  context: Context,
): Estimate {
  const { period } = settings;
  const multiplicative = settings.seasonality === 'multiplicative';
  const asked = multiplicative
    ? 'none'
    : (settings.transform ?? (settings.trend ? 'none' : 'auto'));
  const transform = resolveTransform(raw, asked, period);
  const from = startOfLast(raw, rememberedValues(period));
  const values = transformed(transform, raw.subarray(from));
  if (multiplicative) checkPositive(values);
  const { standard, ...scaling } = multiplicative
    ? standardizeFrom(0, values)
    : standardize(values);
  const long = period > LONGEST_ESTIMATED_SEASON;
  const season = long
    ? longSeason(multiplicative ? standard.map(Math.log) : standard, period, context)
    : undefined;
  // One step ahead a slope passes for a long season, so AICc cannot be asked whether there is one.
  const competes = optional && period > 1 && !long;
  const seasons = [...(competes ? [{ period: 1 }] : []), { period, season }];
  const trends = settings.trend ? [settings.trend] : TRENDS;
  const forms = seasons.flatMap((seasonal) =>
    trends.map((trend) => ({ ...seasonal, trend, multiplicative })),
  );

  const judge = ({ logLikelihood, count, estimated }: EtsFit): Likelihood =>
    criteria(logLikelihood - count * Math.log(scaling.scale), estimated + 1, count);
  const best = forms
    .map((form, index) => {
      context.progress.report(index / forms.length);
      return estimateEts(standard, form, leastDeviation(scaling), context);
    })
    .filter((found) => settings.trend || transform === 'none' || !runsAway(found, standard))
    .reduce((held, next) => (judge(next).aicc < judge(held).aicc ? next : held));

  const { smoothing, start, count, estimated, converged, form } = best;
  const seasonal = season?.freedom ?? form.period - 1;
  // The season was fitted to these very values, so new ones will miss it by more than they did.
  const inflation = (count + seasonal) / Math.max(count - estimated, 1);
  return {
    parameters: { ...scaling, ...smoothing, start, variance: best.variance * inflation },
    statistics: { ...judge(best), converged },
    chosen: {
      trend: form.trend,
      period: form.period,
      seasonality: settings.seasonality,
      transform,
    },
    transform,
    from,
    estimated: (estimated - seasonal) / 2,
    smallSample: { freedom: freedomLeft(count, estimated), widening: 1 },
  };
}

/**
 * Errors and season are additive, or with `seasonality: 'multiplicative'` both multiply, which
 * needs values above 0. It is fitted to the last 5,000 values or so. A season longer than 24 starts
 * from STL, and gets a fading deviation after Taylor (2003). The coefficients are `alpha`, `beta`,
 * `gamma`, `phi`, `sigma`, and for that deviation `delta` and `rho`.
 */
export const ets = defineFamily({
  name: 'ets',
  version: 1,
  summary: 'Exponential smoothing of level, trend and season. It takes seasons of any length.',
  source: 'Holt 1957; Winters 1960; Hyndman, Koehler, Snyder and Grose 2002',
  options,
  check: checkOneScale,
  minLength: seasonalMinLength,
  cost: (_, length) => 2e6 + 2e4 * length,
  fit({ columns: [values] }: TrainingData, settings, context): Estimate {
    const period = resolveLongPeriod(values, settings.period);
    const { kept, spikes } = withoutSpikes(values, period, settings.robust, context);
    const optional = settings.period === undefined;
    return { ...fitEts(kept, { ...settings, period }, optional, context), spikes };
  },
  open: (saved, { period, seasonality }) =>
    etsForecaster(
      {
        origin: savedNumber(saved.origin, 'origin'),
        scale: savedPositive(saved.scale, 'scale'),
        alpha: savedShare(saved.alpha, 'alpha'),
        beta: savedShare(saved.beta, 'beta'),
        gamma: savedShare(saved.gamma, 'gamma'),
        phi: savedShare(saved.phi, 'phi'),
        delta: savedShare(saved.delta, 'delta'),
        rho: savedShare(saved.rho, 'rho'),
        start: savedFinite(saved.start, 'start', SEASON + savedOption(period, 'period')),
        variance: savedPositive(saved.variance, 'variance'),
      },
      seasonality === 'multiplicative',
    ),
});
