import type { Span } from '../core/details.js';
import { mismatch } from '../core/errors.js';
import { isRecord } from '../core/options.js';
import { isList } from '../core/series.js';

/**
 * The rows that are truly anomalous, in one of three forms:
 * - one entry per row: 1 or `true`, 0 or `false`, and `null` or `NaN` where nobody knows;
 * - spans `{ start, end }`, with `end` inclusive;
 * - row numbers, as `{ rows }`, or as a bare list where that cannot be mistaken for the first form.
 */
export type Labels =
  ArrayLike<number | boolean | null> | readonly Span[] | { rows: ArrayLike<number> };

/** In a mask of labels, beside 0 and 1. */
export const UNLABELLED = 2;

export function readRow(row: unknown, length: number, subject: string): number {
  if (typeof row === 'number' && Number.isInteger(row) && row >= 0 && row < length) return row;
  throw mismatch('INVALID_INPUT', subject, `a row from 0 to ${length - 1}`, row);
}

export function readRows(rows: unknown, length: number, subject: string): number[] {
  if (!isList(rows)) throw mismatch('INVALID_INPUT', subject, 'a list of row numbers', rows);
  return Array.from(rows, (row, index) => readRow(row, length, `${subject}, entry ${index}`));
}

/** Reads 0/1 or booleans. Missing entries become `missing`, or are refused without it. */
export function readMask(list: ArrayLike<unknown>, subject: string, missing?: number): Uint8Array {
  const mask = new Uint8Array(list.length);
  for (let row = 0; row < mask.length; row++) {
    const entry = list[row];
    if (entry === 0 || entry === false) continue;
    if (entry === 1 || entry === true) mask[row] = 1;
    else if (missing !== undefined && (entry === null || Number.isNaN(entry))) mask[row] = missing;
    else throw mismatch('INVALID_INPUT', `${subject}, row ${row}`, '0, 1, true or false', entry);
  }
  return mask;
}

function maskOfRows(rows: unknown, length: number): Uint8Array {
  const mask = new Uint8Array(length);
  for (const row of readRows(rows, length, 'labelled rows')) mask[row] = 1;
  return mask;
}

function maskOfSpans(spans: ArrayLike<unknown>, length: number): Uint8Array {
  const mask = new Uint8Array(length);
  for (let index = 0; index < spans.length; index++) {
    const span = spans[index];
    const subject = `labels, span ${index}`;
    // A pair [from, to] does not say whether `to` belongs to it.
    if (!isRecord(span)) throw mismatch('INVALID_INPUT', subject, '{ start, end }', span);
    const start = readRow(span.start, length, `${subject}, start`);
    const end = readRow(span.end, length, `${subject}, end (inclusive)`);
    if (end < start) throw mismatch('INVALID_INPUT', `${subject}, end`, `at least ${start}`, end);
    mask.fill(1, start, end + 1);
  }
  return mask;
}

/** Labels per row that were cut short repeat themselves, or hold nothing above 1. */
function canOnlyBeRows(list: ArrayLike<unknown>): boolean {
  const seen = new Set<unknown>();
  for (let index = 0; index < list.length; index++) {
    if (typeof list[index] !== 'number' || seen.has(list[index])) return false;
    seen.add(list[index]);
  }
  return [...seen].some((row) => (row as number) > 1);
}

/** One of 0, 1 and UNLABELLED for each of `length` rows. */
export function readLabels(labels: unknown, length: number): Uint8Array {
  if (isRecord(labels) && labels.rows !== undefined) return maskOfRows(labels.rows, length);
  if (!isList(labels)) {
    const expected = '0 or 1 for each row, a list of { start, end }, or { rows }';
    throw mismatch('INVALID_INPUT', 'labels', expected, labels);
  }
  if (labels.length === 0 || (typeof labels[0] === 'object' && labels[0] !== null)) {
    return maskOfSpans(labels, length);
  }
  if (labels.length === length) return readMask(labels, 'labels', UNLABELLED);
  if (canOnlyBeRows(labels)) return maskOfRows(labels, length);
  const expected = `${length}, one per row (give row numbers as { rows })`;
  throw mismatch('INVALID_INPUT', 'length of labels', expected, labels.length);
}

/** The runs of ones in a mask. */
export function spansOf(mask: Uint8Array): Span[] {
  const spans: Span[] = [];
  for (let start = mask.indexOf(1); start >= 0; ) {
    let end = start;
    while (end + 1 < mask.length && mask[end + 1] === 1) end++;
    spans.push({ start, end });
    start = mask.indexOf(1, end + 1);
  }
  return spans;
}
