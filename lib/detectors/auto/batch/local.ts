// Finds what shows against a row's own surroundings: spikes, excursions, and changes of regime.
import { type Finding, reasons, stretch } from '../findings.js';
import { findBends } from './bends.js';
import { Incidents, runsOver } from './incidents.js';
import type { Prepared } from './prepare.js';
import { describeSteps, findSpreads } from './regimes.js';
import { findSpikes } from './spikes.js';
import { despike, findSteps, type Step } from './steps.js';

/** A jump from one row to the next comes last, as it is the least sure of its size. */
const STEP_WIDTHS = [4, 1, 16, 64, 256];

export interface LocalAnalysis {
  incidents: Incidents;
  /** How far each row stands from its neighbours. */
  strengths: Float64Array;
  /** The adjusted value that the neighbours suggest, and the distance from it that has strength 1. */
  expected: Float64Array;
  limits: Float64Array;
}

/** Puts the results for `rows` in their places, and gives the rows between them the one before. */
function spreadOver(packed: Float64Array, rows: Int32Array, length: number): Float64Array {
  if (rows.length === length) return packed;
  const spread = new Float64Array(length).fill(packed[0]);
  for (let i = 0; i < rows.length; i++) spread.fill(packed[i], rows[i], rows[i + 1] ?? length);
  return spread;
}

function withoutSteps(values: Float64Array, steps: readonly Step[]): Float64Array {
  let next = 0;
  let level = 0;
  return values.map((value, row) => {
    while (next < steps.length && steps[next].at <= row) level += steps[next++].size;
    return value - level;
  });
}

/** A stuck stretch that begins with a jump is told as that jump. Otherwise it hides all inside it. */
function addStuck(
  incidents: Incidents,
  stuck: readonly Finding[],
  shifts: readonly Finding[],
  period: number,
): void {
  for (const finding of stuck) {
    const inside = shifts.filter(({ start }) => start >= finding.start - 1 && start < finding.end);
    const isJump = period === 0 && inside.length === 1 && inside[0].start <= finding.start + 1;
    if (!isJump) incidents.add(finding);
  }
}

export function analyseLocally(
  column: Prepared,
  stuck: readonly Finding[],
  threshold: number,
  withBends = true,
): LocalAnalysis {
  const { adjusted, liveRows, floor, period } = column;
  const { length } = adjusted;
  const live =
    liveRows.length === length ? adjusted : Float64Array.from(liveRows, (row) => adjusted[row]);
  const spreads = findSpreads(live, threshold, floor);
  const spikes = findSpikes(live, spreads.scales, floor);
  const { noise } = spikes;
  const scales = spreadOver(spreads.scales, liveRows, length);
  const expected = spreadOver(spikes.expected, liveRows, length);
  const strengths = new Float64Array(length);
  const isMadeUp = new Uint8Array(length).fill(1);
  for (let i = 0; i < liveRows.length; i++) {
    strengths[liveRows[i]] = spikes.strengths[i];
    isMadeUp[liveRows[i]] = 0;
  }

  const smooth = despike(adjusted);
  const smallest = Math.max(0.7 * noise, 1.5 * column.quantum);
  const steps = findSteps(smooth, {
    widths: STEP_WIDTHS,
    threshold,
    floor,
    smallest,
    scales,
    isMadeUp,
  });
  const shifts = describeSteps(steps, smooth, period, noise);

  // The order is that of precedence: each finding is dropped where an earlier one explains it.
  const incidents = new Incidents(length);
  addStuck(incidents, stuck, shifts, period);
  for (const finding of shifts) incidents.offer(finding, 2);
  const bends = withBends
    ? findBends(withoutSteps(smooth, steps), smooth, threshold, smallest)
    : [];
  for (const { at, turn, jump, isJump, strength } of bends) {
    const reason = isJump ? reasons.shift(jump, noise) : reasons.trend(turn);
    incidents.offer(
      stretch('change-point', at, at, strength, reason),
      Math.max(3, Math.ceil(length / 50)),
    );
  }
  for (const { start, end, strength, reason } of spreads.findings) {
    const first = liveRows[start];
    if (!incidents.within(first - 12, first + 12))
      incidents.add(stretch('volatility', first, liveRows[end], strength, reason));
  }
  for (const { start, end, peak } of runsOver(strengths, threshold, 3)) {
    const reason = reasons.excursion(
      adjusted[peak] - expected[peak],
      noise * scales[peak],
      end - start + 1,
    );
    const finding: Finding = {
      kind: 'anomaly',
      start,
      end,
      peak,
      strength: strengths[peak],
      reason,
    };
    // Spikes are judged against the local noise, so a noisy stretch does not explain a strong one.
    const around = incidents.within(start - 1, end + 1);
    if (!around || (around.kind === 'volatility' && finding.strength > 2 * threshold))
      incidents.add(finding);
  }
  for (const finding of incidents.findings) {
    if (finding.kind !== 'change-point') finding.peak = farthestRow(adjusted, finding, expected);
  }
  return { incidents, strengths, expected, limits: scales.map((scale) => scale * spikes.limit) };
}

/** The row of a finding that is farthest from what was expected just before it. */
function farthestRow(
  values: Float64Array,
  { start, end }: Finding,
  expected: Float64Array,
): number {
  const level = expected[Math.max(0, start - 6)];
  let peak = start;
  for (let row = start + 1; row <= end; row++) {
    if (Math.abs(values[row] - level) > Math.abs(values[peak] - level) * (1 + 1e-6)) peak = row;
  }
  return peak;
}
