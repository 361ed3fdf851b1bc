import type { Context } from '../../core/context.js';
import { mismatch, OddbeatError, tooShort } from '../../core/errors.js';
import { choice, flag, integers, type ReadOptions } from '../../core/options.js';
import { countPresent } from '../../core/series.js';
import { quantiles } from '../../math/statistics.js';
import { defineFamily, type Estimate, type TrainingData } from '../forecasting/family.js';
import { finalPredictionError, freedomLeft } from '../forecasting/intervals.js';
import { periodOption, resolvePeriod } from '../forecasting/period-choice.js';
import { replay, transformed } from '../forecasting/running.js';
import { safeguardOptions, withoutSpikes } from '../forecasting/safeguards.js';
import {
  savedFinite,
  savedNumber,
  savedOption,
  savedPositive,
  savedRecord,
} from '../forecasting/saved.js';
import { startOfLast } from '../forecasting/seasons.js';
import { resolveTransform, transformOption } from '../forecasting/transform.js';
import { estimateSarima, type SarimaFit } from './estimate.js';
import { type SarimaParameters, sarimaForecaster } from './forecaster.js';
import { coefficientsAt } from './likelihood.js';
import { armaCount, headLength, MOST_STATES, type Orders, stateCount } from './orders.js';
import { SarimaSample } from './sample.js';
import { type SearchSettings, searchOrders } from './search.js';

const options = {
  order: integers({
    length: 3,
    min: 0,
    max: 50,
    help: 'p, d and q: autoregressive terms, differences and moving-average terms.',
    automatic: 'd by the KPSS test, the others by search',
  }),
  seasonalOrder: integers({
    length: 3,
    min: 0,
    max: 10,
    help: 'P, D and Q: the same from one season to the next.',
    automatic: 'by search; none if order is given without a period',
  }),
  period: periodOption,
  transform: transformOption,
  constant: flag({
    help: 'Whether the differenced series has a mean, which after one difference is a drift.',
    automatic: 'without differences, or where the search finds a drift',
  }),
  criterion: choice(['aic', 'aicc', 'bic'], {
    default: 'aicc',
    help: 'What the search minimises.',
  }),
  search: choice(['stepwise', 'grid'], {
    default: 'stepwise',
    help: 'Whether to walk to better neighbours only, or to try all small models too.',
  }),
  ...safeguardOptions,
};
type Options = ReadOptions<typeof options>;

const FEWEST_VALUES = 7;
const MOST_DIFFERENCES = 3;
/** Orders are chosen on this many of the last values, or on eight seasons if that is more. */
const SEARCHED_VALUES = 1500;
/** Within this many steps, chosen orders may not forecast this many ranges outside the values. */
const WATCHED_STEPS = 24;
const FARTHEST = 1.5;
/** Rows × states × coefficients sizes one gradient; with gaps it is times the states again. */
const MOST_WORK = { complete: 5e8, gappy: 5e9 };
/** Rows × states², for the one pass of the filter after fitting. */
const MOST_FILTER_WORK = 2e10;

function ordersOf(settings: Options, period: number): Orders {
  const [p, d, q] = settings.order ?? [0, 0, 0];
  const [seasonalP, seasonalD, seasonalQ] = settings.seasonalOrder ?? [0, 0, 0];
  const constant = settings.constant ?? d + seasonalD === 0;
  return { p, d, q, seasonalP, seasonalD, seasonalQ, period, constant };
}

function isSeasonal({ seasonalOrder }: Options): boolean {
  return seasonalOrder?.some((order) => order > 0) === true;
}

function minLength(settings: Options): number {
  const period = settings.period ?? 1;
  const orders = ordersOf(settings, period);
  const cycles = settings.seasonalOrder ? Number(orders.seasonalP + orders.seasonalQ > 0) : 2;
  const needed = headLength(orders) + armaCount(orders) + 4;
  return Math.max(FEWEST_VALUES, needed, headLength(orders) + cycles * period);
}

