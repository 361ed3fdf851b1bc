import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as fallback from '../../lib/kernels/ts/groups.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { expectSameBits, roughSeries, roughValues } from '../support/rough.js';

const LIMIT = 1.5;
const groupsFor = (values, size) => values.map((_, t) => (t + (t >> 3)) % size);
const average = (list) => list.reduce((sum, value) => sum + value, 0) / list.length;

function summarise(kernels, values, size, threads = 1) {
  const [starts, room] = [new Int32Array(size + 1), new Float64Array(values.length)];
  kernels.groupValues(values, groupsFor(values, size), starts, room, threads);
  const [plain, cautious, near, clipped] = [1, 2, 3, 4].map(() => new Float64Array(size));
  kernels.groupMedians(room, starts, false, plain, threads);
  kernels.groupMedians(room, starts, true, cautious, threads);
  kernels.groupMeans(room, starts, cautious, LIMIT, false, near, threads);
  kernels.groupMeans(room, starts, new Float64Array(size), LIMIT, true, clipped, threads);
  const rows = Int32Array.of(
    0,
    values.length >> 2,
    values.length >> 1,
    values.length,
    values.length,
  );
  const cells = new Float64Array(4 * size);
  kernels.cellMeansOf(values, groupsFor(values, size), rows, size, cells, threads);
  return { grouped: room.subarray(0, starts[size]), plain, cautious, near, clipped, rows, cells };
}

const cases = fc.tuple(roughSeries(300), fc.integer({ min: 1, max: 40 }));

test('the fallback sums each group up as its definition says', () => {
  fc.assert(
    fc.property(cases, ([values, size]) => {
      const groups = groupsFor(values, size);
      const membersOf = (group, from = 0, to = values.length) =>
        [...values].filter(
          (value, t) => groups[t] === group && t >= from && t < to && value <= Infinity,
        );
      const lists = Array.from({ length: size }, (_, group) => membersOf(group));
      const middles = lists.map((list) => {
        const sorted = Float64Array.from(list).sort();
        return [sorted[(list.length - 1) >> 1] + 0, sorted[list.length >> 1] + 0];
      });
      const found = summarise(fallback, values, size);
      expectSameBits(found.grouped, lists.flat());
      expectClose(found.plain, middles.map(average), 1e-12);
      const nearer = middles.map(([low, high]) => (Math.abs(low) < Math.abs(high) ? low : high));
      expectSameBits(found.cautious, nearer);
      const near = lists.map((list, i) => list.filter((own) => Math.abs(own - nearer[i]) <= LIMIT));
      expectClose(found.near, near.map(average), 1e-12);
      const clip = (value) => Math.max(-LIMIT, Math.min(value, LIMIT));
      expectClose(
        found.clipped,
        lists.map((list) => average(list.map(clip))),
        1e-12,
      );
      const cells = [0, 1, 2, 3].flatMap((row) =>
        lists.map((_, group) => average(membersOf(group, found.rows[row], found.rows[row + 1]))),
      );
      expectClose(found.cells, cells, 1e-12);
    }),
    { seed: 1, numRuns: 40 },
  );
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  function expectTwins(values, size, threads) {
    const expected = summarise(fallback, values, size);
    const found = summarise(native, values, size, threads);
    for (const part of Object.keys(expected)) expectSameBits(found[part], expected[part]);
  }

  test('equals the fallback bit for bit, on any threads', () => {
    fc.assert(
      fc.property(cases, ([values, size]) => expectTwins(values, size, 1)),
      { seed: 2 },
    );
    for (const size of [7, 1000]) expectTwins(roughValues(120_001, 1, 0.1), size, 3);
  });

  test('refuses groups and starts outside its arrays', () => {
    const [values, room, one] = [9, 9, 1].map((length) => new Float64Array(length));
    const beyond = values.map(() => 2);
    expect(() => native.groupValues(values, beyond, new Int32Array(3), room, 1)).toThrow(/index/);
    expect(() => native.groupMedians(values, Int32Array.of(0, 10), true, one, 1)).toThrow(/starts/);
    expect(() => native.groupMedians(values, Int32Array.of(5, 2), true, one, 1)).toThrow(/starts/);
    expect(() => native.groupMeans(values, Int32Array.of(0, 9), room, 1, true, one, 1)).toThrow(
      /centre/,
    );
    expect(() => native.cellMeansOf(values, beyond, Int32Array.of(0, 9), 1, one, 1)).toThrow(
      /index/,
    );
  });
});
