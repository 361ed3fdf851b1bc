// F1 and cover as van den Burg and Williams (2020) define them.
import type { DetectedEvent } from '../core/detection.js';
import { mismatch } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { isRecord } from '../core/options.js';
import { isList } from '../core/series.js';
import { readRows } from './labels.js';
import { harmonicMean } from './metrics.js';

/** The result of `detect`, of which the change points count, or their rows and the series' length. */
export type FoundChangePoints =
  | { events: readonly Pick<DetectedEvent, 'kind' | 'start'>[]; flags: ArrayLike<unknown> }
  | { rows: ArrayLike<number>; length: number };

/** The first row of each new regime: one list, or one list for each annotator. */
export type ChangePointLabels =
  ArrayLike<number> | readonly ArrayLike<number>[] | Readonly<Record<string, ArrayLike<number>>>;

export interface ChangePointMetrics {
  /** Against the points of all annotators together. */
  precision: number;
  /** The mean over annotators. */
  recall: number;
  f1: number;
  /** How well the detected segments overlap the true ones, from 0 to 1. */
  cover: number;
}

/** The first row of every segment, rising. */
function segmentStarts(rows: readonly number[]): number[] {
  return [...new Set([0, ...rows])].sort((left, right) => left - right);
}

export function readFoundChangePoints(found: unknown): { rows: number[]; length: number } {
  if (isRecord(found) && Array.isArray(found.events) && isList(found.flags)) {
    const { length } = found.flags;
    const changes = found.events.filter((event) => event?.kind === 'change-point');
    const rows = changes.map((event) => event.start);
    return { rows: readRows(rows, length, 'change points'), length };
  }
  if (!isRecord(found) || found.rows === undefined) {
    throw mismatch(
      'INVALID_INPUT',
      'detection',
      'the result of detect, or { rows, length }',
      found,
    );
  }
  const { length } = found;
  if (typeof length !== 'number' || !Number.isInteger(length) || length < 1) {
    throw mismatch('INVALID_INPUT', 'length', 'the number of rows in the series', length);
  }
  checkLimit('length', length, LIMITS.values);
  return { rows: readRows(found.rows, length, 'change points'), length };
}

function readAnnotator(given: unknown, length: number, subject: string): number[] {
  const rows = readRows(given, length, subject);
  if (rows.length > 2 && rows.every((row) => row <= 1)) {
    throw mismatch('INVALID_INPUT', subject, 'row numbers, not 0 or 1 for each row', given);
  }
  return rows;
}

export function readAnnotators(labels: unknown, length: number): number[][] {
  if (!isRecord(labels) && !(Array.isArray(labels) && isList(labels[0]))) {
    return [readAnnotator(labels, length, 'labels')];
  }
  const entries = Object.entries(labels);
  if (entries.length === 0) throw mismatch('INVALID_INPUT', 'labels', 'at least one annotator', 0);
  return entries.map(([name, rows]) => readAnnotator(rows, length, `labels of annotator ${name}`));
}

/** Each true point in turn takes the nearest detection that is still free. */
function countMatches(truth: readonly number[], found: readonly number[], margin: number): number {
  const passed: number[] = [];
  let next = 0;
  let matches = 0;
  for (const point of truth) {
    while (next < found.length && found[next] <= point) passed.push(found[next++]);
    const behind = point - (passed.at(-1) ?? -Infinity);
    const ahead = (found[next] ?? Infinity) - point;
    if (Math.min(behind, ahead) > margin) continue;
    if (behind <= ahead) passed.pop();
    else next++;
    matches++;
  }
  return matches;
}

function coverOf(truth: readonly number[], found: readonly number[], length: number): number {
  let covered = 0;
  let first = 0;
  truth.forEach((start, index) => {
    const stop = truth[index + 1] ?? length;
    while ((found[first + 1] ?? length) <= start) first++;
    let best = 0;
    for (let other = first; other < found.length && found[other] < stop; other++) {
      const [from, to] = [found[other], found[other + 1] ?? length];
      const shared = Math.min(stop, to) - Math.max(start, from);
      best = Math.max(best, shared / (Math.max(stop, to) - Math.min(start, from)));
    }
    covered += (stop - start) * best;
  });
  return covered / length;
}

export function measureChangePoints(
  { rows, length }: { rows: readonly number[]; length: number },
  annotators: readonly (readonly number[])[],
  margin: number,
): ChangePointMetrics {
  const found = segmentStarts(rows);
  const truths = annotators.map(segmentStarts);
  const meanOf = (metric: (truth: number[]) => number): number =>
    truths.reduce((sum, truth) => sum + metric(truth), 0) / truths.length;
  const precision = countMatches(segmentStarts(truths.flat()), found, margin) / found.length;
  const recall = meanOf((truth) => countMatches(truth, found, margin) / truth.length);
  const cover = meanOf((truth) => coverOf(truth, found, length));
  return { precision, recall, f1: harmonicMean(precision, recall), cover };
}
