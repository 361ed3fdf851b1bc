// The aggregations of Elasticsearch and OpenSearch: a date histogram inside or around other buckets.
import { warn } from '../../../core/context.js';
import { describeValue } from '../../../core/errors.js';
import { isRecord } from '../../../core/options.js';
import { listNames, type Reading } from '../../rows.js';
import type { Fields, JsonFormat } from '../format.js';
import { fieldsOf, itemsOf, serviceError, textOf, warnOfPartial } from './shapes.js';

/** A key from this size up is a time in milliseconds, even with no date beside it. */
const LEAST_TIME = 1e11;

interface Place {
  readonly labels: readonly string[];
  readonly time?: string | undefined;
}

interface Walk {
  readonly series: Map<string, [unknown, Fields][]>;
  /** Metrics that stand outside any date histogram. */
  readonly timeless: Set<string>;
  readonly reading: Reading;
}

function timeOf(given: unknown, spelt?: unknown): string | undefined {
  const key = spelt && typeof given === 'string' ? Number(given) : given;
  if (typeof key !== 'number' || !(Math.abs(key) < 1e14)) return undefined;
  // Booleans and formatted numbers have a key_as_string too.
  const isDate = key >= LEAST_TIME || /^\d{4}-\d\d/.test(textOf(spelt));
  return isDate ? new Date(key).toISOString() : undefined;
}

function enter(place: Place, key: unknown, spelt?: unknown): Place {
  // A composite aggregation has several keys at once.
  if (isRecord(key)) return Object.values(key).reduce<Place>((at, part) => enter(at, part), place);
  const time = place.time ? undefined : timeOf(key, spelt);
  return time ? { ...place, time } : { ...place, labels: [...place.labels, textOf(spelt ?? key)] };
}

function bucketsOf({ buckets }: Fields): Fields[] {
  if (Array.isArray(buckets)) return buckets.map(fieldsOf);
  return Object.entries(fieldsOf(buckets)).map(([key, bucket]) => ({ key, ...fieldsOf(bucket) }));
}

/** The figures of a metric, such as `latency`, `latency.max` or `latency.95.0`. */
function figuresOf(name: string, { values, ...fields }: Fields): [string, unknown][] {
  const listed = itemsOf(values).map(fieldsOf);
  const percentiles = listed.map(({ key, value }): [string, unknown] => [textOf(key), value]);
  return [...Object.entries({ ...fields, ...fieldsOf(values) }), ...percentiles]
    .filter(([, figure]) => typeof figure === 'number' || figure === null)
    .map(([part, figure]) => [part === 'value' ? name : `${name}.${part}`, figure]);
}

function visit(bucket: Fields, place: Place, walk: Walk): void {
  const children = Object.entries(bucket).filter(
    (child): child is [string, Fields] => isRecord(child[1]) && !/^(key|meta)$/.test(child[0]),
  );
  const nested = children.filter(([, child]) => 'buckets' in child || 'doc_count' in child);
  const figures = children.flatMap((child) => (nested.includes(child) ? [] : figuresOf(...child)));
  if (place.time === undefined) for (const [name] of figures) walk.timeless.add(name);
  // The count of a bucket that is only split further is the sum of its parts.
  else if (figures.length > 0 || !nested.some(([, child]) => 'buckets' in child)) {
    const name = place.labels.join('/') || 'all';
    const points = walk.series.get(name) ?? [];
    points.push([place.time, Object.fromEntries([['doc_count', bucket.doc_count], ...figures])]);
    walk.series.set(name, points);
  }
  for (const [name, child] of nested) {
    const isSplit = 'buckets' in child;
    const at =
      nested.length > 1 || !isSplit ? { ...place, labels: [...place.labels, name] } : place;
    if (!isSplit) visit(child, at, walk);
    for (const inner of bucketsOf(child))
      visit(inner, enter(at, inner.key, inner.key_as_string), walk);
    if (typeof child.sum_other_doc_count === 'number' && child.sum_other_doc_count > 0) {
      warnOfPartial(
        walk.reading,
        'Elasticsearch',
        `${describeValue(name)} has more terms than it lists`,
      );
    }
  }
}

export const elasticsearch: JsonFormat = {
  name: 'elasticsearch',
  read(document, reading) {
    const answer = fieldsOf(document);
    // Kibana's inspector and the older clients wrap the answer.
    const body = fieldsOf(answer.rawResponse ?? answer.body ?? answer);
    const error = fieldsOf(body.error);
    if ('root_cause' in error) throw serviceError('Elasticsearch', error.reason);
    const walk: Walk = { series: new Map(), timeless: new Set(), reading };
    visit(fieldsOf(body.aggregations), { labels: [] }, walk);
    if (walk.series.size === 0) return undefined;
    const { failed } = fieldsOf(body._shards);
    if (body.timed_out === true) warnOfPartial(reading, 'Elasticsearch', 'the search timed out');
    if (failed) warnOfPartial(reading, 'Elasticsearch', 'some shards failed');
    if (walk.timeless.size > 0) {
      const message = `Passed over what stands outside the date histogram: ${listNames([...walk.timeless])}.`;
      warn(reading, 'UNUSED_FIELDS', message);
    }
    return [...walk.series].map(([name, points]) => ({ name, points }));
  },
};
