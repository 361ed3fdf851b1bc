// Starts the core once the first values show the clock and the scale, and again for a new season.
import { clamp, recordsOf } from '../../../../kernels/ts/metric-state.js';
import { medianBetween } from '../../../../math/statistics.js';
import { areDates } from '../../../../time/calendar.js';
import { DAY, SECOND, WEEK } from '../../../../time/duration.js';
import { ageOf, type Core, stepOf } from './core.js';
import { appendValue, scaleLength, scaleStart } from './history.js';
import { fitProfile, isClockCycle, seasonAt } from './season.js';
import { AUTO, ENVELOPE_SIZE, WARM_UP } from './state.js';

/** Seconds since 1970, from 2001 to 2286. */
const [FIRST_SECOND, LAST_SECOND] = [1e9, 1e10];
/** One of the first values counts for no more than so many times the range of the rest. */
const WILD = 10;

/** The milliseconds in one unit of the times, and the step. Both are 0 if the times are no clock. */
function findClock(times: Float64Array): [unit: number, step: number] {
  const intervals = times.subarray(1).map((time, i) => time - times[i]);
  const sorted = times.slice().sort();
  const areSeconds = sorted[0] >= FIRST_SECOND && sorted[WARM_UP - 1] < LAST_SECOND;
  const unit = areDates(sorted) ? 1 : areSeconds ? SECOND : 0;
  const step = unit * medianBetween(intervals, 0, intervals.length);
  return step >= 0.9 * SECOND && step <= 1.1 * DAY ? [unit, step] : [0, 0];
}

/** Keeps one of the first values. With the last of them, the core starts. */
export function warmUp(s: Float64Array, at: number, value: number, time: number, core: Core): void {
  const count = ++s[at + AUTO.count];
  s[at + AUTO.first + count - 1] = value;
  s[at + AUTO.first + WARM_UP + count - 1] = time;
  if (count < WARM_UP) return;

  const given = s.subarray(at + AUTO.first, at + AUTO.first + WARM_UP);
  const times = s.subarray(at + AUTO.first + WARM_UP, at + AUTO.first + 2 * WARM_UP);
  const sorted = given.slice().sort();
  const [low, high] = [sorted[1], sorted[WARM_UP - 2]];
  const middle = sorted[WARM_UP / 2];
  const room = WILD * (high - low) || Infinity;
  const values = given.map((first) =>
    clamp(first, low - room, high + room) === first ? first : middle,
  );
  const [unit, step] = findClock(times);
  s[at + AUTO.timeUnit] = unit;
  s[at + AUTO.origin] = s[at + AUTO.slowLevel] = middle;
  s[at + AUTO.unit] = Math.max(high - low || Math.abs(middle) || 1, 1e-100);
  s[at + AUTO.lastValue] = value;
  s[at + AUTO.lastAdjusted] = Number.NaN;
  s[at + AUTO.lastTime] = unit * time;
  for (let i = 0; i < WARM_UP; i++) {
    appendValue(s, at, values[i]);
    if (i > 0) s[at + AUTO.usualMove] += Math.abs(values[i] - values[i - 1]) / (WARM_UP - 1);
  }
  s[at + AUTO.usualAdjustedMove] = s[at + AUTO.usualMove];
  s[at + AUTO.slope] = (values[WARM_UP - 1] - values[0]) / (WARM_UP - 1);
  if (unit > 0)
    core.restart(
      s,
      at,
      values,
      times.map((first) => unit * first),
      step,
    );
  else core.restart(s, at, values);
}

/** Takes the outcome of a search. What the core learned under another season is of no use. */
export function adoptPeriod(s: Float64Array, at: number, found: number, core: Core): void {
  const isOnClock = s[at + AUTO.timeUnit] > 0;
  const step = stepOf(s, at);
  const period = isOnClock && isClockCycle(found * step) ? 0 : found;
  const known = s[at + AUTO.period];
  if (period === 0 && known === 0) return;
  s[at + AUTO.period] = period;
  s[at + AUTO.phase] = 0;
  if (period > 0) fitProfile(s, at, period);
  if (Math.abs(period - known) <= 0.03 * known) return;

  const { floats } = recordsOf(s);
  const length = scaleLength(s, at, 0);
  const values = s
    .slice(scaleStart(at, 0), scaleStart(at, 0) + length)
    .map((value, i) => value - seasonAt(s, floats, at, length - i));
  const moves = values.subarray(1).map((value, i) => Math.abs(value - values[i]));
  s[at + AUTO.usualAdjustedMove] = moves.reduce((sum, move) => sum + move) / moves.length;
  s[at + AUTO.lastAdjusted] = Number.NaN;
  s[at + AUTO.lastSeason] = seasonAt(s, floats, at, 1);
  s[at + AUTO.regimeStart] = s[at + AUTO.rows];
  s.fill(0, at + AUTO.spread, at + AUTO.shape16);
  s.fill(0, at + AUTO.error, at + AUTO.error + ENVELOPE_SIZE);
  s[at + AUTO.roughness] = 0.9 * Math.sqrt(s[at + AUTO.usualAdjustedMove]);
  if (period > 0) s[at + AUTO.outliers] = 0;
  if (!isOnClock) core.restart(s, at, values);
  else if (ageOf(s, at) < WEEK) {
    const times = values.map((_, i) => s[at + AUTO.lastTime] - (length - 1 - i) * step);
    core.restart(s, at, values, times, step);
  }
}
