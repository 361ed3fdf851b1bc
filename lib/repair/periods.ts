// Which rhythms belong to a series. A fault can recur too, but seldom by the clock.
import { findSeasons, weekOf } from '../analysis/seasons.js';
import { withoutSpikes } from '../analysis/spikes.js';

/** Parts of an hour, days, weeks and years, at the usual rates of sampling. */
const CLOCK_PERIODS = [5, 6, 7, 10, 12, 15, 24, 30, 48, 52, 60, 96, 144, 168, 288, 336, 1440];
const STRAY_REACH = 3;
/** Zeros up to this share of the rows may be faults, and must not make a season of their own. */
const SUSPECT_ZEROS = 0.1;
const FEWEST_REPEATS = 3;
const ROUTINE_SHARE = 0.7;
const MOST_ROUTINES = 2;

function findPeriods(values: Float64Array): number[] {
  const zeros = values.reduce((count, value) => count + (value === 0 ? 1 : 0), 0);
  const isSuspect = zeros > 0 && zeros < SUSPECT_ZEROS * values.length;
  const trusted = isSuspect ? values.map((value) => value || Number.NaN) : values;
  const byClock = findSeasons(values).filter((period) => CLOCK_PERIODS.includes(period));
  return [...findSeasons(withoutSpikes(trusted, STRAY_REACH)), ...byClock];
}

/** The main period first. A `given` period of 1 means none. */
export function choosePeriods(values: Float64Array, given: number | undefined): number[] {
  if (given === 1) return [];
  const periods = given ? [given, ...weekOf(given)] : findPeriods(values);
  return [...new Set(periods)].filter((period) => 2 * period <= values.length);
}

/**
 * Finds peaks that keep to the clock, as a nightly backup does, however brief they
 * are. Gives one cycle, with 1 at each such peak.
 */
export function findRoutine(values: Float64Array): Uint8Array | undefined {
  const calm = withoutSpikes(values, STRAY_REACH);
  const strays: number[] = [];
  for (let t = 0; t < values.length; t++) {
    if (Number.isNaN(calm[t]) && Math.abs(values[t]) > 0) strays.push(t);
  }
  for (const period of CLOCK_PERIODS) {
    const counts = new Int32Array(period);
    for (const t of strays) counts[t % period]++;
    const needed = Math.max(FEWEST_REPEATS, (ROUTINE_SHARE * values.length) / period);
    const cycle = Uint8Array.from(counts, (count) => (count >= needed ? 1 : 0));
    // Many peaks in one cycle are the echo of a shorter rhythm that is not the clock's.
    const peaks = cycle.filter((marked, phase) => marked && !cycle[phase - 1]).length;
    if (peaks > 0 && peaks <= MOST_ROUTINES) return cycle;
  }
  return undefined;
}
