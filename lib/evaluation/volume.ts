// VUS-PR (Paparrizos et al. 2022), with the thresholds and weights of the TSB-AD benchmark.
// Each row is filed once under the first threshold that it reaches, so that a buffer width costs
// only the rows near a label, not a pass over the series for every threshold.

import type { Span } from '../core/details.js';
import { checkLimit } from '../core/limits.js';

const THRESHOLDS = 250;
/** The default window stays within this at any length. */
const MOST_WORK = 1e10;

/** Normal rows of one level near a labelled span, with their distances to the two nearest. */
interface NearRows {
  count: number;
  level: number;
  nearest: number;
  second: number;
}

/** For each row, the first of the falling thresholds that its score reaches. */
function levelsOf(scores: Float64Array, sorted: Float64Array): Uint8Array {
  const last = sorted.length - 1;
  const step = last / (THRESHOLDS - 1);
  const thresholds = Float64Array.from(
    { length: THRESHOLDS },
    (_, level) => sorted[level === THRESHOLDS - 1 ? 0 : last - Math.floor(level * step)],
  );
  const levels = new Uint8Array(scores.length);
  for (let row = 0; row < scores.length; row++) {
    let low = 0;
    let high = THRESHOLDS - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (scores[row] >= thresholds[middle]) high = middle;
      else low = middle + 1;
    }
    levels[row] = low;
  }
  return levels;
}

function nearRows(levels: Uint8Array, spans: readonly Span[], reach: number): NearRows[] {
  const groups = new Map<number, NearRows>();
  for (let gap = 0; gap <= spans.length; gap++) {
    const [farEnd, end] = [gap - 2, gap - 1].map((index) => spans[index]?.end ?? -Infinity);
    const [start, farStart] = [gap, gap + 1].map((index) => spans[index]?.start ?? Infinity);
    for (let row = Math.max(end + 1, 0); row < Math.min(start, levels.length); row++) {
      const nearest = Math.min(row - end, start - row);
      if (nearest > reach) continue;
      const second = Math.min(Math.max(row - end, start - row), row - farEnd, farStart - row);
      const key = (Math.min(second, reach + 1) * (reach + 1) + nearest) * THRESHOLDS + levels[row];
      const group = groups.get(key);
      if (group) group.count++;
      else groups.set(key, { count: 1, level: levels[row], nearest, second });
    }
  }
  return [...groups.values()].sort((left, right) => left.nearest - right.nearest);
}

/** The weight of the buffer's rows at each level. Two buffers that overlap always add up to 1. */
function bufferWeights(rows: readonly NearRows[], width: number): Float64Array {
  const weights = new Float64Array(THRESHOLDS);
  const reach = width >> 1;
  for (const { count, level, nearest, second } of rows) {
    if (nearest > reach) break;
    weights[level] += count * (second <= reach ? 1 : Math.sqrt(1 - nearest / width));
  }
  return weights;
}

/** The share of the widened spans first touched at each level. Those that overlap are one. */
function touchedShares(spans: readonly Span[], firsts: Uint8Array, reach: number): Float64Array {
  const counts = new Float64Array(THRESHOLDS);
  let groups = 0;
  let first = THRESHOLDS;
  for (let index = 0; index < spans.length; index++) {
    first = Math.min(first, firsts[index]);
    if (index + 1 < spans.length && spans[index + 1].start - spans[index].end <= 2 * reach)
      continue;
    counts[first]++;
    groups++;
    first = THRESHOLDS;
  }
  return counts.map((count) => count / groups);
}

/** `sorted` holds the scores in rising order. The buffer runs from 0 to `window` rows wide. */
export function volumeUnderPrecisionRecall(
  scores: Float64Array,
  sorted: Float64Array,
  spans: readonly Span[],
  window: number,
): number {
  const nearby = Math.min(scores.length, spans.length * window);
  checkLimit('vusWindow × rows near a label', window * nearby, MOST_WORK);
  const levels = levelsOf(scores, sorted);
  const rowsAt = new Float64Array(THRESHOLDS);
  for (let row = 0; row < levels.length; row++) rowsAt[levels[row]]++;
  const labelledAt = new Float64Array(THRESHOLDS);
  const firsts = new Uint8Array(spans.length).fill(THRESHOLDS);
  let labelled = 0;
  spans.forEach(({ start, end }, index) => {
    labelled += end - start + 1;
    for (let row = start; row <= end; row++) {
      labelledAt[levels[row]]++;
      firsts[index] = Math.min(firsts[index], levels[row]);
    }
  });

  const near = nearRows(levels, spans, window >> 1);
  let volume = 0;
  for (let width = 0; width <= window; width++) {
    const reach = width >> 1;
    spans.forEach(({ start, end }, index) => {
      const before = levels[Math.max(start - reach, 0)];
      const after = levels[Math.min(end + reach, levels.length - 1)];
      firsts[index] = Math.min(firsts[index], before, after);
    });
    const weights = bufferWeights(near, width);
    const shares = touchedShares(spans, firsts, reach);
    let [flagged, hits, bufferHits, touched, previousRecall] = [0, 0, 0, 0, 0];
    for (let level = 0; level < THRESHOLDS; level++) {
      flagged += rowsAt[level];
      hits += labelledAt[level] + weights[level];
      bufferHits += weights[level];
      touched += shares[level];
      const recall = Math.min(hits / (labelled + bufferHits / 2), 1) * touched;
      volume += ((recall - previousRecall) * hits) / flagged;
      previousRecall = recall;
    }
  }
  return volume / (window + 1);
}
