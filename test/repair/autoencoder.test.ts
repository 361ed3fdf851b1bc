import { readFileSync } from 'node:fs';
import {
  detect,
  detectSync,
  repair,
  repairSync,
  restoreAutoencoder,
  trainAutoencoder,
} from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { writeSnapshot } from '../../lib/core/snapshot.js';
import { loadNetwork } from '../../lib/models/autoencoder/saved.js';
import { geneticSearch, lineSearch } from '../../lib/models/autoencoder/search.js';
import { expectError, flaggedRows } from '../support/expect.js';
import { load, range, rowsOf, worstError } from './support.js';

const method = 'autoencoder';
const truth = load(1000, 2);
const BAD_ROWS = [0, 600, ...range(800, 807), 999];
const values = truth.slice().fill(0, 800, 807);
for (const row of [0, 600, 999]) values[row] *= 1.5;
const model = await trainAutoencoder(load(2000));

test.each(['genetic', 'line'])('the %s search mends spikes, zeros and both ends', (search) => {
  const result = repairSync(values, { method, search });
  expect(rowsOf(result)).toEqual(BAD_ROWS);
  expect(worstError(result.values, truth)).toBeLessThan(0.15);
  expect(Math.abs(result.values[600] / truth[600] - 1)).toBeLessThan(0.02);
});

test('a seed repeats exactly, on either back end', async () => {
  const options = { method, hidden: 3, seed: 5 };
  const native = await repair(values, options);
  expect(repairSync(values, { ...options, backend: 'ts' })).toEqual(native);
  expect(repairSync(values, { ...options, seed: 6 }).values).not.toEqual(native.values);
});

test('train names the clean rows', () => {
  const found = detectSync(values.with(0, truth[0]), { method, train: 590, hidden: 3 });
  expect(flaggedRows(found.flags)).toEqual(BAD_ROWS.slice(1));
  expectError(() => detectSync(values, { method, train: 1001 }), 'TOO_SHORT', /train/);
});

test('fills missing values, and leaves a lasting shift', () => {
  const shifted = truth.map((value, t) => value + (t >= 500 ? 600 : 0)).with(100, Number.NaN);
  expect(repairSync(shifted, { method }).changes).toMatchObject([
    { index: 100, reason: 'missing' },
  ]);
  expect(rowsOf(repairSync(shifted, { method, model }))).toEqual([100]);
});

test('refuses a network that would take too long, and data without whole windows', () => {
  expectError(() => detectSync(values, { method, window: 48, hidden: 32 }), 'LIMIT_EXCEEDED');
  const sieve = truth.map((value, t) => (t % 3 ? value : Number.NaN));
  expectError(() => detectSync(sieve, { method }), 'TOO_SHORT', /without a gap/);
});

test.each([
  ['line', lineSearch],
  ['genetic', geneticSearch(new Random(1))],
])('the %s search finds the deeper of two dips', (_, search) => {
  const cost = (x) => Math.min(1 + Math.abs(x + 2), Math.abs(x - 1.234));
  expect(search(cost, -4, 4, -2)).toBeCloseTo(1.234, 2);
});

describe('a saved autoencoder', () => {
  test('works as itself, as bytes and restored', async () => {
    const expected = await repair(values, { method, model });
    expect(rowsOf(expected)).toEqual(BAD_ROWS);
    for (const copy of [model.snapshot(), restoreAutoencoder(model.snapshot())]) {
      expect(repairSync(values, { method, model: copy })).toEqual(expected);
    }
    expect(flaggedRows((await detect(values, { method, model })).flags)).toEqual(BAD_ROWS);
    expect(rowsOf(repairSync(values.slice(595, 607), { method, model }))).toEqual([5]);
  });

  test('of format 1 still loads', () => {
    const bytes = readFileSync('test/fixtures/snapshots/autoencoder-format-1.bin');
    expect(restoreAutoencoder(bytes)).toMatchObject({ window: 5, hidden: 3 });
    const result = repairSync(values, { method, model: bytes });
    expect(rowsOf(result)).toEqual(BAD_ROWS);
    expect(Math.abs(result.values[600] / truth[600] - 1)).toBeLessThan(0.02);
  });

  const body = loadNetwork(model.snapshot());
  test.each([
    ...Object.keys(body).flatMap((field) =>
      [undefined, Number.NaN, '1'].map((bad) => [field, bad]),
    ),
    ['window', 5.5],
    ['hidden', 1e9],
    ['weights', body.weights.subarray(1)],
    ['weights', body.weights.with(2, Infinity)],
    ['high', body.low - 1],
    ['threshold', 0],
    ['scale', 0],
  ])('is refused with a wrong %s, case %#', (field, bad) => {
    const bytes = writeSnapshot('autoencoder', { ...body, [field]: bad });
    expectError(() => restoreAutoencoder(bytes), 'INVALID_SNAPSHOT', new RegExp(field));
  });

  test('is refused when cut short, of another kind, or at odds with the options', () => {
    expectError(() => restoreAutoencoder(model.snapshot().subarray(0, 99)), 'INVALID_SNAPSHOT');
    expectError(() => restoreAutoencoder(writeSnapshot('model', body)), 'INVALID_SNAPSHOT', /kind/);
    for (const wrong of [{ window: 6 }, { train: 100 }, { model: {} }]) {
      expectError(() => repairSync(values, { method, model, ...wrong }), 'INVALID_OPTION');
    }
  });
});