function tooLarge(subject: string, limit: number, size: number): OddbeatError {
  const { message } = mismatch(
    'LIMIT_EXCEEDED',
    subject,
    `at most ${limit.toLocaleString('en-US')}`,
    size,
  );
  const advice = "The model 'ets' takes long seasons and long series.";
  return new OddbeatError('LIMIT_EXCEEDED', `${message}. ${advice}`);
}

function checkSize(orders: Orders, length: number, gappy: boolean): void {
  const states = stateCount(orders);
  if (states > MOST_STATES) throw tooLarge('sarima: the longest lag', MOST_STATES, states);
  const gradient = gappy ? MOST_WORK.gappy / states : MOST_WORK.complete;
  const work = Math.min(gradient / (armaCount(orders) + 1), MOST_FILTER_WORK / states);
  const most = Math.floor(work / states);
  if (length > most) throw tooLarge('sarima: rows at these orders', most, length);
}

function choosePeriod(values: Float64Array, settings: Options): number {
  const plain = settings.seasonalOrder ? !isSeasonal(settings) : settings.order !== undefined;
  const period = plain ? (settings.period ?? 1) : resolvePeriod(values, settings.period);
  if (period === 1 && isSeasonal(settings)) {
    const message = 'sarima: seasonalOrder needs a period, and the values show none. Set period.';
    throw new OddbeatError('INVALID_OPTION', message);
  }
  const [needed, present] = [minLength({ ...settings, period }), countPresent(values)];
  if (present < needed) throw tooShort(`sarima with the period ${period}`, needed, present);
  return period;
}

function parametersOf(
  { point, orders, variance }: SarimaFit,
  sample: SarimaSample,
): SarimaParameters {
  const coefficients = coefficientsAt(point, orders, sample);
  return { ...sample.scaling, coefficients, variance, head: sample.head };
}

/** Whether the forecasts soon leave the range of the values far behind. */
function runsAway(found: SarimaFit, values: Float64Array, context: Context): boolean {
  const sample = new SarimaSample(values, found.orders, context);
  const forecaster = sarimaForecaster(parametersOf(found, sample), found.orders, context.backend);
  const state = new Float64Array(forecaster.stateSize);
  forecaster.start?.(state);
  replay(forecaster, state, [values], 1, context.progress);
  const [{ mean }] = forecaster.project(state, Math.min(values.length >> 1, WATCHED_STEPS));
  const [low, high] = quantiles(values, [0, 1]);
  const slack = FARTHEST * (high - low);
  return mean.some((value) => value < low - slack || value > high + slack);
}

function chooseOrders(values: Float64Array, scope: SearchSettings, context: Context): SarimaFit {
  const recent = values.subarray(startOfLast(values, Math.max(SEARCHED_VALUES, 8 * scope.period)));
  const found = searchOrders(recent, scope, context);
  const momentum = !scope.order && found.orders.p + found.orders.d > 1;
  if (!momentum || !runsAway(found, recent, context)) return found;
  // An outlier near the end has passed for the start of a trend. This order has no momentum.
  return searchOrders(recent, { ...scope, order: [0, 1, 1] }, context);
}

