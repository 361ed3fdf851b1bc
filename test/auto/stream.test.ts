// What only the stream of `auto` does: the clock, other periods, the band, and many keys.
import { createDetector, createMonitor } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { appendValue, readHistory } from '../../lib/detectors/methods/auto/stream/history.js';
import { AUTO, RECORD_SIZE } from '../../lib/detectors/methods/auto/stream/state.js';
import { BACKENDS, expectError } from '../support/expect.js';
import { HOUR, hourly, noise, seasonal } from '../support/series.js';
import { add, outline } from './support.js';

const MINUTE = 60_000;
const START = Date.UTC(2026, 0, 5);
const every = (step, length, start = START) => Array.from({ length }, (_, t) => start + t * step);
const run = (values, times?, options = {}) => createDetector(options).pushMany(values, times);
const after = (row, { events }) => outline({ events: events.filter(({ start }) => start >= row) });

describe('a period that is not the clock’s', () => {
  /** A sawtooth, in which one tooth lacks its tip: a usual value at the wrong phase. */
  function teeth(period) {
    const length = 8 * period + 600;
    const values = noise(length, period).map(
      (value, t) => 50 + value + (40 * (t % period)) / period,
    );
    const row = (Math.floor(length / period) - 1) * period - 2;
    return { values: values.with(row, 50), row, learned: row - period };
  }

  test.each([7, 50, 211, 1000, 1440])('of %i rows is learned without times', (period) => {
    const { values, row, learned } = teeth(period);
    expect(after(learned, run(values))).toEqual([['anomaly', row, row]]);
  });

  test.each([
    ['row numbers', 1, 0],
    ['seconds from 0', 60, 0],
    ['seconds since 1970', 60, START / 1000],
    ['milliseconds, at 100 a second', 10, START],
    ['milliseconds, one a minute', MINUTE, START],
  ])('is learned when the times are %s', (_, step, start) => {
    const { values, row, learned } = teeth(211);
    const times = every(step, values.length, start);
    const found = run(values, times);
    expect(after(learned, found)).toEqual([['anomaly', row, row]]);
    expect(found.events.at(-1).time).toBe(times[row]);
  });

  test.each([1, 0.1])('is not made of rare errors that count %d each', (size) => {
    const values = noise(60_000, 2).map((value) => (value > 2.4 ? size : 0));
    expect(after(20_000, run(values, every(10_000, values.length))).length).toBeLessThan(3);
  });

  test('keeps its phase over steps that have no row', () => {
    const { values, row, learned } = teeth(211);
    const isSent = (_, t) => t < learned || t >= learned + 70;
    const found = run(values.filter(isSent), every(MINUTE, values.length).filter(isSent));
    expect(after(learned, found)).toEqual([['anomaly', row - 70, row - 70]]);
  });
});

describe('on the clock', () => {
  const length = 5 * 168;
  const office = (hourOf, isOff) =>
    noise(length, 3).map((value, t) => {
      const isOpen = hourOf(t) >= 9 && hourOf(t) < 17 && !isOff(t);
      return (isOpen ? 200 : 100) * (1 + 0.02 * value);
    });
  const isWeekend = (t) => t % 168 >= 120;
  const week = office((t) => t % 24, isWeekend);
  const times = hourly(length, START);
  const wednesday = 4 * 168 + 48;
  const closed = office(
    (t) => t % 24,
    (t) => isWeekend(t) || (t >= wednesday && t < wednesday + 24),
  );

  test.each([1, 1000])('knows the week, in times of %i ms', (unit) => {
    const given = times.map((time) => time / unit);
    expect(after(3 * 168, run(week, given))).toEqual([]);
    expect(run(closed, given).events.at(-1)).toMatchObject({
      kind: 'change-point',
      start: wednesday + 9,
      time: given[wednesday + 9],
      direction: 'down',
      value: expect.closeTo(100, -1),
      expected: expect.closeTo(200, -1.3),
    });
  });

  test('excuses a listed holiday', () => {
    expect(after(3 * 168, run(closed, times, { holidays: ['2026-02-04'] }))).toEqual([]);
  });

  test('follows the time zone over a clock change', () => {
    const spring = hourly(length, Date.UTC(2026, 2, 2));
    const offset = (t) => (spring[t] < Date.UTC(2026, 2, 29, 1) ? 1 : 2);
    const values = office((t) => (spring[t] / HOUR + offset(t)) % 24, isWeekend);
    expect(after(3 * 168, run(values, spring))).not.toEqual([]);
    expect(after(3 * 168, run(values, spring, { timeZone: 'Europe/Berlin' }))).toEqual([]);
  });

  test('names each kind, and finds a spike on top of a new level', () => {
    const calm = noise(6000, 4, { mean: 100 });
    const eventsOf = (values) => run(values, every(MINUTE, 6000)).events;
    expect(eventsOf(add(calm, 5000, 5002, 15))).toMatchObject([
      {
        kind: 'anomaly',
        start: 5000,
        end: 5002,
        reason: expect.stringMatching(/^3 minutes above/),
      },
    ]);
    expect(eventsOf(add(add(calm, 5000, 5999, 50), 5200, 5200, 30))).toMatchObject([
      { kind: 'change-point', start: 5000 },
      { kind: 'anomaly', start: 5200, end: 5200 },
    ]);
    const restless = calm.map((value, t) => (t < 5000 ? value : 100 + 5 * (value - 100)));
    expect(eventsOf(restless).map(({ kind }) => kind)).toContain('volatility');
  });
});

