import type { Progress } from '../../../core/progress.js';
import { medianBetween } from '../../../math/statistics.js';
import { robustDeviation } from './tails.js';

export const FEWEST_CYCLES = 3;
/** The cycles that one profile is drawn from. Fewer are noisy, and more are slow to adapt. */
export const PROFILE_CYCLES = 15;
/** A new period must cut the error to this share, so that near ties do not flip back and forth. */
const CLEAR_GAIN = 0.9;

/** The mean distance of values from those `lag` earlier, once a steady rise is allowed for. */
function lagError(values: Float64Array, lag: number, from: number): number {
  const changes = new Float64Array(values.length - from);
  for (let i = from; i < values.length; i++) changes[i - from] = values[i] - values[i - lag];
  const rise = medianBetween(changes, 0, changes.length, Math.ceil(changes.length / 256));
  let sum = 0;
  let count = 0;
  for (let i = 0; i < changes.length; i++) {
    if (Number.isNaN(changes[i])) continue;
    sum += Math.abs(changes[i] - rise);
    count++;
  }
  return sum / count;
}

/** The error of repeating the last cycle, as a share of the error at lags that are out of phase. */
function seasonalError(values: Float64Array, period: number): number {
  const errors = [0.38, 0.5].map((share) => lagError(values, Math.ceil(share * period), period));
  const outOfPhase = Math.max(...errors);
  return outOfPhase > 0 ? lagError(values, period, period) / outOfPhase : 1;
}

/**
 * Of the periods `found`, the one worth modelling, or 0. Its `seasonalError` must be under `tolerance`.
 * `current` is kept unless another is clearly better.
 */
export function choosePeriod(
  values: Float64Array,
  found: readonly number[],
  tolerance: number,
  current = 0,
): number {
  // Where the main period is a day, weekends usually differ from the other days.
  const candidates = found.length > 0 ? new Set([...found, 7 * found[0]]) : [];
  let best = current > 0 && seasonalError(values, current) * CLEAR_GAIN < tolerance ? current : 0;
  for (const period of candidates) {
    if (period === best || period * FEWEST_CYCLES > values.length) continue;
    if (best > 0 ? isBetter(values, period, best) : repeats(values, period, tolerance))
      best = period;
  }
  return best;
}

/** A few bursts can line up by chance, so the latest cycles must repeat by themselves too. */
function repeats(values: Float64Array, period: number, tolerance: number): boolean {
  const latest = values.subarray(-Math.max(2 * period, values.length >> 1));
  return (
    seasonalError(values, period) < tolerance &&
    seasonalError(latest, period) * CLEAR_GAIN < tolerance
  );
}

function isBetter(values: Float64Array, period: number, than: number): boolean {
  const from = Math.max(period, than);
  // The slack keeps rounding from choosing between two exact periods.
  const slack = 1e-3 * lagError(values, 1, from);
  return lagError(values, period, from) + slack < CLEAR_GAIN * lagError(values, than, from);
}

/** Values less their moving mean over one period, which is continued straight at both ends. */
function detrend(values: Float64Array, period: number): Float64Array {
  const means = new Float64Array(values.length - period + 1);
  let sum = 0;
  for (let i = 0, fresh = 0; i < means.length; i++) {
    // Summing afresh in each cycle forgets the rounding that a huge value leaves behind.
    if (i === fresh) {
      fresh += period;
      sum = 0;
      for (let j = i; j < i + period; j++) sum += values[j];
    } else sum += values[i + period - 1] - values[i - 1];
    means[i] = sum / period;
  }
  const last = means.length - 1;
  const rises = Float64Array.from({ length: Math.floor(last / period) }, (_, cycle) => {
    return (means[(cycle + 1) * period] - means[cycle * period]) / period;
  });
  const slope = rises.length > 0 ? medianBetween(rises, 0, rises.length) : 0;
  const departures = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const centred = i - (period >> 1);
    const nearest = Math.min(last, Math.max(0, centred));
    departures[i] = values[i] - means[nearest] - slope * (centred - nearest);
  }
  return departures;
}

/** The usual departure from the level at each phase. Phase 0 is the row after the last. */
export function seasonalProfile(values: Float64Array, period: number): Float64Array {
  const departures = detrend(values, period);
  return new Float64Array(period).map((_, phase) => {
    return medianBetween(departures, (values.length + phase) % period, values.length, period);
  });
}

/** The period with its fraction, which shows as a slip of some rows after several cycles. */
function exactPeriod(values: Float64Array, period: number): number {
  const cycles = PROFILE_CYCLES >> 1;
  if (period < 8 || values.length < 2 * cycles * period) return period;
  const stretch = values.subarray(0, 8 * cycles * period);
  let best = cycles * period;
  for (const slip of [1, -1, 2, -2, 3, -3]) {
    if (isBetter(stretch, cycles * period + slip, best)) best = cycles * period + slip;
  }
  return best / cycles;
}

/**
 * The seasonal term of each row, from the same phase of the cycles around it. A row has no say in
 * its own term, so residuals are as large as true forecast errors even with few cycles.
 */
export function seasonalTerms(
  values: Float64Array,
  period: number,
  progress: Progress,
): Float64Array {
  const { length } = values;
  const departures = detrend(values, period);
  const terms = new Float64Array(length);
  const block = PROFILE_CYCLES * period;
  for (let from = 0; from < length; from += block) {
    progress.check();
    const to = Math.min(length, from + block);
    const first = Math.max(
      0,
      Math.min(from, (Math.ceil(length / period) - PROFILE_CYCLES) * period),
    );
    for (let phase = 0; phase < period; phase++) {
      const usual = medianBetween(departures, first + phase, to, period);
      for (let i = from + phase; i < to; i += period) terms[i] = usual;
    }
  }
  // Clipping keeps an incident in one cycle from echoing in the others.
  const limit = 2.5 * robustDeviation(departures.map((value, i) => Math.abs(value - terms[i])));
  for (let i = 0; i < length; i++) {
    departures[i] = Math.min(terms[i] + limit, Math.max(terms[i] - limit, departures[i]));
  }
  progress.check();
  const cycle = exactPeriod(values, period);
  const lags = Int32Array.from({ length: PROFILE_CYCLES >> 1 }, (_, k) =>
    Math.round((k + 1) * cycle),
  );
  for (let i = 0; i < length; i++) {
    if ((i & 0xffff) === 0) progress.check();
    let sum = 0;
    let count = 0;
    for (let k = 0; k < lags.length; k++) {
      if (i >= lags[k]) sum += departures[i - lags[k]];
      if (i + lags[k] < length) sum += departures[i + lags[k]];
      count += Number(i >= lags[k]) + Number(i + lags[k] < length);
    }
    if (count > 0) terms[i] = sum / count;
  }
  return terms;
}
