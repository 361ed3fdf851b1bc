import { createDetector, detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectError, flaggedRows } from '../support/expect.js';
import { HOUR, hourly, noise, seasonal } from '../support/series.js';
import { add, autoregressive, BACKGROUNDS, FORMS, outline } from './support.js';

describe.each(FORMS)('auto as a %s', (form, run) => {
  describe.each(BACKGROUNDS)('on %s', (_, background) => {
    test('finds nothing in clean data', () => {
      expect(run(background(1)).events).toEqual([]);
    });

    test('reports a spike at its row, and scores it highest', () => {
      const found = run(add(background(2), 1100, 1100, 10));
      expect(outline(found)).toEqual([['anomaly', 1100, 1100]]);
      expect(found.events[0].reason).toMatch(/^spike above the expected value, [\d.]+ times/);
      expect(flaggedRows(found.flags)).toEqual([1100]);
      expect(found.scores[1100]).toBe(Math.max(...found.scores.filter(Number.isFinite)));
      expect(found.events[0].score).toBe(found.scores[1100]);
    });

    test('reports a short dip as one event', () => {
      expect(outline(run(add(background(3), 1100, 1104, -12)))).toEqual([['anomaly', 1100, 1104]]);
    });

    test('reports a level shift as one change point', () => {
      const found = run(add(background(4), 1100, 1499, 9));
      expect(outline(found)).toEqual([['change-point', 1100, 1100]]);
      expect(found.events[0].reason).toMatch(/^level shifted up/);
    });

    test('reports a stuck value from its first row', () => {
      const values = background(5);
      const { events } = run(values.fill(values[1104], 1104, 1170));
      expect(events).toMatchObject([{ kind: 'anomaly', start: 1104 }]);
      expect(events[0].reason).toMatch(/^stuck/);
    });
  });

  test.each([
    [4, 'grew'],
    [0.2, 'shrank'],
  ])('reports noise times %d as volatility', (factor, word) => {
    const { events } = run(noise(1500, 6).map((value, t) => (t < 1000 ? value : factor * value)));
    const changes = events.filter(({ kind }) => kind !== 'anomaly');
    expect(changes).toMatchObject([{ kind: 'volatility', reason: expect.stringContaining(word) }]);
    expect(Math.abs(changes[0].start - 1000)).toBeLessThanOrEqual(10);
    expect(events.length).toBeLessThanOrEqual(2);
  });

  test('finds a shift that is smaller than any outlier', () => {
    const { events } = run(add(noise(2000, 7), 1400, 1999, 2));
    expect(events).toMatchObject([{ kind: 'change-point' }]);
    expect(Math.abs(events[0].start - 1400)).toBeLessThanOrEqual(5);
  });

  test('finds an odd beat among beats of uneven length', () => {
    const jitter = noise(120, 8);
    const beat = (length, bump) =>
      Array.from(
        { length },
        (_, t) => Math.exp(-(((t - 10) / 2) ** 2)) + bump * Math.exp(-(((t - 30) / 6) ** 2)),
      );
    const beats = Array.from(jitter, (by, index) =>
      beat(Math.round(60 + 4 * by), index === 90 ? -0.3 : 0.3),
    );
    const start = beats.slice(0, 90).flat().length;
    const hiss = noise(8000, 9);
    const { events } = run(beats.flat().map((value, t) => value + 0.01 * hiss[t]));
    const late = events.filter((event) => event.start > 1000);
    expect(late.filter(({ peak }) => Math.abs(peak - (start + 30)) <= 30)).toHaveLength(1);
    // A stream also reports each beat that is earlier or later than any before it.
    expect(late.length).toBeLessThanOrEqual(form === 'batch' ? 1 : 5);
  });

  test('finds every one of several equal spikes', () => {
    const rows = [310, 555, 720, 1013, 1288, 1400];
    const values = noise(1500, 10);
    for (const row of rows) values[row] = 9;
    expect(run(values).events.map(({ peak }) => peak)).toEqual(rows);
  });

  test.each([0, 5, 400])('is not blinded by a wild value at row %i', (row) => {
    const values = add(add(noise(1500, 11), row, row, 1e12), 1200, 1200, 10);
    expect(outline(run(values)).filter(([, start]) => start > row + 2)).toEqual([
      ['anomaly', 1200, 1200],
    ]);
  });

  test('does not flag every 1 among zeros', () => {
    const values = new Float64Array(300);
    for (let k = 1; k <= 20; k++) values[(k * k * 37 + k * 11) % 293] = 1;
    values[250] = 40;
    const { events } = run(values);
    expect(events.at(-1)).toMatchObject({ kind: 'anomaly', peak: 250 });
    expect(events.length).toBeLessThanOrEqual(2);
  });

  test('marks both edges of a flat stretch as change points', () => {
    expect(outline(run(noise(300, 4, { mean: 5 }).fill(0, 100, 200)))).toEqual([
      ['change-point', 100, 100],
      ['change-point', 200, 200],
    ]);
  });

  test.each([
    ['a ramp', (t) => 0.1 * t],
    ['a sine', (t) => Math.sin((2 * Math.PI * t) / 50)],
    ['two alternating values', (t) => t % 2],
  ])('finds nothing in %s without noise', (_, shape) => {
    expect(run(Array.from({ length: 2000 }, (_, t) => shape(t))).events).toEqual([]);
  });

  test('finds a spike on a counter', () => {
    let total = 0;
    const values = noise(1000, 12, { mean: 50 }).map((rise) => {
      total += rise;
      return total;
    });
    expect(outline(run(add(values, 700, 700, 200)))).toEqual([['anomaly', 700, 700]]);
  });

  test('does not spray a random walk with change points', () => {
    expect(run(autoregressive(5000, 1, 13)).events.length).toBeLessThanOrEqual(3);
  });

  test('takes a gap in a rising season for no incident', () => {
    const values = seasonal(1500, 24, 14).map((value, t) => value + 0.02 * t);
    expect(run(values.fill(Number.NaN, 900, 960)).events).toEqual([]);
  });

  test('finds more as the sensitivity rises', () => {
    const values = noise(1500, 15);
    for (const [row, size] of [
      [400, 3.9],
      [800, 8],
      [1200, 40],
    ])
      values[row] = size;
    const peaks = (sensitivity) => run(values, { sensitivity }).events.map(({ peak }) => peak);
    expect(peaks(0)).toEqual([1200]);
    expect(peaks(0.5)).toEqual([800, 1200]);
    expect(peaks(0.9)).toEqual(expect.arrayContaining([400, 800, 1200]));
    expectError(() => peaks(1.5), 'INVALID_OPTION', /sensitivity/);
  });
});

