// Which series make up which incident, and what is told of it. Nothing here depends on the order in
// which series were first seen, so that a replay or a restore gives the same ids and notices.
import { hashId } from './id.js';
import {
  byStrength,
  gapOf,
  type IncidentRecord,
  type Member,
  presenting,
  severityOf,
} from './incident-record.js';
import { sharedLabels } from './labels.js';
import type { Episode, Evidence, Series } from './series.js';
import type { IncidentKind, Notice } from './types.js';
import { every, type Work } from './work.js';

/** How many resolved incidents are kept, and how many series in them. */
const MOST_RESOLVED = 1000;
const MOST_RESOLVED_MEMBERS = 100_000;
/** A smaller rise in severity is not worth a notice. */
const NOTABLE_RISE = 0.1;

/** An episode that has lasted long enough for an incident. */
export interface Candidate {
  readonly series: Series;
  readonly kind: IncidentKind;
  readonly episode: Episode;
}

/** The evidence that stands for both: the further from the expected value, with the higher score. */
export function worseOf(kind: IncidentKind, old: Evidence, next: Evidence): Evidence {
  if (kind === 'limit') return next;
  const worse = gapOf(next) > gapOf(old) ? next : old;
  const score = Math.max(old.score, next.score);
  return worse.score === score ? worse : { ...worse, score };
}

function memberOf({ series, episode }: Candidate): Member {
  const { key, name, labels, measure } = series;
  const { start, end, evidence } = episode;
  return { key, name, labels, measure, start, end, evidence, isActive: true };
}

function byStart(left: IncidentRecord, right: IncidentRecord): number {
  return left.start - right.start || (left.id < right.id ? -1 : 1);
}

function append<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** Ids are hashes, so their first digits deal them into piles that are each quick to sort. */
function* inOrderOfId(records: Iterable<IncidentRecord>): Work<IncidentRecord[]> {
  const piles = new Map<string, IncidentRecord[]>();
  const isDue = every(4096);
  for (const record of records) {
    append(piles, record.id.slice(0, 2), record);
    if (isDue()) yield;
  }
  const sorted: IncidentRecord[] = [];
  for (const digits of [...piles.keys()].sort()) {
    const pile = piles.get(digits) as IncidentRecord[];
    for (const record of pile.sort((left, right) => (left.id < right.id ? -1 : 1))) {
      sorted.push(record);
    }
    if (pile.length > 16) yield;
  }
  return sorted;
}

export class Incidents {
  /** The records that changed or were dropped since the last checkpoint, once there has been one. */
  changed: Set<IncidentRecord> | undefined;
  readonly #open = new Map<string, IncidentRecord>();
  readonly #resolved = new Map<string, IncidentRecord>();
  /** The open incidents of each group. */
  readonly #groups = new Map<string, IncidentRecord[]>();
  /** Those that may need a notice. */
  readonly #touched = new Set<IncidentRecord>();
  #resolvedMembers = 0;
  #lastResolved = 0;

  get openCount(): number {
    return this.#open.size;
  }

  get(id: string): IncidentRecord | undefined {
    return this.#open.get(id) ?? this.#resolved.get(id);
  }

