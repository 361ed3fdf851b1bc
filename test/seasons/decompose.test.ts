import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { decompose, detectSync, findPeriod } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { BACKENDS, expectClose, expectError, flaggedRows } from '../support/expect.js';
import { HOUR, hourly, noise, seasonal } from '../support/series.js';

const FROM_R = JSON.parse(readFileSync(new URL('stl-from-r.json', import.meta.url), 'utf8'));
const wave = (t, period) => Math.sin((2 * Math.PI * t) / period);
const run = (input, options = {}) => detectSync(input, { method: 'decomposition', ...options });

describe.each(BACKENDS)('decompose on %s', (backend) => {
  test.each(FROM_R)("equals R's stl with $options", ({ options, seasonal: season, trend }) => {
    const values = Array.from(
      { length: 201 },
      (_, t) =>
        t / 10 + (3 + t / 50) * wave(t, 12) + ((t * t * 37) % 101) / 50 + (t % 67 === 30 ? 20 : 0),
    );
    const parts = decompose(values, { period: 12, ...options, backend });
    const shown = (part) => part.filter((_, t) => t % 25 === 0);
    expectClose(shown(parts.seasonal), season, 1e-8);
    expectClose(shown(parts.trend), trend, 1e-8);
  });

  test('gives finite parts that add up, whatever is missing', () => {
    const value = fc.option(fc.double({ min: -1e6, max: 1e6, noNaN: true }), { freq: 4 });
    fc.assert(
      fc.property(
        fc.array(value, { minLength: 40, maxLength: 90 }),
        fc.integer({ min: 1, max: 20 }),
        (values, period) => {
          const { trend, seasonal: season, remainder } = decompose(values, { period, backend });
          expect([...trend, ...season].every(Number.isFinite)).toBe(true);
          const sums = trend.map((level, t) => level + season[t] + remainder[t]);
          expectClose(
            sums,
            values.map((given) => given ?? Number.NaN),
            1e-9,
          );
        },
      ),
      { seed: 1, numRuns: 40 },
    );
  });

  test('carries the season through a long gap and a phase that is always missing', () => {
    const values = seasonal(720, 24).map((value, t) => (t % 24 === 3 ? Number.NaN : value));
    const parts = decompose(values.fill(Number.NaN, 200, 331), { backend });
    expect(parts.period).toBe(24);
    expectClose(
      parts.seasonal,
      values.map((_, t) => 10 * wave(t, 24)),
      0.08,
    );
  });
});

describe('decompose', () => {
  test('says when there is no season', () => {
    const parts = decompose(noise(200));
    expect(parts.period).toBeUndefined();
    expect(parts.seasonal).toEqual(new Float64Array(200));
    expect(parts.warnings.map(({ code }) => code)).toEqual(['NO_SEASON']);
  });

  test('answers by row where times are unsorted, skipped and repeated', () => {
    const steps = [...Array(240).keys(), 17].filter((t) => t < 100 || t > 106).reverse();
    const values = steps.map((t, row) => 10 * wave(t, 24) + (row === 0 ? 0.2 : 0));
    const parts = decompose({ values, times: steps.map((t) => t * HOUR) });
    expect(parts.period).toBe(24);
    expectClose(
      parts.seasonal,
      steps.map((t) => 10 * wave(t, 24)),
      0.01,
    );
    expect(parts.remainder[0]).toBeCloseTo(0.2, 1);
  });

  test('refuses what it cannot split', () => {
    expectError(() => decompose(noise(40), { period: 24 }), 'TOO_SHORT', /at least 48 .* 40$/);
    expectError(() => decompose([1, 2]), 'TOO_SHORT', /at least 8 .* 2$/);
    expectError(() => decompose({ columns: { a: noise(50) } } as never), 'INVALID_INPUT');
    expectError(() => decompose(noise(50), { perod: 3 } as never), 'INVALID_OPTION', /perod/);
    expectError(() => decompose(noise(50), { signal: AbortSignal.abort() }), 'ABORTED');
  });
});

describe('decomposition', () => {
  test('finds a spike in 14 days of minutes', () => {
    const values = seasonal(14 * 1440, 1440);
    values[9000] += 9;
    const found = run(values);
    expect(found.params.period).toBe(1440);
    expect(flaggedRows(found.flags)).toEqual([9000]);
  });

  test.each(['NaN', 'absent'])('keeps the phase over five rows that are %s', (kind) => {
    const values = seasonal(336, 24).fill(Number.NaN, 150, 155);
    values[300] += 9;
    const kept = (_, t) => kind === 'NaN' || !Number.isNaN(values[t]);
    const found = run({ values: values.filter(kept), times: hourly(336).filter(kept) });
    expect(found.params.period).toBe(24);
    expect(flaggedRows(found.flags)).toEqual([kind === 'NaN' ? 300 : 295]);
  });

  test('follows the wall clock across a clock change', () => {
    const times = hourly(6 * 168, Date.UTC(2024, 2, 4));
    const hourOf = (time) => (time / HOUR + (time >= Date.UTC(2024, 2, 31, 1) ? 2 : 1)) % 24;
    const values = noise(times.length).map(
      (value, t) => value + 40 * Math.exp(-((hourOf(times[t]) - 9) ** 2) / 4),
    );
    const timeZone = 'Europe/Berlin';
    expect(run({ values, times }).events.length).toBeGreaterThan(10);
    expect(run({ values, times }, { timeZone }).events).toEqual([]);
    expect(findPeriod({ values, times }, { timeZone })).toBe(24);
    const { remainder } = decompose({ values, times }, { timeZone });
    expect(Math.max(...remainder.map(Math.abs))).toBeLessThan(5);
  });

  test.each([30, 100, 1e4, 1e12])('does not blame a spike of %d on its whole phase', (height) => {
    for (let seed = 1; seed <= 10; seed++) {
      const values = seasonal(192, 24, seed);
      values[17 * seed] += height;
      expect(flaggedRows(run(values).flags)).toEqual([17 * seed]);
    }
  });

  test('takes weekends for normal', () => {
    const found = run(seasonal(8 * 168, 24).map((value, t) => value - (t % 168 >= 120 ? 15 : 0)));
    expect(found.params.period).toBe(168);
    expect(found.events).toEqual([]);
  });

  test.each([
    ['a noiseless season on a slope', noise(300).map((_, t) => t / 7 + 5 * wave(t, 24))],
    ['three cycles', seasonal(432, 144)],
    ['the ends of a long, steep series', seasonal(30_000, 24).map((value, t) => value + 3 * t)],
  ])('finds nothing in %s', (_, values) => {
    expect(run(values).events).toEqual([]);
  });

  test('flags just what is outside its band, and at most maxAnomalies', () => {
    const values = seasonal(480, 24);
    for (let k = 1; k <= 9; k++) values[5 * k * k] += 10 * k;
    const { flags, lower, upper } = run(values);
    expect(flags).toEqual(
      Uint8Array.from(values, (value, t) => +(value < lower[t] || value > upper[t])),
    );
    expect(flaggedRows(flags)).toHaveLength(9);
    expect(flaggedRows(run(values, { maxAnomalies: 0.005 }).flags)).toEqual([320, 405]);
    expect(run(values, { maxAnomalies: 0.001 }).events).toEqual([]);
  });
});
