// The members of the default combination: few, cheap, and wrong in different ways.
import { countPresent } from '../../core/series.js';
import { presentValues, quantiles } from '../../math/statistics.js';
import { showsSeason } from '../forecasting/classical-season.js';
import type { Transform } from '../forecasting/family.js';
import { type Seasons, seasonalLags } from '../forecasting/period-choice.js';
import { isProportional, type Seasonality } from '../forecasting/seasonality.js';
import { wanders } from '../sarima/search.js';
import type { MemberParams } from './members.js';

interface Outline extends Seasons {
  readonly values: Float64Array;
  readonly count: number;
  /** The scale that suits the values. */
  readonly transform: Transform;
  /** For members that need no logarithms, as their season can multiply. */
  readonly plain: { transform: Transform; seasonality?: Seasonality };
}

/** With fewer values, rolling errors cannot tell growth that lasts from growth that will slow. */
const FEWEST_FOR_GROWTH = 100;
/** From this period on, a search among seasonal ARIMA models costs more than it brings. */
const LONG_SEASON = 24;
const FEWEST_WEEKS = 8;
/** With fewer cycles of the longest season, the main one gets a member of its own. */
const FEW_CYCLES = 3;
/** An autoregression's lags may use up this share of the values, and each needs so many of the rest. */
const MOST_START_UP = 0.6;
const ROWS_PER_TERM = 6;

function withoutSeason({ values, count, transform, plain }: Outline): MemberParams[] {
  const straight = { period: 1, transform: plain.transform };
  const smoothed = { model: 'ets', period: 1, transform };
  if (count >= FEWEST_FOR_GROWTH) {
    // A drift in logarithms is never damped, so only a series that keeps to its level gets them.
    const isSteady = !wanders(presentValues(values));
    return [
      { model: 'theta', ...straight },
      smoothed,
      { model: 'sarima', ...straight, ...(isSteady && { transform }) },
    ];
  }
  return [
    { model: 'theta', ...straight },
    { model: 'ets', ...straight },
    { model: 'sarima', ...straight },
    { model: 'sarima', order: [0, 1, 1], constant: true, ...straight },
    // Compound growth gets a say only where all the others are hopeless.
    ...(transform === plain.transform ? [] : [{ ...smoothed, weight: 0.01 }]),
  ];
}

/** Months, quarters and the like. */
function withShortSeason({
  values,
  short: period,
  shown,
  transform,
  plain,
}: Outline): MemberParams[] {
  const isSure = shown || showsSeason(values, period);
  const airline = isSure
    ? { seasonalOrder: [0, 1, 1], period, transform }
    : { constant: true, period: 1, transform: plain.transform };
  return [
    { model: 'theta', period, ...plain },
    { model: 'sarima', period, transform },
    { model: 'ets', trend: 'damped', period: isSure ? period : 1, ...plain },
    { model: 'sarima', order: [0, 1, 1], ...airline },
  ];
}

/** Days are full of odd values, which only the medians withstand. One of the others returns to the usual level, and one follows a trend. */
function withWeekOfDays({ short: period, transform, plain }: Outline): MemberParams[] {
  return [
    { model: 'median', period, cycles: 26, transform, weight: 4 },
    {
      model: 'sarima',
      order: [1, 0, 1],
      seasonalOrder: [0, 1, 1],
      constant: false,
      period,
      transform,
    },
    { model: 'ets', trend: 'linear', period, ...plain },
  ];
}

/** Hours and finer steps. The autoregressions are of the values, and of their changes over a step, a day and a week. */
function withLongSeasons({
  values,
  count,
  short,
  long,
  transform,
  plain,
}: Outline): MemberParams[] {
  const longest = long > short ? long : 2 * short;
  const around = seasonalLags(short, 2 * short, longest);
  const recent = Array.from({ length: Math.min(short, LONG_SEASON) }, (_, i) => i + 1);
  const autoregressions = [
    { difference: 0, terms: around },
    { difference: 1, terms: [...new Set([...recent, ...around])] },
    { difference: short, terms: seasonalLags(short) },
    { difference: longest, terms: seasonalLags(short, longest) },
  ].filter(({ difference, terms }) => {
    const startUp = difference + Math.max(...terms);
    return (
      startUp <= MOST_START_UP * values.length && count - startUp >= ROWS_PER_TERM * terms.length
    );
  });
  const smoothers = long > short && count < FEW_CYCLES * long ? [long, short] : [long];
  return [
    ...smoothers.map((period) => ({ model: 'ets', trend: 'none', period, transform })),
    ...autoregressions.map((form) => ({ model: 'ar', ...form, period: short, transform })),
    { model: 'theta', period: long, ...plain },
  ];
}

/** Whether the last three values lie far to one side of nearly all the others. */
function hasLeftItsLevel(values: Float64Array): boolean {
  const [low, high] = quantiles(values, [0.1, 0.9]);
  const last = presentValues(values).subarray(-3);
  const spread = high - low;
  return (
    last.every((value) => value > high + spread) || last.every((value) => value < low - spread)
  );
}

/** A shift too recent for the rolling errors to show would be forecast to pass. These two stay with it. */
function afterShift({ long: period, transform, plain }: Outline): MemberParams[] {
  return [
    { model: 'theta', period, ...plain },
    { model: 'ets', period, transform },
  ];
}

/** `transform` is the one that suits the values, and `given` says that the caller set it. */
export function defaultMembers(
  values: Float64Array,
  seasons: Seasons,
  transform: Transform,
  given: boolean,
): MemberParams[] {
  const { short, long, shown } = seasons;
  const multiplies = !given && isProportional(values);
  const plain = {
    transform: given ? transform : 'none',
    seasonality: multiplies ? 'multiplicative' : 'additive',
  } as const;
  const outline = { ...seasons, values, count: countPresent(values), transform, plain };
  if (hasLeftItsLevel(values)) return afterShift(outline);
  if (long === 1) return withoutSeason(outline);
  if (long >= LONG_SEASON || long > short) return withLongSeasons(outline);
  const isWeek = shown && short >= 5 && short <= 7 && outline.count >= FEWEST_WEEKS * short;
  return isWeek ? withWeekOfDays(outline) : withShortSeason(outline);
}