  all(): IncidentRecord[] {
    return [...this.#open.values(), ...this.#resolved.values()];
  }

  list(state: 'open' | 'resolved'): IncidentRecord[] {
    const records = [...(state === 'open' ? this.#open : this.#resolved).values()];
    return records.filter(({ told }) => told).sort(byStart);
  }

  openIn(group: string): readonly IncidentRecord[] {
    return this.#groups.get(group) ?? [];
  }

  /** Puts each candidate into the incident of its group that started with it, or into a new one. */
  *admit(candidates: Iterable<Candidate>): Work {
    const isDue = every(128);
    const founders = new Map<string, Candidate[]>();
    for (const candidate of candidates) {
      const group = candidate.kind + candidate.series.policy.groupOf(candidate.series);
      const record = this.#incidentFor(candidate, group);
      if (record) this.#attach(record, candidate);
      else append(founders, group, candidate);
      if (isDue()) yield;
    }
    for (const [group, together] of founders) {
      let first = memberOf(together[0]);
      for (const candidate of together) {
        const member = memberOf(candidate);
        if ((member.start - first.start || byStrength(member, first)) < 0) first = member;
        if (isDue()) yield;
      }
      const record = this.open(together[0].kind, group, first);
      for (const candidate of together) {
        this.#attach(record, candidate);
        if (isDue()) yield;
      }
    }
  }

  open(kind: IncidentKind, group: string, first: Member): IncidentRecord {
    const { key, start, end, labels } = first;
    let id = hashId(kind, key, start);
    while (this.get(id)) id = hashId(id);
    const members = new Map<string, Member>();
    const record = { id, kind, group, start, members, active: 0, end, severity: 0, labels };
    this.#file(record);
    this.#join(record, first);
    return record;
  }

  /** Takes over a member's latest departing bucket. */
  update(record: IncidentRecord, key: string, end: number, evidence: Evidence): void {
    const member = record.members.get(key) as Member;
    member.end = end;
    member.evidence = worseOf(record.kind, member.evidence, evidence);
    record.end = Math.max(record.end, end);
    record.severity = Math.max(record.severity, severityOf(evidence.score));
    this.touch(record);
  }

  release(record: IncidentRecord, key: string): void {
    const member = record.members.get(key) as Member;
    if (member.isActive) record.active--;
    member.isActive = false;
    this.touch(record);
  }

  touch(record: IncidentRecord): void {
    if (record.resolved === undefined) this.#touched.add(record);
    this.changed?.add(record);
  }

  /** Resolves the incidents whose series have all recovered, and tells of what has changed. */
  *notices(time: number): Work<Notice[]> {
    const notices: Notice[] = [];
    if (this.#touched.size === 0) return notices;
    const isDue = every(64);
    for (const record of yield* inOrderOfId(this.#touched)) {
      const change = this.#changeOf(record);
      if (change === 'resolved') this.#resolve(record);
      if (change) {
        const { severity, members, active } = record;
        record.told = { severity, members: members.size, active };
        notices.push({ change, time, incident: yield* presenting(record) });
      }
      if (isDue()) yield;
    }
    this.#touched.clear();
    return notices;
  }

  /** Takes the records of a snapshot, in any order. */
  load(records: IncidentRecord[]): void {
    for (const record of records.sort((a, b) => (a.resolved ?? 0) - (b.resolved ?? 0))) {
      this.#file(record);
    }
  }

  #changeOf({ told, severity, members, active }: IncidentRecord): Notice['change'] | undefined {
    if (!told) return 'opened';
    if (active === 0) return 'resolved';
    const isSame = members.size === told.members && active === told.active;
    return isSame && severity < told.severity + NOTABLE_RISE ? undefined : 'updated';
  }

  /** A series that relapses goes back to its incident. Any other joins the latest that fits. */
  #incidentFor({ series, episode }: Candidate, group: string): IncidentRecord | undefined {
    const open = this.openIn(group);
    return (
      open.findLast(({ members }) => members.has(series.key)) ??
      open.findLast(({ start }) => Math.abs(episode.start - start) <= series.policy.groupWithin)
    );
  }

  #attach(record: IncidentRecord, candidate: Candidate): void {
    candidate.episode.incident = record.id;
    candidate.episode.feedback = record.feedback;
    this.#join(record, memberOf(candidate));
  }

  #join(record: IncidentRecord, member: Member): void {
    const known = record.members.get(member.key);
    if (!known?.isActive) record.active++;
    record.muted = undefined;
    if (known) known.isActive = true;
    else record.members.set(member.key, member);
    record.labels = sharedLabels(record.labels, member.labels);
    this.update(record, member.key, member.end, member.evidence);
  }

  #file(record: IncidentRecord): void {
    if (record.resolved === undefined) {
      this.#open.set(record.id, record);
      this.#groups.set(record.group, [...this.openIn(record.group), record].sort(byStart));
      return;
    }
    this.#resolved.set(record.id, record);
    this.#resolvedMembers += record.members.size;
    this.#lastResolved = record.resolved;
    for (const oldest of this.#resolved.values()) {
      const fits =
        this.#resolved.size <= MOST_RESOLVED && this.#resolvedMembers <= MOST_RESOLVED_MEMBERS;
      if (fits || oldest === record) break;
      this.#resolved.delete(oldest.id);
      this.#resolvedMembers -= oldest.members.size;
      this.changed?.add(oldest);
    }
  }

  #resolve(record: IncidentRecord): void {
    const others = this.openIn(record.group).filter((other) => other !== record);
    if (others.length > 0) this.#groups.set(record.group, others);
    else this.#groups.delete(record.group);
    this.#open.delete(record.id);
    record.resolved = this.#lastResolved + 1;
    this.#file(record);
  }
}
