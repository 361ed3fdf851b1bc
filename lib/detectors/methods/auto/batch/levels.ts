// Finds the shifts and excursions of a column's level, once its spikes are known.
import { medianBetween } from '../../../../math/statistics.js';
import type { Finding } from '../findings.js';
import { TAME_TAIL } from '../tails.js';
import type { Prepared } from './prepare.js';
import { describeSteps } from './regimes.js';
import { LONGEST_SPIKE, type Spikes } from './spikes.js';
import { despike, findSteps, type StepSearch } from './steps.js';

/** Width 1 finds the jumps of a random walk. Among bursts it would find the edge of each. */
const STEP_WIDTHS = [4, 1, 16, 64, 256];
/** The rows on each side of a burst that tell the level around it. */
const SURROUNDINGS = 12;
const ROWS_BESIDE_GAP = 48;

export interface Levels {
  shifts: Finding[];
  /** The values without their spikes and usual bursts. */
  smooth: Float64Array;
  /** The smallest change of level worth telling of. */
  smallest: number;
  /** Whether the errors look like plain noise, as opposed to bursts or a shape of their own. */
  isTame: boolean;
  /** The size of a large blip, if the series otherwise rests on one value; else 0. */
  blip: number;
}

/** Values are measured from their median, so those that rest on it are 0. */
function isMostlyAtRest(values: Float64Array): boolean {
  return values.reduce((count, value) => count + Number(value === 0), 0) > 0.75 * values.length;
}

/** The median of the nearest values that are not missing, reading from `first` in `direction`. */
function levelFrom(
  values: Float64Array,
  gaps: Uint8Array,
  first: number,
  direction: number,
): number {
  const near = new Float64Array(ROWS_BESIDE_GAP);
  let count = 0;
  for (let row = first; row >= 0 && row < values.length && count < near.length; row += direction)
    if (!gaps[row]) near[count++] = values[row];
  return medianBetween(near, 0, count);
}

/** The bridge over a gap is as far off as the two values that it happens to rest on. */
export function isBridge(
  { kind, start, end }: Finding,
  values: Float64Array,
  gaps: Uint8Array,
  smallest: number,
): boolean {
  const isMostlyGap = (from: number, to: number): boolean =>
    2 * gaps.subarray(Math.max(0, from), to).reduce((sum, gap) => sum + gap, 0) > to - from;
  if (kind === 'anomaly') return isMostlyGap(start, end + 1);
  if (!isMostlyGap(start - ROWS_BESIDE_GAP, start) && !isMostlyGap(start, start + ROWS_BESIDE_GAP))
    return false;
  return !(
    Math.abs(levelFrom(values, gaps, start, 1) - levelFrom(values, gaps, start - 1, -1)) > smallest
  );
}

/** `gaps` marks the missing rows. */
export function findLevels(
  values: Float64Array,
  gaps: Uint8Array,
  { floor, period, quantum }: Prepared,
  { noise, limit }: Spikes,
  search: Omit<StepSearch, 'widths' | 'smallest' | 'floor'>,
): Levels {
  const isTame = limit < TAME_TAIL * noise;
  const blip = !isTame && noise <= floor && isMostlyAtRest(values) ? limit / 2 : 0;
  // With no noise to measure them by, any blips that are left would pass for steps.
  const smooth = blip > 0 ? despike(values, LONGEST_SPIKE) : despike(values);
  const smallest = Math.max(0.7 * noise, 1.5 * quantum, blip / 4);
  const widths = isTame ? STEP_WIDTHS : STEP_WIDTHS.filter((width) => width > 1);
  const steps = findSteps(smooth, { ...search, widths, floor, smallest });
  search.progress.check();

  const longestBurst = blip > 0 ? 2 * LONGEST_SPIKE : LONGEST_SPIKE;
  const shifts: Finding[] = [];
  for (const finding of describeSteps(steps, smooth, period, noise)) {
    const { kind, start, end } = finding;
    if (isBridge(finding, values, gaps, smallest)) continue;
    if (kind === 'anomaly' && !isTame && end - start < longestBurst) {
      // A few of the usual spikes in a row get past `despike`, and then look like two steps.
      const to = Math.min(values.length, end + 1 + SURROUNDINGS);
      const level = medianBetween(values, Math.max(0, start - SURROUNDINGS), to);
      const isUsual = (value: number): boolean =>
        Math.abs(value - level) <= search.threshold * limit;
      if (values.subarray(start, end + 1).every(isUsual)) {
        smooth.fill(level, start, end + 1);
        continue;
      }
    }
    shifts.push(finding);
  }
  return { shifts, smooth, smallest, isTame, blip };
}
