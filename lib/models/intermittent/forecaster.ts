import { normalQuantile } from '../../math/distributions.js';
import type { Forecaster } from '../forecasting/family.js';
import { isCount } from '../forecasting/saved.js';
import type { Rate } from './rates.js';

/** What the demands in training were like. */
export interface Demands {
  /** The mean of those above zero, and their standard deviation as a share of it. */
  readonly size: number;
  readonly spread: number;
  /** The share of steps that had one. */
  readonly chance: number;
  /** Of a one-step error. */
  readonly sigma: number;
}

/** Of a gamma distribution with mean 1, after Wilson and Hilferty (1931). */
function gammaQuantile(spread: number, probability: number): number {
  const third = spread / 3;
  return Math.max(1 - third * third + third * normalQuantile(probability), 0) ** 3;
}

export function demandForecaster(rate: Rate, demands: Demands, alphas: Float64Array): Forecaster {
  const { size, spread, sigma } = demands;
  const stateSize = Object.values(rate.fields).reduce((sum, length) => sum + length, 0);
  return {
    stateSize,
    fields: rate.fields,
    coefficients: { alpha: [...alphas], ...demands },
    predict(state, mean, deviation): void {
      mean[0] = rate.current(state);
      deviation[0] = Number.isNaN(mean[0]) ? Number.NaN : sigma;
    },
    advance(state, row): void {
      if (!Number.isNaN(row[0])) rate.take(state, Math.max(row[0], 0));
    },
    project: (state, horizon) => [
      {
        mean: new Float64Array(horizon).fill(rate.current(state)),
        deviation: new Float64Array(horizon).fill(sigma),
      },
    ],
    // A step has no demand, or one of a gamma-distributed size.
    quantile(mean, _, probability): number {
      if (size === 0 || mean <= 0) return mean;
      // A rate that has changed has done so through the chance and the size alike.
      const change = Math.sqrt(mean / (size * demands.chance));
      const chance = Math.min(change * demands.chance, 1);
      if (probability <= 1 - chance) return 0;
      return (mean / chance) * gammaQuantile(spread, 1 - (1 - probability) / chance);
    },
    accepts: (state) =>
      state.every((value) => value >= 0 && value < Infinity) &&
      (rate.fields.recent === undefined || isCount(state[0])) &&
      Number.isFinite(rate.current(state)),
  };
}