function fit({ columns: [all] }: TrainingData, settings: Options, context: Context): Estimate {
  const { order, criterion, search } = settings;
  const period = choosePeriod(all, settings);
  const { kept: raw, spikes } = withoutSpikes(all, period, settings.robust, context);
  const seasonalOrder = settings.seasonalOrder ?? (period === 1 ? [0, 0, 0] : undefined);
  const gappy = raw.includes(Number.NaN);
  const least = {
    ...settings,
    order: order ?? [0, 1, 1],
    seasonalOrder: seasonalOrder ?? [0, 1, 1],
  };
  checkSize(ordersOf(least, period), raw.length, gappy);
  const asked = settings.transform ?? (order ? 'none' : 'auto');
  const transform = resolveTransform(raw, asked, period);
  const values = transformed(transform, raw);

  let near: SarimaFit | undefined;
  if (!order || !seasonalOrder) {
    // A bend in the logarithms, carried forward, soon gives absurd values.
    const mostDifferences = transform === 'log' ? 1 : 2;
    const scope = { ...settings, seasonalOrder, period, criterion, search, mostDifferences };
    near = context.progress.stage(0, 0.9, () => chooseOrders(values, scope, context));
    checkSize(near.orders, raw.length, gappy);
  }
  const orders = near?.orders ?? ordersOf(settings, period);
  const sample = new SarimaSample(values, orders, context);
  const found = estimateSarima(sample, orders, context, { near });
  const { logLikelihood, aic, aicc, bic, converged } = found;
  if (!Number.isFinite(logLikelihood)) {
    throw new OddbeatError('FIT_FAILED', 'sarima: too few values are left after differencing');
  }
  const estimated = found.point.length;
  const freedom = freedomLeft(countPresent(values) - headLength(orders), estimated);
  return {
    parameters: { ...parametersOf(found, sample) },
    statistics: { logLikelihood, aic, aicc, bic, converged },
    chosen: {
      order: [orders.p, orders.d, orders.q],
      seasonalOrder: [orders.seasonalP, orders.seasonalD, orders.seasonalQ],
      period,
      transform,
      constant: orders.constant,
    },
    transform,
    spikes,
    estimated,
    smallSample: finalPredictionError(freedom, estimated),
  };
}

/**
 * The likelihood is exact, through missing values too. The coefficients are `ar`, `ma`,
 * `seasonalAr` and `seasonalMa` with R's signs, `constant` and `sigma`. `order` without
 * `seasonalOrder` or `period` means no season. The longest lag may be 512, so take `ets` for a
 * longer season.
 *
 * Orders that are not given are chosen on the last 1,500 values or eight seasons: D by the strength
 * of the season, d by the KPSS test, and the others by `criterion`. A model whose forecasts run far
 * outside the range of the values gives way to the order (0,1,1).
 */
export const sarima = defineFamily({
  name: 'sarima',
  version: 1,
  summary: 'Seasonal ARIMA, by exact maximum likelihood.',
  source: 'Box and Jenkins 1970; Hyndman and Khandakar 2008',
  options,
  check(settings): void {
    const { d, seasonalD } = ordersOf(settings, 1);
    if (d + seasonalD > MOST_DIFFERENCES) {
      const expected = `at most ${MOST_DIFFERENCES} differences in all`;
      throw mismatch('INVALID_OPTION', 'options order and seasonalOrder', expected, d + seasonalD);
    }
    if (settings.period === 1 && isSeasonal(settings)) {
      throw mismatch('INVALID_OPTION', 'option period', 'at least 2 with a seasonalOrder', 1);
    }
  },
  minLength,
  cost(settings, length): number {
    const orders = ordersOf(settings, settings.period ?? 24);
    const searches =
      !settings.order || (!settings.seasonalOrder && orders.period > 1 && settings.period);
    if (searches) return 1e7 + 1e5 * length;
    const perPass = length * (stateCount(orders) + 10);
    return 60 * (armaCount(orders) + 1) ** 2 * perPass + perPass * stateCount(orders);
  },
  fit,
  open(saved, settings, _, backend) {
    for (const name of ['order', 'seasonalOrder', 'constant'] as const) {
      savedOption(settings[name], name);
    }
    const orders = ordersOf(settings, savedOption(settings.period, 'period'));
    checkSize(orders, 0, false);
    const head = savedRecord(saved.head, 'head');
    const parameters = {
      origin: savedNumber(saved.origin, 'origin'),
      scale: savedPositive(saved.scale, 'scale'),
      coefficients: savedFinite(saved.coefficients, 'coefficients', armaCount(orders) + 1),
      variance: savedPositive(saved.variance, 'variance'),
      head: {
        values: savedFinite(head.values, 'head.values', headLength(orders)),
        unknown: savedFinite(head.unknown, 'head.unknown', headLength(orders)),
      },
    };
    return sarimaForecaster(parameters, orders, backend);
  },
});
