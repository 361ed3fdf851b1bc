// STL for several seasons (Bandara, Hyndman and Bergmeir 2021).
import type { Context } from '../../core/context.js';
import { stl } from '../../math/stl.js';

const ROUNDS = 2;

/** The season of each period, which are in rising order. Each may change slowly from cycle to cycle. */
export function seasonsOf(
  values: Float64Array,
  periods: readonly number[],
  context: Context,
): Float64Array[] {
  const seasons: Float64Array[] = periods.map(() => new Float64Array(values.length));
  const rest = values.slice();
  for (let round = 0; round < Math.min(ROUNDS, periods.length); round++) {
    periods.forEach((period, k) => {
      for (let t = 0; t < rest.length; t++) rest[t] += seasons[k][t];
      const settings = { period, seasonalWindow: 11 + 4 * k, robust: false };
      seasons[k] = stl(rest, settings, context).season;
      for (let t = 0; t < rest.length; t++) rest[t] -= seasons[k][t];
    });
  }
  return seasons;
}

/** The last cycle of a season, by phase. */
export function lastCycle(season: Float64Array, period: number): Float64Array {
  const cycle = new Float64Array(period);
  for (let t = season.length - period; t < season.length; t++) cycle[t % period] = season[t];
  return cycle;
}
