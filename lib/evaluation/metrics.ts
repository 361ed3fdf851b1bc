import type { Span } from '../core/details.js';
import { mismatch } from '../core/errors.js';
import { integer, isRecord, type ReadOptions } from '../core/options.js';
import { isList } from '../core/series.js';
import { readMask, spansOf, UNLABELLED } from './labels.js';
import { NO_RANKING, rankingMetrics } from './ranking.js';

/** The result of `detect`, or the same two lists from any other detector. */
export interface Flagged {
  flags: ArrayLike<number | boolean>;
  /** Higher is stranger. Without them `aucPr`, `aucRoc` and `vusPr` are NaN. */
  scores?: ArrayLike<number | null> | undefined;
}

/** The anomaly is the positive class. A ratio with no denominator is NaN. */
export interface Metrics {
  /** Counts of rows. With `tolerance`, a flag pairs with one labelled row up to that far away. */
  tp: number;
  fp: number;
  fn: number;
  tn: number;
  precision: number;
  recall: number;
  f1: number;
  accuracy: number;
  specificity: number;
  balancedAccuracy: number;
  /** Matthews' correlation coefficient. */
  mcc: number;
  /** The share of the runs of flags that touch a labelled span. */
  eventPrecision: number;
  /** The share of the labelled spans that a flag touches. */
  eventRecall: number;
  eventF1: number;
  /** Rows from the first labelled row to the first flag at or after it. */
  delay: number;
  /** Rows from the last flag before the first labelled row to that row. */
  lead: number;
  /** Average precision: the area under the precision-recall steps. */
  aucPr: number;
  aucRoc: number;
  /** `aucPr` averaged over ever softer edges of the labelled spans (Paparrizos et al. 2022). */
  vusPr: number;
}

export const metricSpecs = {
  tolerance: integer({
    min: 0,
    max: 100_000_000,
    default: 0,
    help: 'Rows by which a flag may miss a label and still count.',
  }),
  vusWindow: integer({
    min: 0,
    max: 10_000,
    default: 100,
    help: 'Width in rows of the widest soft edge that VUS-PR gives the labels.',
  }),
};

export type MetricSettings = ReadOptions<typeof metricSpecs>;

export function readFlags(detection: unknown): Uint8Array {
  if (!isRecord(detection) || !isList(detection.flags)) {
    const expected = 'the result of detect with its flags, or { flags, scores }';
    throw mismatch('INVALID_INPUT', 'detection', expected, detection);
  }
  return readMask(detection.flags, 'flags');
}

/** Unlike values, scores may be infinite. */
export function readScores(scores: unknown, length: number): Float64Array | undefined {
  if (scores === undefined) return undefined;
  if (!isList(scores) || scores.length !== length) {
    throw mismatch('INVALID_INPUT', 'scores', `a list of ${length} numbers, one per flag`, scores);
  }
  if (scores instanceof Float64Array) return scores;
  return Float64Array.from(scores, (score, row) => {
    if (typeof score === 'number' || score === null) return score ?? Number.NaN;
    throw mismatch('INVALID_INPUT', `scores, row ${row}`, 'a number or null', score);
  });
}

function countOf(mask: Uint8Array, entry: number): number {
  let count = 0;
  for (let row = 0; row < mask.length; row++) if (mask[row] === entry) count++;
  return count;
}

/** The most pairs of a flag and a labelled row within `tolerance`, each being in at most one. */
function countPairs(flags: Uint8Array, truth: Uint8Array, tolerance: number): number {
  let pairs = 0;
  let free = 0;
  for (let row = 0; row < truth.length; row++) {
    if (truth[row] !== 1) continue;
    const last = Math.min(row + tolerance, flags.length - 1);
    free = Math.max(free, row - tolerance);
    while (free <= last && flags[free] === 0) free++;
    if (free > last) continue;
    pairs++;
    free++;
  }
  return pairs;
}

/** The share of `spans` that come within `tolerance` of one of `others`. Both are in order. */
function shareTouched(spans: readonly Span[], others: readonly Span[], tolerance: number): number {
  let next = 0;
  const touched = spans.filter(({ start, end }) => {
    while (next < others.length && others[next].end < start - tolerance) next++;
    return next < others.length && others[next].start <= end + tolerance;
  });
  return touched.length / spans.length;
}

/** As with rows, finding nothing scores 0 unless there was also nothing to find. */
export function harmonicMean(precision: number, recall: number): number {
  return precision === 0 || recall === 0 ? 0 : (2 * precision * recall) / (precision + recall);
}

function distances(flags: Uint8Array, truth: Uint8Array): Pick<Metrics, 'delay' | 'lead'> {
  const onset = truth.indexOf(1);
  const after = onset < 0 ? -1 : flags.indexOf(1, onset);
  const before = onset <= 0 ? -1 : flags.lastIndexOf(1, onset - 1);
  return {
    delay: after < 0 ? Number.NaN : after - onset,
    lead: before < 0 ? Number.NaN : onset - before,
  };
}

/** Scores checked flags and scores against a mask from `readLabels`. */
export function measure(
  found: { flags: Uint8Array; scores?: Float64Array | undefined },
  truth: Uint8Array,
  { tolerance, vusWindow }: MetricSettings,
): Metrics {
  const unlabelled = countOf(truth, UNLABELLED);
  const flags =
    unlabelled === 0
      ? found.flags
      : found.flags.map((flag, row) => (truth[row] === UNLABELLED ? 0 : flag));
  const tp = countPairs(flags, truth, tolerance);
  const fp = countOf(flags, 1) - tp;
  const fn = countOf(truth, 1) - tp;
  const tn = truth.length - unlabelled - tp - fp - fn;
  const recall = tp / (tp + fn);
  const specificity = tn / (tn + fp);
  const [alarms, incidents] = [spansOf(flags), spansOf(truth)];
  const eventPrecision = shareTouched(alarms, incidents, tolerance);
  const eventRecall = shareTouched(incidents, alarms, tolerance);
  return {
    tp,
    fp,
    fn,
    tn,
    precision: tp / (tp + fp),
    recall,
    f1: (2 * tp) / (2 * tp + fp + fn),
    accuracy: (tp + tn) / (tp + fp + fn + tn),
    specificity,
    balancedAccuracy: (recall + specificity) / 2,
    mcc: (tp * tn - fp * fn) / Math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)),
    ...(found.scores ? rankingMetrics(found.scores, truth, vusWindow) : NO_RANKING),
    eventPrecision,
    eventRecall,
    eventF1: harmonicMean(eventPrecision, eventRecall),
    ...distances(flags, truth),
  };
}
