// Cuts a series without missing values into the segments of least penalised cost.
import type { Context } from '../core/context.js';
import { mismatch } from '../core/errors.js';
import { kernelsFor } from '../kernels/backend.js';
import { peltSearch } from '../kernels/ts/pelt.js';
import { peltMean } from '../kernels/ts/pelt-mean.js';
import { describeSegments, LINEAR, MEAN, MEAN_VARIANCE, Moments } from '../kernels/ts/segment.js';
import { periodOf } from '../math/period.js';
import { centred, smallestStep, typicalSlope, typicalStep } from '../math/resolution.js';
import { checkCycles } from '../math/seasons.js';
import { stl } from '../math/stl.js';
import { stepNoise } from './noise.js';

/** `logs` times the log of the length is a penalty that independent noise rarely overcomes. */
export const SEGMENT_COSTS = {
  mean: { kind: MEAN, logs: 3, minSize: 2 },
  'mean-variance': { kind: MEAN_VARIANCE, logs: 4, minSize: 5 },
  linear: { kind: LINEAR, logs: 4, minSize: 4 },
} as const;

/** Enough for a search with no pruning at all on 10,000 points. */
const SPARE_WORK = 5e7;
const MOST_ROUNDS = 6;
const SPIKE_SIGMAS = 4;
const TELLING_SHARE = 0.1;
const SEASON_MEMORY = 0.15;

export interface SegmentationSettings {
  cost: keyof typeof SEGMENT_COSTS;
  /** The price of a change, in variances of the noise. Left out, it is chosen from the data. */
  penalty?: number | undefined;
  /** The standard deviation of the noise. Left out, it is estimated from neighbouring values. */
  noise?: number | undefined;
  /** The season to take out first; 1 for none. Left out with `penalty`, it is found if need be. */
  period?: number | undefined;
  /** At most the length. */
  minSize?: number | undefined;
  /** Whether spikes of one or two points are pulled in first; true if left out. */
  robust?: boolean | undefined;
}

export interface Segmentation {
  /** The first point of each segment, so 0 and then the changes. */
  starts: Int32Array;
  /** The level or line of each point's segment, plus the season. */
  fitted: Float64Array;
  /** The cost that a change at each point saves, given the other changes. */
  gains: Float64Array;
  penalty: number;
  noise: number;
  minSize: number;
  period: number;
  /** False if so many cuts were nearly as good that the search passed some over. */
  isExact: boolean;
}

/** Replaces a value that is far from the median of the five around it. Steps and slopes stay. */
function removeSpikes(values: Float64Array): void {
  const around = new Float64Array(5);
  const spikes: [at: number, level: number][] = [];
  for (let t = 0; t < values.length; t++) {
    const before = values[t > 0 ? t - 1 : t];
    const after = values[t + 1 < values.length ? t + 1 : t];
    if (Math.max(Math.abs(values[t] - before), Math.abs(values[t] - after)) < SPIKE_SIGMAS)
      continue;
    const start = Math.max(0, Math.min(t - 2, values.length - 5));
    for (let i = 0; i < 5; i++) around[i] = values[start + i];
    const [, low, level, high] = around.sort();
    // Where all five differ widely, the series is steep or has become noisier.
    const usual = Math.max(1, Math.min(level - low, high - level));
    if (Math.abs(values[t] - level) > SPIKE_SIGMAS * usual) spikes.push([t, level]);
  }
  for (const [at, level] of spikes) values[at] = level;
}

function removeSeason(values: Float64Array, period: number, context: Context): Float64Array {
  checkCycles(period, values.length);
  const { season } = stl(values, { period, keepSlope: true, refit: true }, context);
  for (let t = 0; t < values.length; t++) values[t] -= season[t];
  return season;
}

/** In units of less noise, the squares of the values would overflow. */
function leastNoise(values: Float64Array): number {
  let largest = 0;
  for (let t = 0; t < values.length; t++)
    if (Math.abs(values[t]) > largest) largest = Math.abs(values[t]);
  return largest * 1e-90;
}

function traceBack(lastStarts: Int32Array): Int32Array {
  const starts: number[] = [];
  for (let end = lastStarts.length - 1; end > 0; end = lastStarts[end])
    starts.push(lastStarts[end]);
  return Int32Array.from(starts).reverse();
}

