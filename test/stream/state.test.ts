import { createDetector, createMonitor, restoreDetector, restoreMonitor } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { readSnapshot } from '../../lib/core/snapshot.js';
import {
  float32,
  float64,
  int16,
  int32,
  listLayout,
  StateLayout,
  uint8,
} from '../../lib/core/state.js';
import { chartLayout } from '../../lib/detectors/methods/ewma.js';
import { GAP, LAST, SEEN, STEP, VARIANCE } from '../../lib/kernels/ts/ewma.js';
import { Driver } from '../../lib/stream/driver.js';
import { saveSeries, seriesLoader } from '../../lib/stream/saved-series.js';
import { edited } from '../fuzz/mutate.js';
import { expectError } from '../support/expect.js';

const mixed = new StateLayout('mixed', 1, {
  mark: uint8(3),
  small: int16(),
  count: int32(),
  narrow: float32(3),
  wide: float64(),
  last: uint8(),
});

test('fields lie in order, each aligned to its type', () => {
  expect(mixed.at).toEqual({ mark: 0, small: 2, count: 2, narrow: 3, wide: 3, last: 32 });
  expect(mixed.size).toBe(5);
  expect(chartLayout.at).toEqual({
    seen: SEEN,
    last: LAST,
    gap: GAP,
    variance: VARIANCE,
    step: STEP,
  });
});

test('records of every type are saved by field, and come back the same', () => {
  const slab = new Float64Array(2 * mixed.size);
  const records = [slab.subarray(0, mixed.size), slab.subarray(mixed.size)];
  const saved = mixed.allocate(2);
  records.forEach((record, index) => {
    for (const view of Object.values(mixed.views(record))) view.fill(index + 1);
    mixed.save(record, saved, index);
  });
  expect(saved.fields).toMatchObject({
    small: Int16Array.of(1, 2),
    narrow: Float32Array.of(1, 1, 1, 2, 2, 2),
  });
  const loaded = new Float64Array(mixed.size);
  mixed.loader(saved, 2)(1, loaded);
  expect(new Uint8Array(loaded.buffer)).toEqual(new Uint8Array(records[1].slice().buffer));
  expect(() => mixed.loader(saved, 3)).toThrow(/mark of mixed is not a list of 9/);
});

describe('a state that has changed twice, nested beside one that has not', () => {
  const pasts = [];
  const first = new StateLayout('changing', 1, { cells: float64(2) });
  const second = new StateLayout(
    'changing',
    2,
    { sum: float64() },
    {
      from: first,
      migrate(old, record, past) {
        record[0] = old[0] + old[1];
        pasts.push(past);
      },
    },
  );
  const third = new StateLayout(
    'changing',
    3,
    { sums: int16(9) },
    {
      from: second,
      migrate: (old, record) => third.views(record).sums.fill(old[0]),
    },
  );
  const fixed = new StateLayout('fixed', 1, { kept: float64() });
  const driverOf = (changing, lookback) =>
    new Driver({}, { layout: listLayout('both', [changing, fixed]), lookback }, 'ts');
  // Five rows, the last flagged; a ring that is written next at 1; the state.
  const row = Float64Array.of(5, 1, 1, 4, 40, 2, 20, 3, 30, 6, 7, 99);
  const before = driverOf(first, 3);
  const bodies = { 1: { state: row }, 2: saveSeries(before.layouts, 1, () => before.open(row)) };

  test.each([
    [1, 0, [5, 1]],
    [2, 0, [5, 1]],
    [2, 2, [5, 1, 1, 4, 40, 3, 30]],
  ])('opens from format %i, with a lookback that is now %i', (format, lookback, ledger) => {
    const driver = driverOf(third, lookback);
    const cursor = driver.open(new Float64Array(driver.size));
    seriesLoader(driver, bodies[format], 1)(0, cursor, 45);
    expect(third.views(cursor.state).sums).toEqual(new Int16Array(9).fill(13));
    expect(cursor.state.at(-1)).toBe(99);
    expect([...cursor.ledger]).toEqual(ledger);
    const recent = [2, 3, 4].map((at) => ({ row: at, time: 10 * at }));
    expect(pasts.pop()).toEqual({ rows: 5, latestTime: 45, recent });
  });
});

test('a snapshot names its fields', () => {
  const detector = createDetector({ method: 'pewma' });
  detector.pushMany([3, 8]);
  expect(readSnapshot('detector', detector.snapshot(), (body) => body)).toMatchObject({
    ledger: { version: 1, fields: { rows: Float64Array.of(2) } },
    state: { version: 1, fields: { last: Float64Array.of(8) } },
  });
});

test.each([
  ['detector', createDetector, restoreDetector],
  ['monitor', createMonitor, restoreMonitor],
])('a %s refuses a later version of one member', (kind, create, restore) => {
  const bytes = edited(kind, create({ method: 'ensemble' }).snapshot(), ({ state }) => {
    state.fields.members.fields[2].fields.state.version++;
  });
  expectError(() => restore(bytes), 'SNAPSHOT_TOO_NEW', /sd-ewma of version 2/);
});
