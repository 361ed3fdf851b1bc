// Takes out of a series what would hide its seasons. Missing values stay NaN throughout.
import { movingMedian } from '../moving-median.js';
import { quantiles, spreadEvenly } from '../statistics.js';

const SAMPLE_SIZE = 4096;
const REACH = 2;
/** Three moving means of four in one, which let little fold back into the long periods. */
const LOW_PASS = [1, 3, 6, 10, 12, 12, 10, 6, 3, 1];

/** Quantiles from at most a few thousand values, picked in step with no period. */
function roughQuantiles(values: Float64Array, shares: readonly number[]): number[] {
  if (values.length <= SAMPLE_SIZE) return quantiles(values, shares);
  const sample = new Float64Array(SAMPLE_SIZE);
  for (let i = 0; i < SAMPLE_SIZE; i++) {
    sample[i] = values[spreadEvenly(i, SAMPLE_SIZE, values.length)];
  }
  return quantiles(sample, shares);
}

/** `REACH` times the range of the middle values beyond them, or no bounds if they are all equal. */
function usualBounds(values: Float64Array, tail: number): [low: number, high: number] {
  const [low, high] = roughQuantiles(values, [tail, 1 - tail]);
  const margin = REACH * (high - low);
  return margin > 1e-9 ? [low - margin, high + margin] : [-Infinity, Infinity];
}

function clip(values: Float64Array, low: number, high: number): void {
  for (let t = 0; t < values.length; t++) {
    if (values[t] < low) values[t] = low;
    else if (values[t] > high) values[t] = high;
  }
}

/** A copy without unit, offset or wild values; undefined if the series is constant. */
export function standardize(values: Float64Array): Float64Array | undefined {
  const [low, centre, high] = roughQuantiles(values, [0.03, 0.5, 0.97]);
  let scale = high - low;
  if (!(scale > 0)) {
    scale = 0;
    for (const value of values) scale = Math.max(scale, Math.abs(value - centre) || 0);
  }
  if (!(scale > 4 * Number.EPSILON * Math.abs(centre))) return undefined;
  const scaled = new Float64Array(values.length);
  for (let t = 0; t < values.length; t++) scaled[t] = (values[t] - centre) / scale;
  clip(scaled, ...usualBounds(scaled, 0.03));
  return scaled;
}

/** Means of whole blocks of `size` values. */
export function blockMeans(values: Float64Array, size: number): Float64Array {
  const means = new Float64Array(Math.floor(values.length / size));
  for (let block = 0; block < means.length; block++) {
    let sum = 0;
    let count = 0;
    for (let t = block * size; t < (block + 1) * size; t++) {
      if (Number.isNaN(values[t])) continue;
      sum += values[t];
      count++;
    }
    means[block] = sum / count;
  }
  return means;
}

/** One smoothed value for every four. */
export function quarter(values: Float64Array): Float64Array {
  const coarse = new Float64Array(values.length >> 2);
  for (let i = 0; i < coarse.length; i++) {
    let sum = 0;
    let weight = 0;
    for (let k = 0, t = 4 * i - 3; k < LOW_PASS.length; k++, t++) {
      if (t < 0 || t >= values.length || Number.isNaN(values[t])) continue;
      sum += LOW_PASS[k] * values[t];
      weight += LOW_PASS[k];
    }
    coarse[i] = sum / weight;
  }
  return coarse;
}

/** Running totals, with each gap bridged by a straight line. */
function bridgedTotals(values: Float64Array): Float64Array {
  const totals = new Float64Array(values.length + 1);
  let last = -1;
  for (let t = 0; t < values.length; t++) {
    if (Number.isNaN(values[t])) continue;
    for (let at = last + 1; at < t; at++) {
      const slope = last < 0 ? 0 : (values[t] - values[last]) / (t - last);
      totals[at + 1] = totals[at] + values[t] - slope * (t - at);
    }
    totals[t + 1] = totals[t] + values[t];
    last = t;
  }
  for (let at = last + 1; at < values.length; at++) totals[at + 1] = totals[at] + values[last];
  return totals;
}

export interface Despiked {
  values: Float64Array;
  /** How far a value may still be from the level around it. */
  bound: number;
}

/**
 * Pulls spikes in towards the moving median and closes its large jumps, lest a moving mean smear
 * either into false cycles.
 */
export function despike(values: Float64Array, width: number): Despiked {
  const level = movingMedian(values, width >> 1);
  const rest = new Float64Array(values.length);
  const steps = new Float64Array(values.length);
  for (let t = 0; t < rest.length; t++) {
    rest[t] = values[t] - level[t];
    if (t > 0) steps[t] = level[t] - level[t - 1];
  }
  const [low, high] = usualBounds(rest, 0.1);
  clip(rest, low, high);
  const bound = Math.max(-low, high);
  const [fall, rise] = usualBounds(steps, 0.1);
  const isShift = (step: number): boolean =>
    Math.abs(step) > bound && (step < fall || step > rise || rise === Infinity);
  let shifted = 0;
  for (let t = 0; t < rest.length; t++) {
    if (isShift(steps[t])) shifted += steps[t];
    rest[t] += level[t] - shifted;
  }
  return { values: rest, bound };
}

/** Takes off the moving mean of `width`, at most half the length, and clips what shifts leave. */
export function highPass({ values, bound }: Despiked, width: number): Float64Array {
  const totals = bridgedTotals(values);
  const lastStart = values.length - width;
  const level = (start: number): number => (totals[start + width] - totals[start]) / width;
  // Near the ends the mean goes on in a straight line.
  const firstSlope = (level(width) - level(0)) / width;
  const lastSlope = (level(lastStart) - level(lastStart - width)) / width;
  const rest = new Float64Array(values.length);
  for (let t = 0; t < values.length; t++) {
    const start = t - (width - 1) / 2;
    let trend: number;
    if (start < 0) trend = level(0) + start * firstSlope;
    else if (start > lastStart) trend = level(lastStart) + (start - lastStart) * lastSlope;
    else trend = (level(Math.floor(start)) + level(Math.ceil(start))) / 2;
    rest[t] = values[t] - trend;
  }
  const [low, high] = usualBounds(rest, 0.1);
  clip(rest, Math.min(low, -bound), Math.max(high, bound));
  let sum = 0;
  let count = 0;
  for (let t = 0; t < rest.length; t++) {
    if (Number.isNaN(rest[t])) continue;
    sum += rest[t];
    count++;
  }
  for (let t = 0; t < rest.length; t++) rest[t] -= sum / count;
  return rest;
}

/** Of the stretches of `length` that tile the series, the one in which most values move. */
export function liveliestStretch(values: Float64Array, length: number): Float64Array {
  if (values.length <= length) return values;
  let best = 0;
  let mostMoves = -1;
  for (let start = values.length - length; start >= 0; start -= length) {
    let moves = 0;
    for (let t = start + 1; t < start + length; t++) {
      if (Math.abs(values[t] - values[t - 1]) > 0) moves++;
    }
    if (moves > 1.1 * mostMoves) [best, mostMoves] = [start, moves];
    if (moves > 0.9 * length) break;
  }
  return values.subarray(best, best + length);
}
