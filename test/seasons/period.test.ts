import fc from 'fast-check';
import { findPeriod } from 'oddbeat';
import { expect, test } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { movingMedian } from '../../lib/math/moving-median.js';
import { spectrumOf } from '../../lib/math/period/spectrum.js';
import { periodsOf } from '../../lib/math/period.js';
import { median } from '../../lib/math/statistics.js';
import { expectClose, expectError } from '../support/expect.js';
import { noise, seasonal } from '../support/series.js';

const wave = (t, period) => Math.sin((2 * Math.PI * t) / period);

function withMemory(values, memory) {
  for (let t = 1; t < values.length; t++) values[t] += memory * values[t - 1];
  return values;
}

test('finds any period from ten cycles', () => {
  fc.assert(
    fc.property(fc.integer({ min: 3, max: 200 }), fc.nat(1000), (period, seed) => {
      expect(findPeriod(seasonal(10 * period, period, seed))).toBe(period);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('counts ten minutes and calendar months as steps', () => {
  const minutes = Array.from({ length: 720 }, (_, t) => t * 600_000);
  expect(findPeriod({ values: seasonal(720, 144), times: minutes })).toBe(144);
  const months = Array.from({ length: 60 }, (_, t) => new Date(Date.UTC(2019, t, 1)));
  expect(findPeriod({ values: seasonal(60, 12), times: months })).toBe(12);
});

test('counts the steps that have no row', () => {
  const kept = (_, t) => (t * t) % 11 !== 3;
  const times = Array.from({ length: 600 }, (_, t) => t * 60_000).filter(kept);
  expect(findPeriod({ values: seasonal(600, 30).filter(kept), times })).toBe(30);
});

test.each([
  ['14 days of minutes', 1440, seasonal(20_160, 1440)],
  ['an alternation', 2, noise(60).map((value, t) => value + 9 * (t % 2))],
  ['a steep trend', 24, seasonal(720, 24).map((value, t) => value + 5 * t)],
  ['a huge shift', 24, seasonal(720, 24).map((value, t) => value + (t > 300 ? 1e4 : 0))],
  ['huge spikes', 24, seasonal(720, 24).map((value, t) => ((t * t) % 727 < 12 ? 1e9 : value))],
  [
    'a third missing',
    24,
    seasonal(720, 24).map((value, t) => ((t * t) % 13 > 9 ? Number.NaN : value)),
  ],
  ['a random walk', 24, withMemory(noise(720), 1).map((value, t) => value + 3 * wave(t, 24))],
  ['a tiny unit', 24, seasonal(720, 24).map((value) => value * 1e-30)],
  ['a large offset', 24, seasonal(720, 24).map((value) => value + 1e12)],
  ['a stronger overtone', 24, seasonal(720, 12).map((value, t) => value + 5 * wave(t, 24))],
  ['a faint season', 24, noise(3000).map((value, t) => value + 0.6 * wave(t, 24))],
  ['an hourly job', 60, noise(2000).map((value, t) => value + (t % 60 === 7 ? 30 : 0))],
  ['a job of two minutes', 60, noise(1440).map((value, t) => value + (t % 60 < 2 ? 30 : 0))],
  ['a heavy job', 60, noise(1440).map((value, t) => value + (t % 60 < 5 ? 3000 : 0))],
  ['a noiseless sawtooth', 17, noise(500).map((_, t) => t % 17)],
])('finds the period with %s', (_, period, values) => {
  expect(findPeriod(values)).toBe(period);
});

test.each([
  ['noise', (seed) => noise(500, seed)],
  ['noise with memory', (seed) => withMemory(noise(500, seed), 0.8)],
  ['a random walk', (seed) => withMemory(noise(500, seed), 1)],
  ['rare counts', (seed) => noise(500, seed).map((value) => +(value > 1.7))],
  [
    'two shifts',
    (seed) => noise(450, seed).map((value, t) => value + (t > 150 && t < 300 ? 8 : 0)),
  ],
  ['a curve', (seed) => noise(200).map((_, t) => t ** (seed / 5))],
  ['a constant', (seed) => new Float64Array(100).fill(seed)],
])('finds no period in %s', (_, make) => {
  for (let seed = 1; seed <= 15; seed++) expect(findPeriod(make(seed))).toBeUndefined();
});

test('finds no period in bursts at random times', () => {
  const found = Array.from({ length: 60 }, (_, seed) => {
    const random = new Random(seed);
    const values = noise(8000, seed, { spread: 0.05 });
    for (let t = 0; t < 7980; t += 20 + Math.floor(-200 * Math.log(1 - random.uniform())))
      for (let k = 0; k < 20; k++) values[t + k] += wave(k + 0.5, 40);
    return findPeriod(values);
  });
  expect(found.filter((period) => period !== undefined)).toEqual([]);
});

test('knows the week beside the day', () => {
  const values = seasonal(1008, 24).map((value, t) => value - (t % 168 >= 120 ? 8 : 0));
  expect(periodsOf(values)).toEqual([24, 168]);
  expect(periodsOf(seasonal(1008, 24))).toEqual([24]);
});

test('refuses bad input', () => {
  expectError(() => findPeriod([1, 2, 3]), 'TOO_SHORT', /at least 8 .* 3$/);
  expectError(() => findPeriod(noise(50).fill(Infinity, 7, 8)), 'INVALID_INPUT', /row 7/);
  expectError(() => findPeriod(noise(50), { timeZone: 'Mars' }), 'INVALID_OPTION');
});

test('the moving median is the median of each window', () => {
  const values = noise(200).map((value) => (value > 0.3 ? Number.NaN : Math.round(4 * value)) + 9);
  for (const reach of [0, 1, 6, 300]) {
    const naive = values.map((_, t) =>
      median(values.subarray(Math.max(0, t - reach), t + reach + 1)),
    );
    expectClose(movingMedian(values, reach), naive, 0);
  }
});

test('the autocovariance is the mean of the lagged products', () => {
  const values = noise(77);
  const naive = values.map(
    (_, lag) =>
      values.subarray(lag).reduce((sum, value, t) => sum + value * values[t], 0) / (77 - lag),
  );
  expectClose(spectrumOf(values).covariance, naive, 1e-12);
});
