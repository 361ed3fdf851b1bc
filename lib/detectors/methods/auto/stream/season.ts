// A season that is not the clock's. It is taken off the values before the core sees them.
import { clamp, narrow, recordsOf, resolutionOf } from '../../../../kernels/ts/metric-state.js';
import { medianBetween } from '../../../../math/statistics.js';
import { DAY, HOUR } from '../../../../time/duration.js';
import { isCount } from './core.js';
import { readHistory } from './history.js';
import { AUTO, remainder } from './state.js';

/** A series that has kept one value for so many rows lies on a grid. */
const RESTING_RUN = 8;
const PROFILE_CYCLES = 9;
const LEARNING_RATE = 0.1;
/** What is learned of an error is clipped at so many usual moves. */
const CLIP = 3;

/** Values on a grid must reach the core on it, or one step of the grid would be an outlier. */
function gridOf(s: Float64Array, at: number): number {
  return isCount(s, at) || s[at + AUTO.longestRun] >= RESTING_RUN ? resolutionOf(s, at) : 0;
}

/** The seasonal term `back` steps before the one that comes next. */
export function seasonAt(s: Float64Array, floats: Float32Array, at: number, back = 0): number {
  const period = s[at + AUTO.period];
  if (period === 0) return 0;
  const phase = back === 0 ? s[at + AUTO.phase] | 0 : remainder(s[at + AUTO.phase] - back, period);
  const season = s[at + AUTO.unit] * floats[2 * at + AUTO.profile + phase];
  const grid = gridOf(s, at);
  return grid > 0 ? grid * Math.round(season / grid) : season;
}

/** Learns from the error of this step, and moves on to the next. */
export function advanceSeason(
  s: Float64Array,
  floats: Float32Array,
  at: number,
  error: number,
): void {
  if (s[at + AUTO.period] === 0) return;
  const phase = s[at + AUTO.phase] | 0;
  const limit = CLIP * s[at + AUTO.usualAdjustedMove];
  const index = 2 * at + AUTO.profile + phase;
  floats[index] = narrow(
    floats[index] + (LEARNING_RATE * clamp(error, -limit, limit)) / s[at + AUTO.unit],
  );
  s[at + AUTO.phase] = phase + 1 < s[at + AUTO.period] ? phase + 1 : 0;
}

/** Whether the core's slots already hold a cycle of this many milliseconds. */
export function isClockCycle(length: number): boolean {
  const ratio = length > DAY ? length / DAY : DAY / length;
  const whole = Math.round(ratio);
  // A day with its hours of load is a broad dip, which the search places less well.
  const tolerance = whole === 1 ? 0.08 : 0.01;
  if (length < 0.99 * HOUR || Math.abs(ratio / whole - 1) > tolerance) return false;
  return length < DAY || whole <= 7 || whole % 7 === 0;
}

/** Fits the profile: at each phase, the median of the latest cycles, each less its own level. */
export function fitProfile(s: Float64Array, at: number, period: number): void {
  const all = readHistory(s, at, PROFILE_CYCLES * period);
  const cycles = Math.floor(all.length / period);
  const values = all.subarray(all.length - cycles * period);
  const means = Float64Array.from({ length: cycles }, (_, cycle) => {
    let sum = 0;
    for (let i = cycle * period; i < (cycle + 1) * period; i++) sum += values[i];
    return sum / period;
  });
  const rises = means.subarray(1).map((mean, cycle) => mean - means[cycle]);
  const slope = medianBetween(rises, 0, rises.length) / period || 0;
  for (let i = 0; i < values.length; i++) values[i] -= means[(i / period) | 0];
  const { floats } = recordsOf(s);
  // The first cycle takes the profile, as each phase is read only once.
  for (let phase = 0; phase < period; phase++) {
    values[phase] =
      medianBetween(values, phase, values.length, period) - slope * (phase - (period - 1) / 2);
  }
  // The profile's usual value goes on the grid, so that rounding does not make it flicker.
  const grid = gridOf(s, at) / s[at + AUTO.unit];
  const usual = medianBetween(values, 0, (period - 1) | 1);
  const offGrid = grid > 0 ? usual - grid * Math.round(usual / grid) : 0;
  for (let phase = 0; phase < period; phase++) {
    floats[2 * at + AUTO.profile + phase] = narrow(values[phase] - offGrid);
  }
}
