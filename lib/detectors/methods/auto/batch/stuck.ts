// Finds runs of one value that are far longer than the series' other runs.
import { sampleOf } from '../../../../analysis/noise.js';
import { forEachRunOf, placesWithin } from '../../../../math/places.js';
import { rowwise } from '../../../../math/rowwise.js';
import { countWithin, median } from '../../../../math/statistics.js';
import type { Adjusted } from './adjust.js';
import type { Extent, Incident } from './incidents.js';
import { SIGMAS } from './limits.js';
import type { Searched } from './search.js';

/** A series that changes less often, such as a setting, is not stuck when it does not. */
const FEWEST_CHANGES = 32;

export interface Stuck extends Extent {
  strength: number;
}

export function findStuck(values: Float64Array, threshold: number): Stuck[] {
  const runs: { start: number; rows: number }[] = [];
  const repeats = placesWithin(rowwise(values).equals(rowwise(values, -1)).compute(), 1, 1);
  forEachRunOf(repeats, (from, to) => runs.push({ start: from - 1, rows: to - from + 1 }));
  const changes = countWithin(values) - repeats.length;
  if (changes < FEWEST_CHANGES) return [];
  const lengths = new Float64Array(runs.map(({ rows }) => rows)).sort();
  const usual = lengths.at(-1 - Math.floor(3 + changes / 2000)) ?? 1;
  const limit = SIGMAS * (usual + 1);
  const long = runs.filter(({ rows }) => rows > threshold * limit);
  // Nor is it stuck at the value that it has most of the time, such as 0 errors or 100%.
  const middle = median(sampleOf(values));
  const resting = runs.reduce((sum, run) => sum + (values[run.start] === middle ? run.rows : 0), 0);
  return long
    .filter(({ start }) => values[start] !== middle || 2 * resting <= values.length)
    .map(({ start, rows }) => ({ start, end: start + rows - 1, strength: rows / limit }));
}

/** A long stretch at one value that begins with a jump is a level of its own, as in an outage. */
export function describeStuck(
  { start, end, strength }: Stuck,
  { scaled, period }: Adjusted,
  { expected: levels, scales, limits }: Searched,
  longest: number,
): Incident[] {
  const [expected, observed] = [levels[start], scaled[start]];
  const isJump = Math.abs(observed - expected) > (scales[start] * Math.min(...limits)) / 2;
  if (period > 0 || !isJump || end - start < longest)
    return [{ cause: 'stuck', start, end, peak: start, strength, expected, observed }];
  const shift = (at: number, from: number, to: number): Incident => {
    return { cause: 'shift', start: at, end: at, peak: at, strength, expected: from, observed: to };
  };
  const back = end + 1 < scaled.length ? [shift(end + 1, observed, levels[end + 1])] : [];
  return start > 0 ? [shift(start, expected, observed), ...back] : back;
}
