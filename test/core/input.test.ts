import fc from 'fast-check';
import { detect, detectSync, OddbeatError } from 'oddbeat';
import { expect, test } from 'vitest';
import { quantiles } from '../../lib/math/statistics.js';
import { expectError } from '../support/expect.js';

const options = { method: 'ewma', warmup: 4 };
const values = [1, 2, 1, 2, 50];

test('takes any array of numbers', () => {
  const shared = new Float64Array(new SharedArrayBuffer(40));
  shared.set(values);
  const expected = detectSync(values, options);
  for (const input of [Int16Array.from(values), BigInt64Array.from(values, BigInt), shared]) {
    expect(detectSync(input, options)).toEqual(expected);
  }
});

test('reads times as numbers, dates and ISO strings', () => {
  const timeOf = (last) =>
    detectSync({ values, times: [1, 2, 3, 4, last] }, options).events[0].time;
  const noon = Date.UTC(2024, 1, 29, 12);
  for (const time of [noon, new Date(noon), '2024-02-29 12:00', '2024-02-29T13:00:00.000+01:00']) {
    expect(timeOf(time)).toBe(noon);
  }
  for (const time of ['03/04/2024', '2023-02-29', null, Number.NaN, new Date(Number.NaN)]) {
    expectError(() => timeOf(time), 'INVALID_INPUT', /times, row 4/);
  }
});

test.each([
  [undefined, /input: expected .* received undefined/],
  [[1, '2'], /row 1: .* received "2"/],
  [[1, undefined], /row 1/],
  [[1, 1e200], /row 1: expected a number within/],
  [{ values, times: [1] }, /length of times: expected 5/],
  [{ values, timestamps: values }, /"timestamps"/],
  [{ values, columns: {} }, /input/],
  [{ columns: {} }, /at least one column/],
  [{ columns: { a: values, b: [1] } }, /column "b": expected 5 rows/],
])('refuses the input %j', (input, message) => {
  expectError(() => detectSync(input, options), 'INVALID_INPUT', message);
});

test.each([
  [{ method: 'emwa' }, /one of .*'ewma'.* received "emwa"/],
  [{ method: 'ewma', decay: 1 }, /decay: expected a number that is above 0 and below 1/],
  [{ method: 'ewma', warmup: 2.5 }, /an integer/],
  [{ method: 'ewma', beta: 0.3 }, /unknown option of ewma/],
  [{ method: 'ewma', backend: 'gpu' }, /'native', 'ts'/],
  [{ method: 'ewma', timeZone: 'Mars' }, /time zone/],
  ['ewma', /an object/],
])('refuses the options %j', async (given, message) => {
  expectError(() => detectSync(values, given), 'INVALID_OPTION', message);
  await expect(detect(values, given)).rejects.toBeInstanceOf(OddbeatError);
});

test('names the column that is too short', () => {
  const columns = { a: values, b: [1, null, null, 2, 3] };
  expectError(() => detectSync({ columns }, options), 'TOO_SHORT', /column "b".* 5 .* 3$/);
});

test('keeps a column whose name an object also has', () => {
  const columns = JSON.parse('{ "__proto__": [1, 2, 1, 2, 50] }');
  expect(Object.keys(detectSync({ columns }, options).columns)).toEqual(['__proto__']);
});

test('quantiles equal those of a sorted copy', () => {
  const samples = fc.array(fc.integer({ min: -20, max: 20 }), { minLength: 1, maxLength: 60 });
  const agree = (sample, share) => {
    const sorted = sample.toSorted((a, b) => a - b);
    const place = (sorted.length - 1) * share;
    const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    const [actual] = quantiles(Float64Array.of(...sample, Number.NaN), [share]);
    expect(actual).toBeCloseTo(below + (place % 1) * (above - below), 12);
  };
  fc.assert(fc.property(samples, fc.double({ min: 0, max: 1, noNaN: true }), agree), { seed: 1 });
});
