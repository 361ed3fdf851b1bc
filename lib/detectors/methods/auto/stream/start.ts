// Starts the core once the first values show the clock and the scale, and again for a new season.
import { recordsOf } from '../../../../kernels/ts/metric-state.js';
import { medianBetween } from '../../../../math/statistics.js';
import { areDates } from '../../../../time/calendar.js';
import { DAY, SECOND, WEEK } from '../../../../time/duration.js';
import { ageOf, type Core, scaleNoise, stepOf } from './core.js';
import { appendValue, scaleLength, scaleStart } from './history.js';
import { scheduleSearch } from './period-search.js';
import { fitProfile, isClockCycle, seasonAt } from './season.js';
import { AUTO, ENVELOPE_SIZE, HISTORY, isOnClock, WARM_UP } from './state.js';

/** Seconds since 1970, from 2001 to 2286. */
const [FIRST_SECOND, LAST_SECOND] = [1e9, 1e10];
/** One of the first values counts for no more than so many times the range of the rest. */
const WILD = 10;

/** The most steps from which the core starts again. */
const REPLAY = 256;
/** New cycles stray about this much further from a profile than the few that it was fitted to. */
const UNSEEN = 1.3;

// Many keys start on the same push, so a start allocates nothing.
const sorted = new Float64Array(WARM_UP);
const firstValues = new Float64Array(WARM_UP);
const firstTimes = new Float64Array(WARM_UP);

/** Sets the unit of the times and gives their step, unless they are no clock. */
function findClock(s: Float64Array, at: number): number {
  sorted.set(firstTimes);
  sorted.sort();
  const areSeconds = sorted[0] >= FIRST_SECOND && sorted[WARM_UP - 1] < LAST_SECOND;
  const unit = areSeconds ? SECOND : Number(areDates(sorted));
  for (let i = 1; i < WARM_UP; i++) sorted[i] = firstTimes[i] - firstTimes[i - 1];
  const step = unit * medianBetween(sorted, 1, WARM_UP);
  if (!(step >= 0.9 * SECOND && step <= 1.1 * DAY)) return 0;
  s[at + AUTO.timeUnit] = unit;
  for (let i = 0; i < WARM_UP; i++) firstTimes[i] *= unit;
  s[at + AUTO.lastTime] = firstTimes[WARM_UP - 1];
  return step;
}

/** Sets the origin and the unit, and replaces a wild value, which would blind the core for long. */
function findScale(s: Float64Array, at: number): void {
  sorted.set(firstValues);
  sorted.sort();
  const [low, middle, high] = [sorted[1], sorted[WARM_UP / 2], sorted[WARM_UP - 2]];
  const room = WILD * (high - low) || Infinity;
  for (let i = 0; i < WARM_UP; i++) {
    if (firstValues[i] < low - room || firstValues[i] > high + room) firstValues[i] = middle;
  }
  s[at + AUTO.origin] = s[at + AUTO.slowLevel] = middle;
  s[at + AUTO.unit] = Math.max(high - low || Math.abs(middle) || 1, 1e-100);
}

function meanMove(values: Float64Array): number {
  let sum = 0;
  for (let i = 1; i < values.length; i++) sum += Math.abs(values[i] - values[i - 1]);
  return sum / (values.length - 1);
}

/** Keeps one of the first values. With the last of them, the core starts. */
export function warmUp(s: Float64Array, at: number, value: number, time: number, core: Core): void {
  const first = at + AUTO.first;
  const count = ++s[at + AUTO.count];
  s[first + count - 1] = value;
  s[first + WARM_UP + count - 1] = time;
  if (count < WARM_UP) return;

  for (let i = 0; i < WARM_UP; i++) {
    firstValues[i] = s[first + i];
    firstTimes[i] = s[first + WARM_UP + i];
  }
  const step = findClock(s, at);
  findScale(s, at);
  for (let i = 0; i < WARM_UP; i++) appendValue(s, at, firstValues[i]);
  s[at + AUTO.lastValue] = firstValues[WARM_UP - 1];
  s[at + AUTO.lastAdjusted] = Number.NaN;
  s[at + AUTO.usualMove] = s[at + AUTO.usualAdjustedMove] = meanMove(firstValues);
  s[at + AUTO.slope] = (firstValues[WARM_UP - 1] - firstValues[0]) / (WARM_UP - 1);
  scheduleSearch(s, at, firstValues);
  if (step > 0) core.restart(s, at, firstValues, firstTimes, step);
  else core.restart(s, at, firstValues);
}

/** Takes the outcome of a search. What the core learned under another season is of no use. */
export function adoptPeriod(s: Float64Array, at: number, found: number, core: Core): void {
  const step = stepOf(s, at);
  const period = isOnClock(s, at) && isClockCycle(found * step) ? 0 : found;
  const known = s[at + AUTO.period];
  // In fewer than three cycles, an incident cannot be told from the profile.
  if (period === known && (period === 0 || 3 * period > HISTORY)) return;
  s[at + AUTO.period] = period;
  s[at + AUTO.phase] = 0;
  if (period > 0) fitProfile(s, at, period);
  if (Math.abs(period - known) <= 0.03 * known) return;

  const { floats } = recordsOf(s);
  const end = scaleStart(at, 0) + scaleLength(s, at, 0);
  const length = Math.min(REPLAY, scaleLength(s, at, 0));
  const values = s
    .slice(end - length, end)
    .map((value, i) => value - seasonAt(s, floats, at, length - i));
  s[at + AUTO.usualAdjustedMove] = UNSEEN * meanMove(values);
  s[at + AUTO.lastAdjusted] = Number.NaN;
  s[at + AUTO.lastSeason] = seasonAt(s, floats, at, 1);
  s[at + AUTO.regimeStart] = s[at + AUTO.rows];
  s.fill(0, at + AUTO.spread, at + AUTO.shape16);
  s.fill(0, at + AUTO.jump, at + AUTO.jump + ENVELOPE_SIZE);
  s[at + AUTO.roughness] = 0.9 * Math.sqrt(s[at + AUTO.usualAdjustedMove]);
  if (period > 0) s[at + AUTO.outliers] = 0;
  if (!isOnClock(s, at)) core.restart(s, at, values);
  else if (ageOf(s, at) < WEEK) {
    const times = values.map((_, i) => s[at + AUTO.lastTime] - (length - 1 - i) * step);
    core.restart(s, at, values, times, step);
  } else return;
  scaleNoise(s, at, UNSEEN);
}
