// The period that a model takes. The main one of the values is not always the one to forecast with.
import { fewestForSeason, findSeasons, longestSeason } from '../../analysis/seasons.js';
import { integer } from '../../core/options.js';

export { fewestForSeason };

/** A model with a period that its option refuses could not be restored. */
const LONGEST_PERIOD = 1_000_000;

export const periodOption = integer({
  min: 1,
  max: LONGEST_PERIOD,
  help: 'Steps in one season; 1 for none.',
  automatic: 'found in the values',
});

/** 1 where there is no season. */
export function resolvePeriod(values: Float64Array, given: number | undefined): number {
  return given ?? findSeasons(values, { longest: LONGEST_PERIOD })[0] ?? 1;
}

/** For a model that takes seasons of any length: the week, say, where weekends differ from weekdays. */
export function resolveLongPeriod(values: Float64Array, given: number | undefined): number {
  return given ?? longestSeason(values, { longest: LONGEST_PERIOD });
}
