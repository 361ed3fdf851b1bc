// The engine of `auto` may change, so its old snapshots pin what must survive, and no score.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { restoreDetector, restoreMonitor } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/expect.js';
import { eventful, hourly, noise, seasonal } from '../support/series.js';

const fixture = (name) => readFileSync(`test/fixtures/snapshots/${name}`);
const times = hourly(720);
const near = (row) => expect.toSatisfy((start) => Math.abs(start - row) <= 2);

describe.each(BACKENDS)('on %s', (backend) => {
  // Each was saved after 560 rows of these series, whose level shifts at row 576.
  const [a, b] = [1, 2].map((seed) => eventful(720, seed).slice(560));

  test.each(['auto', 'ensemble'])('a detector of %s finds the next incident', (method) => {
    const detector = restoreDetector(fixture(`detector-${method}-format-1.bin`), { backend });
    expect([detector.params.method, detector.count, detector.time]).toEqual([
      method,
      560,
      times[559],
    ]);
    const [first] = detector.pushMany(a, times.slice(560)).events;
    expect(first).toMatchObject({ start: near(576), time: times[first.start] });
  });

  test('a detector keeps its columns', () => {
    const detector = restoreDetector(fixture('detector-auto-columns-format-1.bin'), { backend });
    expect([detector.count, detector.time]).toEqual([560, undefined]);
    const [first] = detector.pushMany({ columns: { b, a } }).events;
    expect(first).toMatchObject({ start: near(576), column: expect.stringMatching(/^[ab]$/) });
  });

  // A default monitor, saved after 504 hours of `daily`, 300 of `flat` as key 7, and 3 of 'young'.
  const daily = seasonal(720, 24, 11).map((value) => 50 + value);
  const flat = noise(720, 12, { mean: 20 });
  const openMonitor = () =>
    restoreMonitor(gunzipSync(fixture('monitor-auto-format-1.bin.gz')), { backend });
  const carryOn = (key, values, from) =>
    openMonitor().pushMany(
      new Array(48).fill(key),
      values.slice(from, from + 48),
      times.slice(from, from + 48),
    );

  test('a monitor keeps its keys, counters and latest times', () => {
    const monitor = openMonitor();
    expect(monitor.params).toMatchObject({ method: 'auto', sensitivity: 0.5, maxKeys: 12_285 });
    expect([...monitor.keys()]).toEqual(['daily', 7, 'young']);
    expect(monitor.stats()).toMatchObject({ keys: 3, points: 807, missing: 1, late: 0 });
    monitor.pushMany(['young', 7], [1, 20], [times[3], times[299]]);
    expect(monitor.stats()).toMatchObject({ points: 809, late: 1 });
  });

  test('a monitor scores at once, and stays quiet while all is well', () => {
    for (const { scores, events } of [carryOn('daily', daily, 504), carryOn(7, flat, 300)]) {
      expect(scores.every(Number.isFinite)).toBe(true);
      expect(events).toEqual([]);
    }
  });

  test('a monitor knows the season: the value of a trough is an incident at a peak', () => {
    const { events } = carryOn('daily', daily.with(510, daily[522]), 504);
    expect(events).toMatchObject([{ key: 'daily', start: 510, time: times[510] }]);
  });

  test('a monitor goes on with the rows of each key', () => {
    const { events } = carryOn(7, flat.with(310, 40), 300);
    expect(events).toMatchObject([{ key: 7, start: 310, time: times[310] }]);
  });
});