test.each([
  ['rows', undefined],
  ['the clock', hourly(1000)],
])('gives a band that follows the season, by %s', (_, times) => {
  const values = add(seasonal(1000, 24, 5), 900, 900, 15).map((value) => value + 100);
  const { expected, lower, upper } = run(values, times);
  expect(expected.slice(16).every(Number.isFinite)).toBe(true);
  const isOut = (t) => t > 500 && !(values[t] > lower[t] && values[t] < upper[t]);
  expect([...values.keys()].filter(isOut)).toEqual([900]);
  expect(upper[800] - lower[800]).toBeLessThan(20);
});

test('leaves out departures on the wrong side, or too small to matter', () => {
  const values = add(add(noise(1000, 6, { mean: 100 }), 500, 500, 12), 800, 800, -40);
  const starts = (options) => run(values, undefined, options).events.map(({ start }) => start);
  expect(starts({})).toEqual([500, 800]);
  expect(starts({ direction: 'up' })).toEqual([500]);
  expect(starts({ minChange: 20 })).toEqual([800]);
  expect(starts({ minRatio: 2 })).toEqual([]);
  expectError(() => createDetector({ train: 100 }), 'INVALID_OPTION', /train/);
});

test.each([0, 1, 2])('tells of a shift in one column %i rows after a spike in another', (rows) => {
  const columns = {
    a: add(noise(1000, 7), 600, 600, 40),
    b: add(noise(1000, 8), 600 + rows, 999, 10),
  };
  expect(run({ columns }).events).toMatchObject([
    { kind: 'anomaly', start: 600, column: 'a' },
    { kind: 'change-point', start: 600 + rows, columns: ['b'] },
  ]);
});

test('tells of a shift in a calm column beside one that keeps spiking', () => {
  const a = noise(3000, 9).map((value, t) => ((t * t) % 173 === 4 ? value + t / 20 : value));
  const { events } = run({ columns: { a, b: add(noise(3000, 10), 2500, 2999, 8) } });
  expect(events.filter(({ column }) => column === 'b')).toMatchObject([
    { kind: 'change-point', start: 2500 },
  ]);
});

test.each(BACKENDS)('a monitor gives each key what a detector would, on %s', (backend) => {
  const length = 700;
  const all = Array.from({ length: 70 }, (_, key) =>
    add(seasonal(length, 10 + key, key), 600, 600 + (key % 12), 20),
  );
  const times = every(MINUTE, length);
  const monitor = createMonitor({ backend });
  const scores = all.map((): number[] => []);
  const events = [];
  // Keys come twice in a batch, the second time in reverse.
  const keys = [...all.keys(), ...[...all.keys()].reverse()];
  for (let t = 0; t < length; t += 2) {
    const rowOf = (i) => t + Number(i >= all.length);
    const found = monitor.pushMany(
      keys,
      keys.map((key, i) => all[key][rowOf(i)]),
      keys.map((_, i) => times[rowOf(i)]),
    );
    for (const [i, key] of keys.entries()) scores[key].push(found.scores[i]);
    events.push(...found.events);
  }
  for (const key of [0, 33, 63, 64, 69]) {
    const alone = run(all[key], times);
    expect(scores[key]).toEqual([...alone.scores]);
    expect(alone.events.length).toBeGreaterThan(0);
    expect(events.filter((event) => event.key === key)).toMatchObject(alone.events);
  }
});

test('a key takes under 40 KB', () => {
  expect(8 * RECORD_SIZE).toBeLessThan(40_000);
});

test('the history equals the tail of a plain list', () => {
  const record = new Float64Array(RECORD_SIZE);
  record[AUTO.unit] = 1;
  const list: number[] = [];
  for (let step = 1; step <= 7000; step++) {
    appendValue(record, 0, step);
    list.push(step);
    if (step % 97 !== 0) continue;
    for (const most of [5, 512, 3072])
      expect([...readHistory(record, 0, most)]).toEqual(list.slice(-most));
  }
});
