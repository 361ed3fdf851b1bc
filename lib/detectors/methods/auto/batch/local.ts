// Finds what shows against a row's own surroundings: spikes, excursions, and changes of regime.
import type { Progress } from '../../../../core/progress.js';
import { bridgeGaps } from '../../../../math/gaps.js';
import { medianBetween, quantiles } from '../../../../math/statistics.js';
import { type Finding, reasons, stretch } from '../findings.js';
import { sample } from '../tails.js';
import { findBends } from './bends.js';
import { Incidents, runsOver } from './incidents.js';
import { findLevels, isBridge, type Levels } from './levels.js';
import type { Prepared } from './prepare.js';
import { findSpreads } from './regimes.js';
import { seasonalNoise } from './seasonal-noise.js';
import { findSpikes } from './spikes.js';

export interface LocalAnalysis extends Pick<Levels, 'isTame' | 'blip'> {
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

/** The rise per row if it outweighs the noise, as a counter's does; medians fail on such a slope. */
function steadySlope(values: Float64Array): number {
  const moves = sample(values.map((value, row) => value - values[Math.max(0, row - 1)]));
  const [low, middle, high] = quantiles(moves, [0.25, 0.5, 0.75]);
  return Math.abs(middle) > high - low ? middle : 0;
}

function tilt(values: Float64Array, slope: number): Float64Array {
  return slope === 0 ? values : values.map((value, row) => value + slope * row);
}

/** The turns of trend that are left once the anomalies and the level shifts are known. */
function turnsOfTrend(
  values: Float64Array,
  known: readonly Finding[],
  threshold: number,
  smallest: number,
  noise: number,
): Finding[] {
  const calm = values.slice();
  for (const { kind, start, end } of known)
    if (kind === 'anomaly') calm.fill(Number.NaN, Math.max(1, start), end + 1);
  const cuts = known.filter(({ kind }) => kind === 'change-point').map(({ start }) => start);
  return findBends(bridgeGaps(calm), cuts, threshold, smallest).map(
    ({ at, turn, jump, isJump, strength }) =>
      stretch(
        'change-point',
        at,
        at,
        strength,
        isJump ? reasons.shift(jump, noise) : reasons.trend(turn),
      ),
  );
}

/** A stuck stretch that begins with a jump is told as that jump. Otherwise it hides all inside it. */
function addStuck(
  incidents: Incidents,
  stuck: readonly Finding[],
  shifts: readonly Finding[],
  column: Prepared,
  noise: number,
): void {
  for (const finding of stuck) {
    const inside = shifts.filter(({ start }) => start >= finding.start - 1 && start < finding.end);
    const [first] = inside;
    const before = medianBetween(column.adjusted, Math.max(0, finding.start - 9), finding.start);
    const isJump =
      column.period === 0 &&
      inside.length === 1 &&
      first.start <= finding.start + 1 &&
      Math.abs(column.adjusted[finding.start] - before) > 3 * noise;
    if (!isJump) incidents.add(finding);
  }
}

/** Adds a spike, unless a finding on or next to its rows explains it. A far fainter one does not. */
function addSpike(incidents: Incidents, spike: Finding, threshold: number): void {
  const { start, end, peak, strength } = spike;
  const around = incidents.within(start - 1, end + 1);
  // Spikes are judged against the local noise, so a noisy stretch does not explain a strong one.
  if (!around || (around.kind === 'volatility' && strength > 2 * threshold)) incidents.add(spike);
  else if (strength <= 2 * around.strength) return;
  else if (around.kind === 'change-point') incidents.add(spike);
  else if (peak < around.start || peak > around.end) {
    const rows = { start: Math.min(start, around.start), end: Math.max(end, around.end) };
    Object.assign(around, spike, rows);
  }
}

export function analyseLocally(
  column: Prepared,
  stuck: readonly Finding[],
  threshold: number,
  progress: Progress,
  withBends = true,
): LocalAnalysis {
  const { liveRows, floor } = column;
  const slope = steadySlope(column.adjusted);
  const adjusted = tilt(column.adjusted, -slope);
  const { length } = adjusted;
  const live =
    liveRows.length === length ? adjusted : Float64Array.from(liveRows, (row) => adjusted[row]);
  progress.check();
  const phases = seasonalNoise(column);
  const spreads = findSpreads(live, phases, threshold, floor, progress);
  const { blipScale } = spreads;
  const liveScales = spreads.scales.map(
    (scale, i) => Math.max(1, scale / blipScale) * (phases ? phases[i] : 1),
  );
  const spikes = findSpikes(live, liveScales, column, blipScale > 1, progress);
  progress.check();
  const { noise } = spikes;
  const scales = spreadOver(liveScales, liveRows, length);
  const expected = spreadOver(spikes.expected, liveRows, length);
  const strengths = new Float64Array(length);
  const isMadeUp = new Uint8Array(length).fill(1);
  for (let i = 0; i < liveRows.length; i++) {
    strengths[liveRows[i]] = spikes.strengths[i];
    isMadeUp[liveRows[i]] = 0;
  }
  const gaps = isMadeUp.slice();
  for (const { start, end } of stuck) gaps.fill(0, start, end + 1);

  progress.check();
  const { shifts, smooth, smallest, isTame, blip } = findLevels(adjusted, gaps, column, spikes, {
    threshold,
    scales: spreadOver(spreads.scales, liveRows, length),
    phases: phases && spreadOver(phases, liveRows, length),
    isMadeUp,
    progress,
  });

  // The order is that of precedence: each finding is dropped where an earlier one explains it.
  const incidents = new Incidents(length);
  addStuck(incidents, stuck, shifts, column, noise);
  for (const finding of shifts) incidents.offer(finding, 2);
  const turns = withBends
    ? turnsOfTrend(tilt(smooth, slope), incidents.findings, threshold, smallest, noise)
    : [];
  const volatile = spreads.findings.map(({ start, end, strength, reason }) =>
    stretch('volatility', liveRows[start], liveRows[end], strength, reason),
  );
  for (const finding of [...turns, ...volatile].sort(
    (left, right) => right.strength - left.strength,
  )) {
    if (finding.kind === 'change-point' && isBridge(finding, adjusted, gaps, smallest)) continue;
    const near = incidents.within(finding.start - 12, finding.start + 12);
    // A passing anomaly may well be where a trend turns.
    if (!near || (finding.kind === 'change-point' && near.kind === 'anomaly'))
      incidents.add(finding);
  }
  for (const { start, end, peak } of runsOver(strengths, threshold, 3)) {
    const reason = reasons.excursion(
      adjusted[peak] - expected[peak],
      noise * scales[peak],
      end - start + 1,
    );
    addSpike(
      incidents,
      { kind: 'anomaly', start, end, peak, strength: strengths[peak], reason },
      threshold,
    );
  }
  for (const finding of incidents.findings) {
    if (finding.kind !== 'change-point') finding.peak = farthestRow(adjusted, finding, expected);
  }
  return {
    incidents,
    isTame,
    blip,
    strengths,
    expected: tilt(expected, slope),
    limits: scales.map((scale) => scale * spikes.limit),
  };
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
