// One series unlike its siblings. They are compared within one bucket, so it takes no history, and
// a change that all share moves only their median.
import { leastFall, leastRise, matters } from '../detectors/effect-size.js';
import { quantileInPlace } from '../math/statistics.js';
import type { Evidence, Series } from './series.js';
import { every, type Work } from './work.js';

/** Of two that differ, neither is the odd one. */
const FEWEST_PEERS = 3;
/** The spreads from the median at which a series is unlike the others. */
const THRESHOLD = 6;
/** From a median distance, and from the mean size of a move, to a standard deviation. */
const MEDIAN_TO_SPREAD = 1.4826;
const MOVE_TO_SPREAD = 0.8862;
/** The number of moves over which a series' noise is averaged. */
const NOISE_MEMORY = 16;
/** Healthy hosts differ a little for good. This applies unless the rule gives a least size. */
const LEAST_RATIO = 1.1;

function* medianBy(peers: readonly Series[], read: (series: Series) => number): Work<number> {
  const values = new Float64Array(peers.length);
  const isDue = every(256);
  let count = 0;
  for (const series of peers) {
    values[count] = read(series);
    if (!Number.isNaN(values[count])) count++;
    if (isDue()) yield;
  }
  return count === 0 ? 0 : quantileInPlace(values.subarray(0, count), 0.5);
}

function learnNoise(series: Series, gap: number): void {
  const move = Math.abs(gap - series.peerGap);
  series.peerGap = gap;
  if (Number.isNaN(move)) return;
  series.peerMoves = Math.min(series.peerMoves + 1, NOISE_MEMORY);
  const noise = series.peerMoves === 1 ? move : series.peerNoise;
  series.peerNoise = noise + (move - noise) / series.peerMoves;
}

function evidenceOf(series: Series, median: number, spread: number): Evidence | undefined {
  const { value, policy } = series;
  const { direction, minChange, minRatio: givenRatio } = policy.rule;
  const minRatio = minChange === 0 && givenRatio === 1 ? LEAST_RATIO : givenRatio;
  // Events that are counted vary by chance, even in a bucket where most peers happen to agree.
  const isCount = series.isAdditive && Number.isInteger(value) && median >= 0;
  const reach = THRESHOLD * (isCount ? Math.max(spread, Math.sqrt(Math.max(median, 1))) : spread);
  if (Math.abs(value - median) <= reach) return undefined;
  if (!matters(value, median, { direction, minChange, minRatio })) return undefined;
  const lower = Math.min(median - reach, leastFall(median, minChange, minRatio));
  const upper = Math.max(median + reach, leastRise(median, minChange, minRatio));
  const isUp = value > median;
  const score = (value - median) / ((isUp ? upper : lower) - median);
  return { score, direction: isUp ? 'up' : 'down', value, expected: median, lower, upper };
}

/** Compares peers that each have a value in this bucket, and reports on every one. */
export function* comparePeers(
  peers: readonly Series[],
  report: (series: Series, evidence: Evidence | undefined) => void,
): Work {
  if (peers.length < FEWEST_PEERS) {
    for (const series of peers) report(series, undefined);
    return;
  }
  const median = yield* medianBy(peers, ({ value }) => value);
  const distance = yield* medianBy(peers, ({ value }) => Math.abs(value - median));
  // A few peers may lie close together by chance. How much each one moves then gives the spread.
  const noise = yield* medianBy(peers, ({ peerNoise }) => peerNoise);
  const spread = Math.max(MEDIAN_TO_SPREAD * distance, MOVE_TO_SPREAD * noise);
  const isDue = every(256);
  for (const series of peers) {
    report(series, evidenceOf(series, median, spread));
    learnNoise(series, series.value - median);
    if (isDue()) yield;
  }
}
