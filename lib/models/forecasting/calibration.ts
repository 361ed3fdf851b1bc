// Corrects a model's own deviations by its rolling errors, and by rule where these are few.

import { countPresent } from '../../core/series.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { bridgeGaps } from '../../math/gaps.js';
import { standardDeviation } from '../../math/statistics.js';
import { classicalSeason } from './classical-season.js';
import type { Forecaster, Projection } from './family.js';
import type { RollingForecasts, RollingPlan } from './rolling.js';
import { filterValues } from './running.js';
import { isCount, savedPositive, savedPositives, savedRecord, savedShare } from './saved.js';
import { standardize } from './scaling.js';
import {
  fitVarianceByLevel,
  savedVarianceByLevel,
  type VarianceByLevel,
  wideningAtLevel,
} from './variance-by-level.js';

/** What says how much a model may be wrong about the future, whatever its errors so far. */
interface Rule {
  /** The share of the variance besides the main season that the model explains. */
  readonly explained: number;
  /** The number of values that it was fitted on. */
  readonly length: number;
}

export interface Calibration extends Rule {
  /** What the errors make of the rule's deviation, 1, 2, 4, 8, … steps ahead. */
  readonly factors: Float64Array;
  readonly byLevel: VarianceByLevel | undefined;
}

/** The rule counts for so many independent errors. */
const RULE_ERRORS = 15;
/** An error counts as at most so many deviations, so that one incident does not widen all intervals. */
const LARGEST_ERROR = 5;
/** As far ahead as the series is long, the variance is greater by this times the square of the share explained. */
const UNKNOWN_CHANGE = 16;

/** A trend that a model has learned from few values is likely to change. */
function varianceByRule({ explained, length }: Rule, steps: number): number {
  return 1 + UNKNOWN_CHANGE * explained ** 2 * Math.min(steps / length, 1);
}

/** A season that has repeated is not what may change, so it counts for nothing here. */
function explainedShare(values: Float64Array, misses: Float64Array, period: number): number {
  const { standard, scale } = standardize(values);
  const end = values.findLastIndex((value) => !Number.isNaN(value)) + 1;
  if (period > 1 && end >= 2 * period) {
    const season = classicalSeason(bridgeGaps(standard.slice(0, end)), period, 'additive');
    for (let t = 0; t < standard.length; t++) standard[t] -= season[t % period];
  }
  const missed =
    standardDeviation(misses.map((miss) => miss / scale)) / standardDeviation(standard);
  const length = countPresent(values);
  // Adjusted as R² is, for a level, a slope and a weight.
  return Math.max(1 - (missed ** 2 * length) / (length - 3), 0) || 0;
}

/** `optimism` is the factor by which new errors will pass these, which are on the values that were fitted. */
export function calibrate(
  values: Float64Array,
  { origins, reach }: RollingPlan,
  { next, ahead }: RollingForecasts,
  optimism: number,
  period: number,
): Calibration {
  const [misses, errors] = [new Float64Array(values.length), new Float64Array(values.length)];
  for (let t = 0; t < values.length; t++) {
    misses[t] = values[t] - next.mean[t];
    errors[t] = misses[t] / next.deviation[t];
  }
  const length = countPresent(values);
  const rule = { explained: explainedShare(values, misses, period), length };
  const [first] = origins;
  const byLevel = fitVarianceByLevel(
    next.mean.subarray(first),
    errors.subarray(first),
    LARGEST_ERROR,
  );
  const octaves = Math.round(Math.log2(reach)) + 1;
  const [squares, counts] = [new Float64Array(octaves), new Float64Array(octaves)];
  function add(steps: number, miss: number, mean: number, deviation: number): void {
    const error = (optimism * miss) / deviation / wideningAtLevel(byLevel, mean);
    if (Number.isNaN(error)) return;
    const octave = Math.round(Math.log2(steps));
    squares[octave] += Math.min((error * error) / varianceByRule(rule, steps), LARGEST_ERROR ** 2);
    counts[octave]++;
  }
  for (let t = first; t < values.length; t++) add(1, misses[t], next.mean[t], next.deviation[t]);
  ahead.forEach(({ mean, deviation }, i) => {
    for (let step = 1; step < mean.length; step++)
      add(step + 1, values[origins[i] + step] - mean[step], mean[step], deviation[step]);
  });
  const factors = squares.map((sum, octave) => {
    // Forecasts that overlap share their errors.
    const independent = Math.min(counts[0] / Math.sqrt(2 ** octave), counts[octave]);
    const seen = independent > 0 ? (independent * sum) / counts[octave] : 0;
    return Math.sqrt((RULE_ERRORS + seen) / (RULE_ERRORS + independent));
  });
  return { ...rule, factors, byLevel };
}

/** What the deviation is to be multiplied by so many steps ahead. */
function wideningAt(calibration: Calibration, steps: number): number {
  const { factors } = calibration;
  const octave = Math.min(Math.log2(steps), factors.length - 1);
  const [below, above] = [factors[Math.floor(octave)], factors[Math.ceil(octave)]];
  return (below + (above - below) * (octave % 1)) * Math.sqrt(varianceByRule(calibration, steps));
}

/** A model of one series with calibrated projections. The count of values missing since the last ends its state. */
export function withCalibration(
  inner: Forecaster,
  calibration: Calibration | undefined,
): Forecaster {
  if (!calibration) return inner;
  const gapAt = inner.stateSize;
  const own = (state: Float64Array): Float64Array => state.subarray(0, gapAt);
  return {
    ...inner,
    stateSize: gapAt + 1,
    fields: { ...inner.fields, missing: 1 },
    predict: (state, mean, deviation) => inner.predict(own(state), mean, deviation),
    advance(state, row): void {
      state[gapAt] = Number.isNaN(row[0]) ? state[gapAt] + 1 : 0;
      inner.advance(own(state), row);
    },
    filter(state, values, mean, deviation): void {
      for (let t = 0; t < values.length; t++) {
        state[gapAt] = Number.isNaN(values[t]) ? state[gapAt] + 1 : 0;
      }
      filterValues(inner, own(state), values, mean, deviation);
    },
    project(state, horizon): Projection {
      const [{ mean, deviation }] = inner.project(own(state), horizon);
      return [
        {
          mean,
          deviation: deviation.map(
            (size, t) =>
              size *
              wideningAtLevel(calibration.byLevel, mean[t]) *
              wideningAt(calibration, state[gapAt] + t + 1),
          ),
        },
      ];
    },
    accepts: (state) => isCount(state[gapAt]) && inner.accepts(own(state)),
  };
}

export function savedCalibration(value: unknown): Calibration {
  const saved = savedRecord(value, 'calibration');
  const factors = savedPositives(saved.factors, 'calibration.factors');
  if (factors.length === 0) throw damagedSnapshot('calibration.factors is empty');
  return {
    explained: savedShare(saved.explained, 'calibration.explained'),
    length: savedPositive(saved.length, 'calibration.length'),
    factors,
    byLevel: savedVarianceByLevel(saved.byLevel),
  };
}
