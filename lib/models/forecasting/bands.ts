// Turns a model's means and deviations into forecasts with intervals, in the data's unit.
import { checkLimit } from '../../core/limits.js';
import { option, real } from '../../core/options.js';
import type { Range } from './bounds.js';
import type { Forecaster, Projection, Transform } from './family.js';
import { type SmallSample, sigmasFor } from './intervals.js';
import { fromModelScale } from './running.js';

/** Bounds that should hold the share `level` of future values. */
export interface ForecastInterval {
  level: number;
  lower: Float64Array;
  upper: Float64Array;
}

/** What the share `probability` of future values should stay below. */
export interface ForecastQuantile {
  probability: number;
  values: Float64Array;
}

/** Forecasts and their interval, one entry per step ahead. */
export interface Band {
  /** Under a log transform, the median. */
  mean: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  /** One for each of `levels`, if these were given. */
  intervals?: ForecastInterval[];
  /** One for each of `quantiles`, if these were given. */
  quantiles?: ForecastQuantile[];
}

/** In logarithms. Beyond this, a bound that compounded would soon be astronomical. */
const FAR_BOUND = 2;
const MOST_SHARES = 100;
const SHARES = `a list of 1 to ${MOST_SHARES} numbers above 0 and below 1`;

function isShareList(value: unknown): value is readonly number[] {
  const isShare = (item: unknown): boolean => typeof item === 'number' && item > 0 && item < 1;
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.length <= MOST_SHARES &&
    [...value].every(isShare)
  );
}

export const levelOption = real({
  above: 0,
  below: 1,
  default: 0.95,
  help: 'The share of future values that the interval should hold.',
});

export const bandOptions = {
  level: levelOption,
  levels: option('list', SHARES, isShareList, {
    help: 'Levels of further intervals, such as 0.5,0.8.',
    automatic: 'none',
  }),
  quantiles: option('list', SHARES, isShareList, {
    help: 'Quantiles to give too, such as 0.1,0.5,0.9.',
    automatic: 'none',
  }),
};

export interface BandRequest {
  readonly level: number;
  readonly levels?: readonly number[] | undefined;
  readonly quantiles?: readonly number[] | undefined;
}

/** How a model's errors are distributed, and where its forecasts stop. */
export interface Spread extends Range, Pick<Forecaster, 'quantile'> {
  readonly transform: Transform;
  /** Whether a far upper bound of logarithms goes on as a line. */
  readonly tempered: boolean;
  readonly smallSample: SmallSample | undefined;
}

export function bandOf(
  { mean, deviation }: Projection[number],
  spread: Spread,
  { level, levels, quantiles }: BandRequest,
): Band {
  const { transform, smallSample, least, most, quantile } = spread;
  const inUnit = (value: number): number =>
    Math.min(Math.max(fromModelScale(transform, value), least), most);
  const temper = (distance: number): number =>
    spread.tempered && distance > FAR_BOUND
      ? FAR_BOUND + Math.log1p(distance - FAR_BOUND)
      : distance;
  const centre = mean.map(inUnit);

  /** The bound of the interval at `share`, on the side of `sign`. */
  function edge(share: number, sign: number): Float64Array {
    const sigmas = sign * sigmasFor(share, smallSample);
    const values = mean.map((value, t) =>
      inUnit(
        quantile
          ? quantile(value, deviation[t], (1 + sign * share) / 2)
          : value + temper(sigmas * deviation[t]),
      ),
    );
    const overflow = values.findIndex((value) => !Number.isFinite(value));
    if (overflow >= 0) checkLimit('horizon before this model overflows', mean.length, overflow);
    return values;
  }
  // The mean of a rare demand can lie beyond a quantile, and an interval is to hold it.
  const interval = (share: number): Pick<Band, 'lower' | 'upper'> => ({
    lower: edge(share, -1).map((value, t) => Math.min(value, centre[t])),
    upper: edge(share, 1).map((value, t) => Math.max(value, centre[t])),
  });
  const below = (probability: number): ForecastQuantile => ({
    probability,
    values: edge(
      Math.min(Math.abs(2 * probability - 1), 1 - Number.EPSILON),
      Math.sign(probability - 0.5),
    ),
  });
  return {
    mean: centre,
    ...interval(level),
    ...(levels && { intervals: levels.map((share) => ({ level: share, ...interval(share) })) }),
    ...(quantiles && { quantiles: quantiles.map(below) }),
  };
}
