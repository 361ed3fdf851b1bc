// Whether times are dates, and where each position of a series stands on the wall clock.
import { countPresent } from '../core/series.js';
import { DAY, HOUR } from './duration.js';
import { WallClock } from './zone.js';

/** In milliseconds, March 1973. In seconds, the year 5138. */
const BEYOND_SECONDS = 1e11;
/** In milliseconds, the years 1 and 2603. Microseconds have been larger since 1970. */
const [EARLIEST, LATEST] = [-6.22e13, 2e13];

/** Whether sorted times are milliseconds since 1970, and not seconds, row numbers or nanoseconds. NaN is no time. */
export function areDates(sorted: Float64Array): boolean {
  const first = sorted.find(Number.isFinite) ?? Number.NaN;
  const last = sorted.findLast(Number.isFinite) ?? Number.NaN;
  if (!(first >= EARLIEST && last <= LATEST && last > first)) return false;
  if (Math.max(-first, last) >= BEYOND_SECONDS) return true;
  // Near 1970 only the steps can tell.
  const isSlow = (last - first) / countPresent(sorted) >= DAY / 2;
  return isSlow || sorted.every((time) => !((time - first) % HOUR));
}

/** The time of the first row at each position; NaN where it has none. */
function placeTimes(length: number, positions: Int32Array, times: Float64Array): Float64Array {
  const placed = new Float64Array(length).fill(Number.NaN);
  for (let row = times.length - 1; row >= 0; row--) {
    if (positions[row] >= 0) placed[positions[row]] = times[row];
  }
  return placed;
}

/** The wall-clock time of each position, or undefined unless the times are dates. A time that is NaN is a gap. The result may be `times` itself. */
export function wallTimes(
  { length, positions }: { length: number; positions: Int32Array | undefined },
  times: Float64Array | undefined,
  timeZone: string | undefined,
): Float64Array | undefined {
  if (!times) return undefined;
  const instants = positions ? placeTimes(length, positions, times) : times;
  if (!areDates(instants)) return undefined;
  const clock = timeZone === undefined ? undefined : new WallClock(timeZone);
  if (!clock && countPresent(instants) === length) return instants;
  const walls = clock ? clock.toWalls(instants) : instants.slice();
  for (let at = 0, last = 0; at < length; at++) {
    if (Number.isNaN(walls[at])) continue;
    // Positions without a row are spread evenly between those with one.
    for (let gap = last + 1; gap < at; gap++) {
      walls[gap] = walls[last] + ((walls[at] - walls[last]) / (at - last)) * (gap - last);
    }
    last = at;
  }
  return walls;
}
