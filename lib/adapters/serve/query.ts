// One named query: its pages of data, and the times at which its answers cannot be trusted.
import { MINUTE, parseDuration } from '../../time/duration.js';
import type { RequestFailure } from '../http/endpoint.js';
import type { RangeSeries, RangeSource, Steps } from '../prometheus/client.js';
import { Pager } from './pager.js';

/** Of a longer window, a gap spoils only a small part. */
const LONGEST_SETTLING = 10 * MINUTE;

export interface SavedQuery {
  name: string;
  text: string;
  /** The first step of its history that has not been learned; Infinity once all has. */
  learnedUntil: number;
  /** The time of the earliest value that it has learned. */
  earliest: number;
  /** When the failures that have not ended began, or NaN. */
  failingSince: number;
  /** The steps around its last outage. */
  blindFrom: number;
  blindUntil: number;
}

export function newQuery(name: string, text: string): SavedQuery {
  const blind = { blindFrom: 0, blindUntil: 0 };
  return {
    name,
    text,
    learnedUntil: -Infinity,
    earliest: Infinity,
    failingSince: Number.NaN,
    ...blind,
  };
}

/** Whether two queries differ only in the space between their words. */
export function isSameQuery(left: string, right: string): boolean {
  const dense = (text: string): string | undefined =>
    text.match(/"(?:\\.|[^"\\])*"|'[^']*'|\S/g)?.join('');
  return dense(left) === dense(right);
}

export class Query {
  readonly saved: SavedQuery;
  /** How long a gap in the samples still shows in the results, through windows such as `[5m]`. */
  readonly settling: number;
  readonly pager = new Pager();
  failure: RequestFailure | undefined;
  /** The most series that one answer has had. */
  seriesCount = 0;

  constructor(saved: SavedQuery, step: number) {
    this.saved = saved;
    const windows = [...saved.text.matchAll(/\[\s*(\w+)\s*[\]:]/g)];
    const longest = Math.max(0, ...windows.map(([, window]) => parseDuration(window) || 0));
    this.settling = Math.max(step, Math.min(longest, LONGEST_SETTLING));
  }

  get name(): string {
    return this.saved.name;
  }

  get hasLearned(): boolean {
    return this.saved.learnedUntil === Infinity;
  }

  isBlindAt(time: number): boolean {
    return time >= this.saved.blindFrom && time < this.saved.blindUntil;
  }

  /** Its series over these steps, without `__name__`, and with NaN for what is not finite. */
  async fetch(
    source: RangeSource,
    steps: Steps,
    signal: AbortSignal,
    warn: (message: string) => void,
  ): Promise<RangeSeries[]> {
    const { series, warnings } = await source.range(this.saved.text, steps, signal);
    for (const warning of warnings) warn(`query ${this.name}: ${source.name} says: ${warning}`);
    this.seriesCount = Math.max(this.seriesCount, series.length);
    const metrics = new Set(series.map(({ labels }) => labels.__name__));
    const nameless = series.map(({ labels: { __name__: _, ...labels }, values }) => {
      for (let i = 0; i < values.length; i++)
        if (!Number.isFinite(values[i])) values[i] = Number.NaN;
      return { labels, values };
    });
    if (metrics.size < 2) return nameless;

    const keys = nameless.map(({ labels }) => JSON.stringify(Object.entries(labels).sort()));
    const seen = new Set<string>();
    const repeated = new Set(keys.filter((key) => seen.has(key) || !seen.add(key)));
    if (repeated.size > 0) {
      warn(
        `query ${this.name}: series that differ only in their metric's name are passed over. Give each metric its own query, or keep the name with label_replace(…, "name", "$1", "__name__", "(.*)")`,
      );
    }
    return nameless.filter((_, index) => !repeated.has(keys[index]));
  }
}
