// An incident as the alerter keeps it, and as users see it.
import { formatNumber, inert } from '../core/text.js';
import { formatDuration } from '../time/duration.js';
import type { Measure } from './hooks.js';
import { formatLabels, formatSeries, type Identity } from './labels.js';
import type { Evidence } from './series.js';
import type { Feedback, Incident, IncidentKind, IncidentSeries, SeriesLabels } from './types.js';
import { every, finish, type Work } from './work.js';

const MOST_LISTED = 1000;

export interface Member extends Identity {
  readonly key: string;
  readonly measure: Measure;
  readonly start: number;
  end: number;
  evidence: Evidence;
  isActive: boolean;
}

export interface IncidentRecord {
  readonly id: string;
  readonly kind: IncidentKind;
  readonly group: string;
  readonly start: number;
  readonly members: Map<string, Member>;
  /** The members that have not recovered. */
  active: number;
  end: number;
  severity: number;
  labels: SeriesLabels;
  /** Set by the first notice. */
  origin?: Incident['origin'];
  /** What the last notice said. */
  told?: { readonly severity: number; readonly members: number; readonly active: number };
  /** Its place in the order in which incidents were resolved, once it is. */
  resolved?: number;
  feedback?: Feedback;
  muted?: true | undefined;
  /** Replaces the summary. */
  text?: string;
}

/** 0.5 at the threshold, and 0.9 at nine times it. */
export function severityOf(score: number): number {
  return 1 - 1 / (1 + Math.max(1, score));
}

export function gapOf({ value, expected }: Evidence): number {
  return Math.abs(value - expected);
}

export function byStrength(left: Member, right: Member): number {
  const [a, b] = [left.evidence.score, right.evidence.score];
  return a > b || (a === b && left.key < right.key) ? -1 : 1;
}

function* strongestOf(members: Iterable<Member>): Work<Member[]> {
  const isDue = every(256);
  let strongest: Member[] = [];
  let weakest: Member | undefined;
  for (const member of members) {
    if (!weakest || byStrength(member, weakest) < 0) strongest.push(member);
    if (strongest.length === 2 * MOST_LISTED) {
      strongest = strongest.sort(byStrength).slice(0, MOST_LISTED);
      weakest = strongest.at(-1);
    }
    if (isDue()) yield;
  }
  return strongest.sort(byStrength).slice(0, MOST_LISTED);
}

/** Three digits, or as many more as it takes to tell the numbers apart. */
function formatAll(...values: number[]): string[] {
  const distinct = new Set(values).size;
  for (let digits = 3; ; digits++) {
    const texts = values.map((value) => formatNumber(value, digits));
    if (new Set(texts).size === distinct || digits === 15) return texts;
  }
}

function describeMember(kind: IncidentKind, member: Member, isOpen: boolean): string {
  const { name, labels, measure, start, end, evidence } = member;
  const series = formatSeries(name, labels);
  const duration = formatDuration(end - start);
  if (kind === 'silence') return `${series} ${isOpen ? 'has had' : 'had'} no data for ${duration}`;

  const aggregate = measure === 'counter' ? ' rate' : ` ${measure}`;
  const subject = series + (measure === 'mean' || measure === 'last' ? '' : aggregate);
  const unit = measure === 'counter' ? '/s' : '';
  const is = isOpen ? 'is' : 'was';
  if (kind === 'deviation') {
    // A band that reaches below zero says nothing of a series that is never there.
    const floor = evidence.value >= 0 && evidence.expected >= 0 ? 0 : -Infinity;
    const isInBand = evidence.value >= evidence.lower && evidence.value <= evidence.upper;
    const [value, expected, lower, upper] = formatAll(
      evidence.value,
      evidence.expected,
      Math.max(evidence.lower, floor),
      evidence.upper,
    );
    const hasBand =
      !isInBand && lower !== upper && Number.isFinite(evidence.upper - evidence.lower);
    const usual = hasBand ? `${lower} to ${upper}` : `about ${expected}`;
    return `${subject} ${is} ${value}${unit}, usually ${usual}, for ${duration}`;
  }
  const [value, expected] = formatAll(evidence.value, evidence.expected);
  const state = `${subject} ${is} ${value}${unit}`;
  if (kind === 'peer') return `${state}, against about ${expected} for its peers, for ${duration}`;
  const left = (evidence.expectedAt as number) - end;
  if (left <= 0) return `${state}, and ${isOpen ? 'has' : 'had'} reached its limit of ${expected}`;
  return `${state}, on course to reach ${expected} in ${formatDuration(left)}`;
}

function summarize(record: IncidentRecord, strongest: Member): string {
  if (record.text !== undefined) return inert(record.text);
  const { kind, members, active, labels } = record;
  const text = describeMember(kind, strongest, strongest.isActive);
  if (members.size === 1) return text;
  const shared = formatLabels(labels);
  const recovered = active > 0 && active < members.size ? members.size - active : 0;
  const count = members.size.toLocaleString('en-US');
  const over = recovered > 0 ? ` (${recovered.toLocaleString('en-US')} recovered)` : '';
  return `${count} series${shared && ` with ${shared}`}${over}, led by: ${text}`;
}

function listed({ name, labels, evidence }: Member): IncidentSeries {
  const { direction, value, expected, lower, upper } = evidence;
  return { name, labels, direction, value, expected, lower, upper };
}

/** A copy, which its receiver may keep or change. */
export function* presenting(record: IncidentRecord): Work<Incident> {
  const { id, kind, start, end, severity, labels, feedback, muted } = record;
  const strongest = yield* strongestOf(record.members.values());
  const isOpen = record.resolved === undefined;
  const pressing = strongest.filter(({ isActive }) => isActive || !isOpen);
  const dates = pressing.map(({ evidence }) => evidence.expectedAt as number);
  record.origin ??= { name: strongest[0].name, labels };
  return {
    id,
    state: isOpen ? 'open' : 'resolved',
    kind,
    start,
    ...(!isOpen && { end }),
    severity,
    summary: summarize(record, pressing[0] ?? strongest[0]),
    labels,
    origin: { ...record.origin },
    series: strongest.map(listed),
    seriesCount: record.members.size,
    ...(kind === 'limit' && dates.length > 0 && { expectedAt: Math.min(...dates) }),
    ...(feedback && { feedback }),
    ...(muted && { muted }),
  };
}

export function present(record: IncidentRecord): Incident {
  return finish(presenting(record));
}