describe('auto as a batch', () => {
  test('finds a spike among ten values', () => {
    expect(outline(detectSync([10, 11, 10, 12, 11, 50, 10, 11, 12, 10]))).toEqual([
      ['anomaly', 5, 5],
    ]);
  });

  test.each([0, 199])('finds a spike at row %i, an end', (row) => {
    expect(outline(detectSync(add(noise(200, 16), row, row, 12)))).toEqual([['anomaly', row, row]]);
  });

  test('finds where a trend turns', () => {
    const { events } = detectSync(
      noise(300, 17).map((value, t) => value + 0.2 * Math.max(0, t - 180)),
    );
    expect(events).toMatchObject([{ kind: 'change-point', reason: 'trend turned upward' }]);
    expect(Math.abs(events[0].start - 180)).toBeLessThanOrEqual(12);
  });

  test('seldom finds a turn of trend in a random walk', () => {
    const walks = Array.from({ length: 30 }, (_, seed) => autoregressive(1000, 1, seed));
    expect(walks.flatMap((walk) => detectSync(walk).events).length).toBeLessThanOrEqual(8);
  });

  test('gives a band that follows the season', () => {
    const values = add(seasonal(720, 24, 18), 500, 500, 9);
    const { lower, upper } = detectSync(values);
    expect(
      [...values.keys()].filter((t) => !(values[t] > lower[t] && values[t] < upper[t])),
    ).toEqual([500]);
    expect(upper[100] - lower[100]).toBeLessThan(14);
  });

  test('follows the wall clock across a clock change', () => {
    const times = hourly(6 * 168, Date.UTC(2024, 2, 10));
    const change = Date.UTC(2024, 2, 31, 1);
    const values = noise(times.length, 19).map((value, t) => {
      const hour = (times[t] / HOUR + (times[t] < change ? 1 : 2)) % 24;
      return value + 30 * Math.exp(-((hour - 9) ** 2) / 4);
    });
    expect(detectSync({ values, times }, { timeZone: 'Europe/Berlin' }).events).toEqual([]);
  });
});

describe('auto as a stream', () => {
  test('flags a spike at once, and tells of it within three rows', () => {
    const detector = createDetector();
    detector.pushMany(noise(500, 20));
    expect(detector.push(15)).toMatchObject({ flag: true, events: [] });
    expect(detector.pushMany([0, 0.5, -0.5]).events).toMatchObject([{ start: 500, end: 500 }]);
  });

  test('gives up an open incident on flush, or when the values stop coming', () => {
    const open = () => {
      const detector = createDetector();
      detector.pushMany([...noise(500, 20), 15]);
      return detector;
    };
    const flushed = open();
    expect(flushed.flush()).toMatchObject([{ start: 500 }]);
    expect(flushed.flush()).toEqual([]);
    expect(open().pushMany(new Array(1000).fill(null)).events).toMatchObject([{ start: 500 }]);
  });

  test('stops reporting a spike that keeps to a schedule, but not one off it', () => {
    const values = noise(12_000, 21).map((value, t) =>
      t % 211 === 100 || t === 7005 ? 30 : value,
    );
    const { events } = createDetector().pushMany(values);
    expect(events.map(({ start }) => start)).toEqual([100, 311, 522, 733, 944, 7005]);
  });
});
