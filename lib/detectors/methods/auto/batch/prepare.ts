import type { Progress } from '../../../../core/progress.js';
import { bridgeGaps } from '../../../../math/gaps.js';
import { periodsOf } from '../../../../math/period.js';
import { quantiles } from '../../../../math/statistics.js';
import { choosePeriod, PROFILE_CYCLES, seasonalTerms } from '../season.js';
import { roundingOf, sample } from '../tails.js';
import { despike, findSteps } from './steps.js';

/** Against the usual move. */
const LEAST_NOISE = 1e-3;
const SEASON_TOLERANCE = 0.8;
/** The period is judged on this many rows at most. */
const LONGEST_PERIOD_SEARCH = 1 << 18;
/** Moves of the least size that show the values to be rounded to it. */
const FEWEST_QUANTA = 12;

/** A column without unit or offset, and without its season. */
export interface Prepared {
  origin: number;
  unit: number;
  /** Gaps are bridged. */
  filled: Float64Array;
  /** `filled` less the season. */
  adjusted: Float64Array;
  /** The rows that are neither missing nor stuck. */
  liveRows: Int32Array;
  /** 0 if there is no season. */
  period: number;
  /** The least noise to believe. Without it, rounding would be the noise of a noiseless series. */
  floor: number;
  /** The grid that the values are rounded to, or 0. */
  quantum: number;
}

function quantumOf(values: Float64Array): number {
  let least = Infinity;
  let count = 0;
  for (let row = 1; row < values.length; row++) {
    const move = Math.abs(values[row] - values[row - 1]);
    if (move > 0 && move < 0.99 * least) [least, count] = [move, 1];
    else if (move > 0 && move < 1.01 * least) count++;
  }
  return count >= FEWEST_QUANTA ? least : 0;
}

function meanMove(values: Float64Array): number {
  const moves = values.map((value, row) => Math.abs(value - values[row - 1]));
  // One wild value must not set the unit of all the others.
  const [high] = quantiles(sample(moves), [0.95]);
  let sum = 0;
  let count = 0;
  for (let row = 1; row < moves.length; row++) {
    if (Number.isNaN(moves[row])) continue;
    sum += high > 0 ? Math.min(moves[row], 10 * high) : moves[row];
    count++;
  }
  return sum / count;
}

/** A running total falls only when it is reset, and what it has summed up never repeats exactly. */
function isCounter(values: Float64Array): boolean {
  let rises = 0;
  let falls = 0;
  for (let row = 1; row < values.length; row++) {
    if (values[row] > values[row - 1]) rises++;
    else if (values[row] < values[row - 1]) falls++;
  }
  return falls > 0 && rises > 100 * falls;
}

/** With few cycles, a shift of level in one of them leaves its mark on the terms of the others. */
function termsAcrossShifts(values: Float64Array, period: number, progress: Progress): Float64Array {
  const terms = seasonalTerms(values, period, progress);
  if (values.length > PROFILE_CYCLES * period) return terms;
  const rest = despike(values.map((value, row) => value - terms[row]));
  const steps = findSteps(rest, {
    widths: [4],
    threshold: 1,
    floor: LEAST_NOISE,
    smallest: 0,
    progress,
  });
  if (steps.length === 0) return terms;
  // Those marks are steps too, of half the size at most.
  const largest = steps.reduce((most, { size }) => Math.max(most, Math.abs(size)), 0);
  const jumps = new Float64Array(values.length);
  for (const { at, size } of steps) if (Math.abs(size) > 0.6 * largest) jumps[at] = size;
  for (let row = 1; row < jumps.length; row++) jumps[row] += jumps[row - 1];
  return seasonalTerms(
    values.map((value, row) => value - jumps[row]),
    period,
    progress,
  );
}

/** `live` is `values` with NaN where they are stuck. */
export function prepare(values: Float64Array, live: Float64Array, progress: Progress): Prepared {
  const bridged = bridgeGaps(live.slice());
  const [origin] = quantiles(sample(bridged), [0.5]);
  const unit = meanMove(bridged) || 1;
  progress.check();
  const scaled = values.map((value) => (value - origin) / unit);
  for (let row = 0; row < bridged.length; row++) bridged[row] = (bridged[row] - origin) / unit;

  const rows = new Int32Array(values.length);
  let count = 0;
  for (let row = 0; row < live.length; row++) if (!Number.isNaN(live[row])) rows[count++] = row;
  const liveRows = rows.subarray(0, count);
  const gapped = count < live.length ? bridged.map((value, row) => value + 0 * live[row]) : bridged;

  progress.check();
  const searched = gapped.subarray(0, LONGEST_PERIOD_SEARCH);
  const periods = isCounter(searched) ? [] : periodsOf(searched);
  progress.check();
  const period = choosePeriod(searched, periods, SEASON_TOLERANCE);
  progress.check();
  const floor = Math.max(LEAST_NOISE, roundingOf(origin) / unit);
  const common = { origin, unit, liveRows, period, floor, quantum: quantumOf(scaled) };
  if (period === 0) {
    const filled = bridgeGaps(scaled.slice());
    return { ...common, filled, adjusted: filled };
  }
  let terms = termsAcrossShifts(bridged, period, progress);
  if (count < live.length) {
    // A straight bridge has no season in it, which bends the terms around it. A second pass mends that.
    const rest = bridgeGaps(gapped.map((value, row) => value - terms[row]));
    terms = termsAcrossShifts(
      rest.map((value, row) => value + terms[row]),
      period,
      progress,
    );
  }
  progress.check();
  const adjusted = bridgeGaps(scaled.map((value, row) => value - terms[row]));
  const filled = adjusted.map((value, row) =>
    Number.isNaN(scaled[row]) ? value + terms[row] : scaled[row],
  );
  return { ...common, filled, adjusted };
}
