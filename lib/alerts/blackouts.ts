// Spans in which buckets count as missing: the users' mutes, and gaps in the alerter's own watch.
import { mismatch } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { option, readOptions } from '../core/options.js';
import { readTime, type Time } from '../core/times.js';
import { hashId } from './id.js';
import { type Identity, labelsOption, type Selector, selector } from './labels.js';
import { matchOption } from './rules.js';
import type { Mute } from './types.js';

const MOST_MUTES = 1000;

function isTime(value: unknown): value is Time {
  try {
    readTime(value);
    return true;
  } catch {
    return false;
  }
}

const TIME = 'a finite number, a Date or an ISO 8601 string';
const muteSpecs = {
  match: matchOption,
  labels: labelsOption,
  from: option('text', TIME, isTime, { help: 'When it begins.' }),
  until: option('text', TIME, isTime, { help: 'When it ends.' }),
};

export interface Gap {
  readonly match: string;
  readonly from: number;
  readonly until: number;
}

export interface SavedBlackouts {
  readonly mutes: readonly Mute[];
  readonly gaps: readonly Gap[];
}

function overlaps(span: Gap, from: number, until: number): boolean {
  return span.from < until && span.until > from;
}

function selectorOf(
  spans: readonly (Gap & Partial<Mute>)[],
  from: number,
  until: number,
): Selector | undefined {
  const selectors = spans
    .filter((span) => overlaps(span, from, until))
    .map(({ match, labels }) => selector(match, labels));
  if (selectors.length === 0) return undefined;
  return (series) => selectors.some((selects) => selects(series));
}

export class Blackouts {
  /** Those that are over stay until room is needed, since `backfill` leaves them out too. */
  #mutes: Mute[] = [];
  #gaps: Gap[] = [];

  /** Checks and adds a mute. `now` is NaN on a data clock that has not started. */
  mute(given: unknown, now: number): Mute {
    const { match = '*', labels, ...times } = readOptions('a mute', muteSpecs, given);
    if (times.until === undefined)
      throw mismatch('INVALID_OPTION', 'option until', TIME, undefined);
    const from = readTime(times.from ?? (Number.isNaN(now) ? 0 : now));
    const until = readTime(times.until);
    if (until <= from) {
      throw mismatch('INVALID_OPTION', 'option until', `a time after ${from}`, times.until);
    }
    const mute = { id: hashId(match, labels, from, until), match, labels, from, until };
    const kept = this.#mutes.filter(({ id }) => id !== mute.id);
    const over = kept.findIndex((old) => old.until <= now);
    if (kept.length === MOST_MUTES && over >= 0) kept.splice(over, 1);
    checkLimit('number of mutes', kept.length + 1, MOST_MUTES);
    this.#mutes = [...kept, Object.freeze(mute)];
    return mute;
  }

  unmute(id: string): boolean {
    const { length } = this.#mutes;
    this.#mutes = this.#mutes.filter((mute) => mute.id !== id);
    return this.#mutes.length < length;
  }

  mutes(): readonly Mute[] {
    return this.#mutes;
  }

  addGap(gap: Gap): void {
    if (gap.until > gap.from) this.#gaps = [...this.#gaps, gap];
  }

  dropGapsBefore(time: number): void {
    if (this.#gaps.length > 0) this.#gaps = this.#gaps.filter(({ until }) => until > time);
  }

  /** Until when, from `time` on, all series are missing. It is `time` if they are not. */
  gapEnd(time: number): number {
    const covering = this.#gaps.filter((gap) => gap.match === '*' && gap.from <= time);
    return covering.reduce((end, { until }) => Math.max(end, until), time);
  }

  /** Selects the series that are muted for some of this span. Undefined if none can be. */
  mutedDuring(from: number, until: number): Selector | undefined {
    return selectorOf(this.#mutes, from, until);
  }

  /** The same for those that were not watched. */
  unwatchedDuring(from: number, until: number): Selector | undefined {
    return selectorOf(this.#gaps, from, until);
  }

  /** Tells for any span whether this series is muted in it. */
  mutesOf(series: Identity): (from: number, until: number) => boolean {
    const own = this.#mutes.filter(({ match, labels }) => selector(match, labels)(series));
    return (from, until) => own.some((mute) => overlaps(mute, from, until));
  }

  save(): SavedBlackouts {
    return { mutes: this.#mutes, gaps: this.#gaps };
  }

  load({ mutes, gaps }: SavedBlackouts): void {
    for (const { id: _, ...mute } of mutes) this.mute(mute, Number.NaN);
    for (const { match, from, until } of gaps) {
      this.addGap({ match: String(match), from: readTime(from), until: readTime(until) });
    }
  }
}
