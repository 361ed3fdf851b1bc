// Running medians: of each phase over the last cycles, and of the last values less their season.
import { middleOf } from '../../kernels/ts/select.js';
import type { Forecaster } from '../forecasting/family.js';
import { projectBlindly } from '../forecasting/running.js';
import { allFinite, isCount } from '../forecasting/saved.js';
import type { Scaling } from '../forecasting/scaling.js';

export interface Windows {
  readonly period: number;
  readonly window: number;
  readonly cycles: number;
}

/** In standard units. */
export interface MedianParameters extends Scaling {
  /** Of a one-step error. */
  readonly variance: number;
}

// The state. GAP counts the values missing since the last one, and SUM is that of the last cycle.
// Then come a ring of recent values, the season, and for each phase a ring of its distances from the
// mean of the cycle before.
const SEEN = 0;
const GAP = 1;
const LEVEL = 2;
const SUM = 3;
const RECENT = 4;

export function medianForecaster(
  { origin, scale, variance }: MedianParameters,
  { period, window, cycles }: Windows,
): Forecaster {
  const kept = Math.max(period, window);
  const [seasonAt, distancesAt] = [RECENT + kept, RECENT + kept + period];
  const sigma = scale * Math.sqrt(variance);
  const scratch = new Float64Array(Math.max(window, cycles));
  const middle = (count: number): number => middleOf(scratch, (count - 1) >> 1, count >> 1, count);

  function learnSeason(state: Float64Array, seen: number, distance: number): void {
    const [phase, cycle] = [seen % period, Math.floor(seen / period)];
    const ring = distancesAt + phase * cycles;
    state[ring + ((cycle - 1) % cycles)] = distance;
    const count = Math.min(cycle, cycles);
    for (let i = 0; i < count; i++) scratch[i] = state[ring + i];
    state[seasonAt + phase] = middle(count);
  }

  const forecaster: Forecaster = {
    stateSize: distancesAt + period * cycles,
    fields: {
      seen: 1,
      gap: 1,
      level: 1,
      sum: 1,
      recent: kept,
      season: period,
      distances: period * cycles,
    },
    coefficients: { sigma },
    predict(state, mean, deviation): void {
      const ready = state[SEEN] >= 2 * period;
      mean[0] = ready
        ? origin + scale * (state[LEVEL] + state[seasonAt + (state[SEEN] % period)])
        : Number.NaN;
      // As for simple smoothing with the same mean age of its values.
      deviation[0] = ready
        ? sigma * Math.sqrt(1 + state[GAP] * (2 / (window + 1)) ** 2)
        : Number.NaN;
    },
    advance(state, row): void {
      const seen = state[SEEN]++;
      const missing = Number.isNaN(row[0]);
      const value = missing
        ? state[LEVEL] + state[seasonAt + (seen % period)]
        : (row[0] - origin) / scale;
      state[GAP] = missing ? state[GAP] + 1 : 0;
      state[SUM] += value - (seen >= period ? state[RECENT + ((seen - period) % kept)] : 0);
      // A missing value confirms what its phase has.
      const distance = missing ? state[seasonAt + (seen % period)] : value - state[SUM] / period;
      if (seen >= period) learnSeason(state, seen, distance);
      state[RECENT + (seen % kept)] = value;
      if (missing) return;
      const count = Math.min(seen + 1, window);
      for (let back = 0; back < count; back++) {
        scratch[back] =
          state[RECENT + ((seen - back) % kept)] - state[seasonAt + ((seen - back) % period)];
      }
      state[LEVEL] = middle(count);
    },
    project: (state, horizon) => projectBlindly(forecaster, state, horizon),
    accepts: (state) =>
      isCount(state[SEEN]) && state[SEEN] >= 2 * period && isCount(state[GAP]) && allFinite(state),
  };
  return forecaster;
}