/** The variance of the residuals, and the correlation of neighbours in one segment, if positive. */
function surveyResiduals(
  values: Float64Array,
  fitted: Float64Array,
  starts: Int32Array,
): [variance: number, memory: number] {
  let squares = 0;
  let steps = 0;
  for (let t = 0, last = 0, next = 0; t < values.length; t++) {
    const residual = values[t] - fitted[t];
    squares += residual * residual;
    if (next < starts.length && t === starts[next]) next++;
    else steps += (residual - last) ** 2;
    last = residual;
  }
  const variance = squares / (values.length - starts.length);
  return [variance, Math.max(0, 1 - steps / (2 * squares) || 0)];
}

/**
 * However long the noise's memory, a change is reported that explains a tenth of the squared error
 * of the series or, where the spread may change, halves the variance.
 */
function ceilingOf(values: Float64Array, kind: number): number {
  if (kind === MEAN_VARIANCE) return values.length * Math.LN2;
  const whole = new Moments();
  for (let t = 0; t < values.length; t++) whole.prepend(1, values[t], 0, 0);
  return TELLING_SHARE * whole.cost(kind, 0);
}

export function segment(
  series: Float64Array,
  settings: SegmentationSettings,
  context: Context,
): Segmentation {
  const { length } = series;
  const { progress } = context;
  const { kind, logs, minSize: usualSize } = SEGMENT_COSTS[settings.cost];
  const { minSize = usualSize, robust = true, period = 1 } = settings;
  const kernels = kernelsFor({ peltMean, peltSearch, describeSegments }, context.backend);
  const { values, origin, noise: rounding } = centred(series);
  const season =
    period > 1 ? progress.stage(0, 0.6, () => removeSeason(values, period, context)) : undefined;
  // What a season leaves of noiseless values is the error of its fit.
  const floor = season ? 0.01 * typicalStep(series) : 0;
  const least = leastNoise(values);
  const noise = settings.noise ?? (Math.max(stepNoise(values), rounding, floor, least) || 1);
  if (noise < least)
    throw mismatch('INVALID_OPTION', 'option noise', `at least ${least} for these values`, noise);
  for (let t = 0; t < length; t++) values[t] /= noise;
  // A run of equal readings has no less variance than rounding to their grid gives.
  const leastVariance =
    kind === MEAN_VARIANCE ? 1e-4 + (smallestStep(series) / noise) ** 2 / 12 : 0;
  if (robust && length >= 5) removeSpikes(values);

  // A common slope changes no cost of a line, but a steep one would use up its digits.
  const slope = kind === LINEAR ? typicalSlope(values) : 0;
  if (slope !== 0) for (let t = 0; t < length; t++) values[t] -= slope * t;

  const lastStarts = new Int32Array(length + 1);
  const fitted = new Float64Array(length);
  const gains = new Float64Array(length);
  const search = (price: number): number => {
    const common = [price, minSize, SPARE_WORK, lastStarts, progress.cells] as const;
    return kind === MEAN
      ? kernels.peltMean(values, ...common)
      : kernels.peltSearch(values, kind, leastVariance, ...common);
  };

  const plain = logs * Math.log(Math.max(length, 50));
  let penalty = settings.penalty ?? plain;
  for (let round = 1; ; round++) {
    const isExact =
      progress.stage(1 - 2 ** (1 - round), 1 - 2 ** -round, () => search(penalty)) === 0;
    const starts = traceBack(lastStarts);
    kernels.describeSegments(values, kind, leastVariance, starts, fitted, gains);
    if (settings.penalty === undefined && starts.length > 1 && round < MOST_ROUNDS) {
      const [variance, memory] = surveyResiduals(values, fitted, starts);
      // Steps that recur are changes all the same. A season is what steps fail to fit.
      const mayBeSeason =
        round === 1 && settings.period === undefined && starts.length > 3 && memory > SEASON_MEMORY;
      const found = mayBeSeason ? periodOf(series) : undefined;
      if (found) return segment(series, { ...settings, period: found }, context);
      // Noise with memory looks like many small changes. So the penalty rises until it fits the
      // long-run variance of the residuals that it leaves.
      const longRun = ((kind === MEAN_VARIANCE ? 1 : variance) * (1 + memory)) / (1 - memory);
      const fitting = Math.min(plain * longRun || 0, ceilingOf(values, kind));
      if (fitting > 1.1 * penalty) {
        penalty = fitting;
        continue;
      }
    }
    for (let t = 0; t < length; t++)
      fitted[t] = origin + noise * (fitted[t] + slope * t) + (season ? season[t] : 0);
    progress.report(1);
    return { starts, fitted, gains, penalty, noise, minSize, period, isExact };
  }
}
