import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hooksOf } from '../../lib/alerts/hooks.js';
import { Random } from '../../lib/core/random.js';
import { at, DAY, MINUTE, open, play, watchBuckets } from './support.js';

/** The value of minute 1, which gets `values` at even intervals. */
function aggregateOf(aggregate, values) {
  const { alerter } = open({ rules: [{ match: 'x', aggregate }] });
  const buckets = watchBuckets(alerter);
  const series = alerter.series('x');
  alerter.advance(at(1));
  for (const [i, value] of values.entries()) series.record(value, at(1 + i / values.length));
  alerter.advance(at(2));
  return buckets[0]?.[1];
}

const nearestRank = (values, percent) =>
  values.toSorted((a, b) => a - b)[Math.ceil((percent * values.length) / 100) - 1];

describe('aggregates', () => {
  test.each([
    ['mean', 2, undefined],
    ['sum', 8, 0],
    ['count', 4, 0],
    ['min', -3, undefined],
    ['max', 7, undefined],
    ['last', 1, undefined],
    ['p99', 7, undefined],
  ])('%s of a full and of an empty bucket', (aggregate, full, empty) => {
    expect(aggregateOf(aggregate, [3, -3, 7, 1])).toBe(full);
    expect(aggregateOf(aggregate, [])).toBe(empty);
  });

  test('a percentile is within 2% of the exact one, whatever the values', () => {
    const value = fc.oneof(
      fc.integer({ min: -5, max: 500 }),
      fc.double({ min: 1e-30, max: 1e30, noNaN: true }),
      fc.double({ min: -1e9, max: -1e-9, noNaN: true }),
    );
    const property = fc.property(
      fc.array(value, { minLength: 1, maxLength: 300, size: 'max' }),
      fc.constantFrom(1, 25, 50, 90, 95, 99, 99.9),
      (values, percent) => {
        const exact = nearestRank(values, percent);
        const error = Math.abs(aggregateOf(`p${percent}`, values) - exact);
        expect(error).toBeLessThanOrEqual(0.02 * Math.abs(exact));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test('a percentile of many values is far closer, and of equal values exact', () => {
    const random = new Random(1);
    const values = Array.from({ length: 50_000 }, () => Math.exp(5 + random.normal()));
    expect(aggregateOf('p95', values) / nearestRank(values, 95)).toBeCloseTo(1, 2);
    expect(aggregateOf('p50', [183, 183, 183])).toBe(183);
  });

  test('last goes by time, not by arrival', () => {
    const { alerter } = open({ rules: [{ match: 'x', aggregate: 'last' }] });
    const buckets = watchBuckets(alerter);
    for (const second of [0, 50, 20]) alerter.record('x', second, {}, at(0) + 1000 * second);
    alerter.advance(at(1));
    expect(buckets).toEqual([[0, 50]]);
  });

  test.each([
    ['mean', 32],
    ['count', 2.5],
    ['sum', 80],
    ['max', 99],
    ['min', 10],
  ])('a summary gives its %s', (measure, value) => {
    const { alerter } = open();
    const buckets = watchBuckets(alerter);
    const series = hooksOf(alerter).series('x', {}, measure);
    const summary = { count: 2.5, sum: 80, max: 99, values: [10, 50], counts: [1.5, 1] };
    play(alerter, 0, 2, (_, time) => series.recordSummary(summary, time));
    expect([series.measure, buckets.at(-1)]).toEqual([measure, [1, value]]);
  });
});

describe('counters', () => {
  function rates(readings) {
    const { alerter } = open({ rules: [{ match: 'x', type: 'counter' }] });
    const buckets = watchBuckets(alerter);
    for (const [second, total] of readings) alerter.record('x', total, {}, at(0) + 1000 * second);
    alerter.advance(at(60));
    return buckets;
  }

  test('the rate is per second, between the true times of the readings', () => {
    const readings = [0, 70, 125, 239].map((second) => [second, 2 * second]);
    expect(rates(readings)).toEqual([1, 2, 3].map((minute) => [minute, 2]));
  });

  test('a restart inside a bucket loses nothing, even if the total climbs past the old one', () => {
    const readings = [
      [0, 10],
      [60, 70],
      [75, 85],
      [90, 15],
      [105, 30],
      [119, 44],
      [179, 60],
    ];
    expect(rates(readings).slice(0, 1)).toEqual([[1, 1]]);
    expect(rates([...readings.slice(0, 2), [120, 60]]).at(-1)).toEqual([2, 1]);
  });

  test('readings out of order are no restart, and a long gap gives no rate', () => {
    const readings = [0, 90, 65, 110, 100, 3000, 3060].map((second) => [second, second]);
    expect(rates(readings)).toEqual([1, 51].map((minute) => [minute, 1]));
  });
});

describe('time', () => {
  test('a late observation counts within the delay, and is otherwise counted as late', () => {
    const rules = [{ match: 'x', aggregate: 'max' }];
    const { alerter, warnings } = open({ delay: '30s', rules });
    const buckets = watchBuckets(alerter);
    alerter.record('x', 1, {}, at(0));
    alerter.advance(at(1.4));
    alerter.record('x', 2, {}, at(0.9));
    alerter.advance(at(1.5));
    alerter.record('x', 3, {}, at(0.9));
    alerter.record('x', 3, {}, at(0.9));
    expect(buckets).toEqual([[0, 2]]);
    expect(alerter.stats()).toMatchObject({ recorded: 2, late: 2, closedUntil: at(1) });
    expect(warnings.map(({ code }) => code)).toEqual(['LATE_OBSERVATION']);
  });

  test('neither the bucket in which the clock starts nor the first of a new count is judged', () => {
    const { alerter } = open({ rules: [{ match: '*', aggregate: 'count' }] });
    const buckets = watchBuckets(alerter);
    alerter.backfill('old', {}, { values: [2], times: [at(-1)] });
    for (const minute of [0.5, 1, 1.5]) alerter.record('old', 1, {}, at(minute));
    for (const minute of [2.5, 3, 3.5]) alerter.record('new', 1, {}, at(minute));
    alerter.advance(at(4));
    expect(buckets.join(' ')).toBe('-1,2 1,2 2,0 3,0 3,2');
  });

  test.each([DAY, 400 * DAY])('a stray time %d minutes ahead freezes nothing', (ahead) => {
    const { alerter } = open();
    const buckets = watchBuckets(alerter);
    play(alerter, 0, 5, (minute, time) => {
      if (minute === 1) alerter.record('x', 99, {}, at(ahead));
      alerter.record('x', minute, {}, time);
    });
    expect(buckets).toEqual([0, 1, 2, 3, 4].map((minute) => [minute, minute]));
    expect(alerter.stats().future).toBe(ahead > DAY ? 1 : 0);
  });

  test('stray times before the first advance, and a leap of centuries, take no time', () => {
    const { alerter } = open({ step: '1s', expireAfter: '1m' });
    const buckets = watchBuckets(alerter);
    for (const time of [8e15, 1_767_571_200, at(0)]) alerter.record('x', 1, {}, time);
    alerter.advance(at(1e8));
    expect(buckets.at(-1)).toEqual([0, 1]);
    expect(alerter.stats().expired).toBe(2);
  });

  test('times may be dates or text, and one that is left out is that of the clock', () => {
    const { alerter } = open();
    const buckets = watchBuckets(alerter);
    alerter.record('x', 1, undefined, new Date(at(0)));
    alerter.record('x', 2, undefined, '2026-01-05T00:01:10Z');
    alerter.advance(new Date(at(2)));
    alerter.record('x', 3n);
    alerter.advance(at(2) + MINUTE);
    expect(buckets.join(' ')).toBe('0,1 1,2 2,3');
  });

  test('a span that is marked missing has no zeros and no silence, for the names that match', () => {
    const { alerter, notices } = open({ rules: [{ match: '*', aggregate: 'sum', silence: '3m' }] });
    for (const name of ['a', 'b']) alerter.series(name);
    alerter.advance(at(0));
    const buckets = watchBuckets(alerter);
    hooksOf(alerter).markMissing(at(0), at(100));
    hooksOf(alerter).markMissing(at(100), at(103), 'a');
    alerter.advance(at(103));
    expect(buckets.join(' ')).toBe('100,0 101,0 102,0');
    expect(notices.map(({ incident }) => incident.origin.name)).toEqual(['b']);
  });
});
