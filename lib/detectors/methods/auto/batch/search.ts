// Runs the searches on one signal, and settles which of them tells of each stretch.
import type { Progress } from '../../../../core/progress.js';
import { recycling, roomForDoubles } from '../../../../kernels/current.js';
import { movingMedian } from '../../../../math/moving-median.js';
import { rowNumbers } from '../../../../math/rowwise.js';
import { mean } from '../../../../math/statistics.js';
import { findExcursions } from './excursions.js';
import { BLUR, type Incident, isBrief, joinTouching, Ledger, onsetOf } from './incidents.js';
import { despiked, findShifts, findSpreads } from './regimes.js';
import type { Signal } from './signal.js';
import { findUntrained } from './training.js';
import { findTurns } from './turns.js';

/** However long and sure, an excursion must have this share of the size that a spike needs. */
const FAINTEST = 0.4;

export interface Settings {
  threshold: number;
  /** The leading positions that are known to be normal; 0 for none. */
  train: number;
}

/** All by position. */
export interface Searched {
  incidents: Incident[];
  expected: Float64Array;
  /** The noise against the usual. */
  scales: Float64Array;
  /** In usual noise, the distances below and above `expected` at which one value has strength 1. */
  limits: number[];
}

/** Puts the entries for `rows` in their places, and gives the positions between them the one before. */
export function unpack(packed: Float64Array, rows: Float64Array, length: number): Float64Array {
  if (rows.length === length) return packed;
  const placed = roomForDoubles(length);
  for (let row = 0, i = 0; row < length; row++) {
    if (i + 1 < rows.length && rows[i + 1] === row) i++;
    placed[row] = packed[i];
  }
  return placed;
}

/** Every limit is `margin` times as wide as the signal itself suggests. */
export function search(
  given: Signal,
  length: number,
  { threshold: least, train, margin = 1 }: Settings & { margin?: number },
  progress: Progress,
): Searched {
  const threshold = least * margin;
  const { incidents: spreads, scales } = recycling(() =>
    findSpreads(given, train > 0, threshold, progress),
  );
  const signal = { ...given, scales };
  const { rows, slope } = signal;
  const {
    calm,
    side,
    limits,
    incidents: outside,
  } = recycling(() => findExcursions(signal, threshold, progress));
  progress.check();
  const smooth = recycling(() => despiked(calm));
  const steps = recycling(() => findShifts(signal, smooth, threshold, progress));
  const passing = steps.filter(({ cause }) => cause !== 'shift');
  const edges = new Ledger(rows.length);
  for (const incident of passing) edges.add(incident);
  const shifts = steps.filter((step) => !edges.near(step));
  const isLarge = (incident: Incident): boolean => {
    const { start, end, peak, expected, observed } = incident;
    const size = Math.abs(mean(signal.points.subarray(start, end + 1)) - expected) / scales[peak];
    return isBrief(incident) || size > FAINTEST * threshold * limits[Number(observed > expected)];
  };
  // A brief one has been judged already, among the series' other spikes.
  const lasting = passing.filter((incident) => !isBrief(incident));
  const excursions = joinTouching([...outside, ...lasting]).filter(isLarge);
  for (const { start, end, expected } of passing) smooth.fill(expected, start, end + 1);
  const gradual = [
    ...recycling(() =>
      findTurns(
        signal,
        smooth,
        shifts.map(({ start }) => start),
        threshold,
      ),
    ),
    ...spreads,
  ];
  let normal = 0;
  while (rows[normal] < train) normal++;
  const untrained =
    normal > 0 ? findUntrained(signal, despiked(signal.points), normal, threshold) : [];

  // In order of precedence: each is left out where an earlier one explains it.
  const ledger = new Ledger(rows.length);
  for (const incident of [...untrained, ...shifts]) ledger.offer(incident);
  for (const incident of excursions) if (!isBrief(incident)) ledger.offer(incident, 0);
  for (const incident of gradual.sort((left, right) => right.strength - left.strength)) {
    const near = ledger.near(onsetOf(incident), BLUR);
    // A passing anomaly may well be where a trend turns.
    if (
      !near ||
      (incident.cause !== 'spread' && near.cause !== 'shift' && near.cause !== 'untrained')
    )
      ledger.add(incident);
  }
  for (const incident of excursions.filter(isBrief)) {
    const near = ledger.near(incident, 1);
    // Spikes are judged against the local noise, so a noisy stretch does not explain a strong one.
    const bar = near ? 2 * (near.cause === 'spread' ? threshold : near.strength) : 0;
    if (near?.cause !== 'untrained' && incident.strength > bar) ledger.add(incident);
  }

  progress.check();
  const level = movingMedian(calm, Math.max(1, side >> 1));
  for (const { start, end, expected } of [...excursions, ...untrained])
    level.fill(expected, start, end + 1);
  const incidents = ledger.incidents.map((incident) => {
    const [start, end, peak] = [incident.start, incident.end, incident.peak].map((i) => rows[i]);
    const rise = incident.cause === 'spread' ? 0 : slope * peak;
    const [expected, observed] = [incident.expected + rise, incident.observed + rise];
    return {
      ...incident,
      start,
      end,
      peak,
      strength: incident.strength / margin,
      expected,
      observed,
    };
  });
  const levels = unpack(level, rows, length);
  return {
    incidents,
    expected: rowNumbers(length).times(slope).plus(levels).compute(levels),
    scales: unpack(scales, rows, length),
    limits: limits.map((limit) => limit * margin),
  };
}
