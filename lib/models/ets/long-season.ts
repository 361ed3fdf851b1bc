import type { Context } from '../../core/context.js';
import { difference } from '../../math/stationarity.js';
import { standardDeviation } from '../../math/statistics.js';
import { stl } from '../../math/stl.js';

export interface LongSeason {
  /** One value for each phase. */
  readonly shape: Float64Array;
  /** How many free numbers that amounts to. */
  readonly freedom: number;
}

/** The mean of each phase and the `reach` phases on either side of it, around the cycle. */
function averaged(shape: Float64Array, reach: number): Float64Array {
  const at = (phase: number): number => shape[(phase + shape.length) % shape.length];
  let sum = 0;
  for (let phase = -reach - 1; phase < reach; phase++) sum += at(phase);
  return shape.map((_, phase) => {
    sum += at(phase + reach) - at(phase - reach - 1);
    return sum / (2 * reach + 1);
  });
}

/**
 * STL's season, smoothed across phases as far as Stein's estimate of the risk allows: a few cycles
 * leave much noise in each phase, while a sharp daily peak must stay sharp.
 */
export function longSeason(values: Float64Array, period: number, context: Context): LongSeason {
  const { season, remainder } = stl(values, { period, robust: false, keepSlope: true }, context);
  const raw = season.slice(0, period);
  const cycles = Math.max(values.length / period, 2);
  const noise = standardDeviation(difference(remainder, 1)) ** 2 / 2 / (cycles - 1);
  let best = { shape: raw as Float64Array, freedom: period - 1 };
  let least = 2 * noise * period;
  for (let reach = 1; 8 * reach < period; reach *= 2) {
    const shape = averaged(raw, reach);
    const freedom = period / (2 * reach + 1);
    const misfit = shape.reduce((sum, value, phase) => sum + (value - raw[phase]) ** 2, 0);
    const risk = misfit + 2 * noise * freedom;
    if (risk < least) [best, least] = [{ shape, freedom }, risk];
  }
  // A step, as from Sunday to Monday, stands out from the noise by more than any phase would by chance.
  const limit = Math.sqrt(2 * Math.log(period) * noise);
  const isSharp = (phase: number): boolean => Math.abs(raw[phase] - best.shape[phase]) > limit;
  return {
    shape: best.shape.map((value, phase) => (isSharp(phase) ? raw[phase] : value)),
    freedom: Math.min(best.freedom + raw.filter((_, phase) => isSharp(phase)).length, period - 1),
  };
}
