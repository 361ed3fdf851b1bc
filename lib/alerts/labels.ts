// The identity of a series: its key, how it is written, and the patterns that select it.
import { mismatch } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { isRecord, type OptionSpec } from '../core/options.js';
import { inert } from '../core/text.js';
import type { LabelValues, SeriesLabels } from './types.js';

export interface Identity {
  readonly name: string;
  readonly labels: SeriesLabels;
}

const LABELS = 'an object whose values are strings, numbers or booleans';

/** Names and values in turn, in order of name, after what `parts` holds. Undefined if invalid. */
function appendLabels(parts: string[], labels: unknown): string[] | undefined {
  if (labels === undefined || labels === null) return parts;
  if (!isRecord(labels)) return undefined;
  for (const label of Object.keys(labels).sort()) {
    const value = labels[label];
    if (value === undefined || value === null) continue;
    if (typeof value === 'object' || typeof value === 'function' || typeof value === 'symbol') {
      return undefined;
    }
    parts.push(label, String(value));
  }
  return parts;
}

/** JSON, so that no label text can make two series alike. Throws for a bad name or label. */
export function seriesKey(name: unknown, labels: unknown): string {
  if (typeof name !== 'string' || name === '') {
    throw mismatch('INVALID_INPUT', 'name', 'a string that is not empty', name);
  }
  const parts = appendLabels([name], labels);
  if (!parts) throw mismatch('INVALID_INPUT', 'labels', LABELS, labels);
  const key = JSON.stringify(parts);
  if (key.length <= LIMITS.keyLength) return key;
  const expected = `at most ${LIMITS.keyLength} characters`;
  throw mismatch('LIMIT_EXCEEDED', 'name and labels', expected, key.length);
}

// Object.fromEntries defines its keys, so that `__proto__` is one like any other.
function labelsFrom(parts: readonly string[], from: number): SeriesLabels {
  const entries: [string, string][] = [];
  for (let i = from; i < parts.length; i += 2) entries.push([parts[i], parts[i + 1]]);
  return Object.freeze(Object.fromEntries(entries));
}

/** Its strings are fresh, and so keep alive no longer text that the caller's were cut from. */
export function identityOf(key: string): Identity {
  const parts: string[] = JSON.parse(key);
  return { name: parts[0], labels: labelsFrom(parts, 1) };
}

export function labelOf(labels: SeriesLabels, label: string): string | undefined {
  return Object.hasOwn(labels, label) ? labels[label] : undefined;
}

/** The labels of `left` that `right` has too. It is `left` itself if that is all of them. */
export function sharedLabels(left: SeriesLabels, right: SeriesLabels): SeriesLabels {
  const entries = Object.entries(left);
  const shared = entries.filter(([label, value]) => labelOf(right, label) === value);
  return shared.length === entries.length ? left : Object.freeze(Object.fromEntries(shared));
}

/** As `{route="/card",service="pay"}` on one line, or '' for no labels. */
export function formatLabels(labels: SeriesLabels): string {
  const pairs = Object.entries(labels).map(([label, text]) => `${label}=${JSON.stringify(text)}`);
  return pairs.length > 0 ? inert(`{${pairs.join(',')}}`) : '';
}

export function formatSeries(name: string, labels: SeriesLabels): string {
  return inert(name) + formatLabels(labels);
}

export const labelsOption: OptionSpec<LabelValues, SeriesLabels> = {
  kind: 'json',
  expected: LABELS,
  help: 'The labels that a series must have. * stands for any text.',
  default: Object.freeze({}),
  read(value: LabelValues, subject: string): SeriesLabels {
    const parts = appendLabels([], value);
    if (!parts) throw mismatch('INVALID_OPTION', subject, LABELS, value);
    return labelsFrom(parts, 0);
  },
};

/** `*` stands for any text. It never backtracks, as a regular expression could. */
function wildcard(pattern: string): (text: string) => boolean {
  const [head, ...middle] = pattern.split('*');
  const tail = middle.pop();
  if (tail === undefined) return (text) => text === pattern;
  return (text) => {
    if (!text.startsWith(head)) return false;
    let at = head.length;
    for (const part of middle) {
      const found = text.indexOf(part, at);
      if (found < 0) return false;
      at = found + part.length;
    }
    return text.length - tail.length >= at && text.endsWith(tail);
  };
}

export type Selector = (series: Identity) => boolean;

export function selector(match: string, labels: SeriesLabels = {}): Selector {
  const fitsName = wildcard(match);
  const wanted = Object.entries(labels).map(([label, text]) => ({ label, fits: wildcard(text) }));
  return (series) =>
    fitsName(series.name) &&
    wanted.every(({ label, fits }) => {
      const text = labelOf(series.labels, label);
      return text !== undefined && fits(text);
    });
}
