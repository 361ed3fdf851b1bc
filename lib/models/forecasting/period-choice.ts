// The period that a model takes. The main one of the values is not always the one to forecast with.
import { fewestForSeason, findSeasons, longestSeason } from '../../analysis/seasons.js';
import { integer } from '../../core/options.js';
import { countPresent } from '../../core/series.js';
import type { Clock } from './clock.js';

export { fewestForSeason };

/** A model with a period that its option refuses could not be restored. */
const LONGEST_PERIOD = 1_000_000;

export const periodOption = integer({
  min: 1,
  max: LONGEST_PERIOD,
  help: 'Steps in one season; 1 for none.',
  automatic: 'found in the values',
});

/** Smoothing forgets, so values before the last so many add nothing to a fit. */
export function rememberedValues(period: number): number {
  return Math.max(5000, Math.min(20 * period, 200_000), 4 * period);
}

export function seasonalMinLength({ period = 1 }: { period: number | undefined }): number {
  return fewestForSeason(period);
}

/** 1 where there is no season. */
export function resolvePeriod(values: Float64Array, given: number | undefined): number {
  return given ?? findSeasons(values, { longest: LONGEST_PERIOD })[0] ?? 1;
}

/** For a model that takes seasons of any length: the week, say, where weekends differ from weekdays. */
export function resolveLongPeriod(values: Float64Array, given: number | undefined): number {
  return given ?? longestSeason(values, { longest: LONGEST_PERIOD });
}

/** The main season and the longest, such as the day and the week; 1 for none. */
export interface Seasons {
  readonly short: number;
  readonly long: number;
  /** Whether the values show them. If not, they are only what the step suggests. */
  readonly shown: boolean;
}

/** A period within this share of one of the clock's is taken for it. */
const TOLERANCE = 0.02;
/** In so many cycles a search finds a season, and chance seldom fakes one. */
const MANY_CYCLES = 8;
const MOST_PARTS = 6;

/** Whether there are so many steps, and at most a quarter of as many values are lacking. */
export function hasRoomFor(needed: number, values: Float64Array): boolean {
  return values.length >= needed && countPresent(values) >= 0.75 * needed;
}

/** For a combination, whose weights settle whether a season that it is offered is of use. */
export function chooseSeasons(
  values: Float64Array,
  given: number | undefined,
  clock: Clock | undefined,
): Seasons {
  const count = countPresent(values);
  const offered = (clock?.periods ?? []).filter(
    (period) => period <= LONGEST_PERIOD && hasRoomFor(fewestForSeason(period), values),
  );
  const found = given === 1 ? [] : findSeasons(values, { longest: LONGEST_PERIOD });
  const isNear = (left: number, right: number): boolean => Math.abs(left / right - 1) <= TOLERANCE;
  if (given !== undefined) {
    const short = [...offered, ...found].find((period) => given % period === 0) ?? given;
    return { short, long: given, shown: true };
  }
  const [short, long = short] = offered;
  const [main] = found;
  if (short !== undefined) {
    // A search often finds a half or a quarter of a season. A far shorter one, such as the hour, is its own.
    const isPart = (period: number): boolean =>
      isNear(period * Math.min(Math.round(short / period), MOST_PARTS), short);
    const shown = found.some((period) => isPart(period) || isNear(period, long));
    // A few cycles of another length are more often chance than a season.
    const isOther = main !== undefined && main % short !== 0 && count >= MANY_CYCLES * main;
    const isLikely =
      clock?.axis.unit === 'month' || (long === short && short <= 7 && count < MANY_CYCLES * short);
    if (shown || (isLikely && !isOther)) return { short, long, shown };
  }
  if (main === undefined) return { short: 1, long: 1, shown: true };
  return { short: main, long: resolveLongPeriod(values, undefined), shown: true };
}

/** A season's lag comes with its neighbours, through which it meets the first lags. */
export function seasonalLags(...periods: number[]): number[] {
  const around = periods.flatMap((period) =>
    period > 1 ? [period - 1, period, period + 1, period + 2] : [],
  );
  return [...new Set([1, 2, 3, ...around])].sort((left, right) => left - right);
}
