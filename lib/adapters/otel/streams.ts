// What the exporter remembers of each stream of points: its labels, and where its totals stood.
import type { SeriesLabels } from '../../alerts/types.js';
import type { Histogram } from './histogram.js';
import type { OtelAttributes } from './types.js';

/** The SDK's own limit holds for one collection only, so the streams of all time have none. */
const MOST_STREAMS = 100_000;

export interface Stream {
  readonly labels: SeriesLabels;
  /** The times of its last point; NaN before the first. */
  start: number;
  end: number;
  /** The sum or the count of observations so far. */
  total: number;
  histogram?: Histogram | undefined;
}

function asText(value: unknown): string {
  return Array.isArray(value) ? JSON.stringify(value) : String(value);
}

/** Keeps the entry as the most recently used, and drops the least if there are too many. */
function touch<Value>(map: Map<string, Value>, key: string, value: Value): Value {
  map.delete(key);
  map.set(key, value);
  if (map.size > MOST_STREAMS) map.delete(map.keys().next().value as string);
  return value;
}

export class Streams {
  readonly #streams = new Map<string, Stream>();
  /** For each series as text, the attributes that were first written that way. */
  readonly #owners = new Map<string, string>();

  /** `source` tells apart the meters that use one name. Their points meet in one series. */
  of(source: string, name: string, attributes: OtelAttributes): Stream {
    const given = Object.entries(attributes)
      .filter(([, value]) => value !== undefined && value !== null)
      .sort(([left], [right]) => (left < right ? -1 : 1));
    const typed = JSON.stringify([name, given]);
    const known = this.#streams.get(source + typed);
    if (known) return touch(this.#streams, source + typed, known);

    // 1 and '1' are two series to the SDK. The one that comes second says what its types are.
    const plain = given.map(([label, value]) => [label, asText(value)]);
    const text = JSON.stringify([name, plain]);
    const isFirst = touch(this.#owners, text, this.#owners.get(text) ?? typed) === typed;
    const types = given.map(([, value]) => (Array.isArray(value) ? 'array' : typeof value));
    const labels = Object.fromEntries(isFirst ? plain : [...plain, ['otel.types', types.join()]]);
    const stream = { labels, start: Number.NaN, end: Number.NaN, total: 0 };
    return touch(this.#streams, source + typed, stream);
  }
}
