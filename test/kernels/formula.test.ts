import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createContext, runIn } from '../../lib/core/context.js';
import * as op from '../../lib/kernels/ts/formula.js';
import { constant, lookUp, medianOf, rowNumbers, rowwise } from '../../lib/math/rowwise.js';
import { evenSample, median } from '../../lib/math/statistics.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

const ODD = [0, -0, 1, -1, 0.5, -2.5, 720, -720, 1e-310, 2 ** 53, Infinity, -Infinity, Number.NaN];
const OBVIOUS = {
  PLUS: (a, b) => a + b,
  MINUS: (a, b) => a - b,
  TIMES: (a, b) => a * b,
  OVER: (a, b) => a / b,
  AT_LEAST: (a, b) => [a, b][Number(b > a)],
  AT_MOST: (a, b) => [a, b][Number(b < a)],
  IS_BELOW: (a, b) => Number(a < b),
  EQUALS: (a, b) => Number(a === b),
  CHOOSE: (a, b) => (a === 0 ? a : b),
  ABS: Math.abs,
  SQRT: Math.sqrt,
  FLOOR: Math.floor,
  LOG: Math.log,
  EXP: Math.exp,
};
const unused = (count) => Array.from({ length: op.INPUTS - count }, () => new Float64Array(0));

describe.each([['fallback', op], ...INSTRUCTION_SETS])('%s', (_, { runFormula }) => {
  const pairs = ODD.flatMap((a) => ODD.map((b) => [a, b]));
  const [left, right] = [0, 1].map((side) =>
    Float64Array.from([...pairs.map((pair) => pair[side]), ...noise(1100, side, { spread: 9 })]),
  );

  test.each(Object.keys(OBVIOUS))('%s is what JavaScript gives', (name) => {
    const program = Int32Array.of(op.LOAD, 0, 0, 0, op.LOAD, 1, 0, 0, op[name], 0, 1, 0);
    const result = new Float64Array(left.length);
    runFormula(program, new Float64Array(0), 1, result, left, right, ...unused(2));
    const expected = left.map((a, row) => OBVIOUS[name](a, right[row]));
    const isRounded = name === 'LOG' || name === 'EXP';
    const mended = result.map((value, row) =>
      isRounded && Math.abs(value / expected[row] - 1) < 1e-14 ? expected[row] : value,
    );
    expect(mended).toEqual(expected);
  });
});

describe.each(INSTRUCTION_SETS)('%s', (_, { runFormula }) => {
  test.each([
    [[op.LOAD, 0, 0], /whole instructions/],
    [[99, 0, 0, 0], /known operation/],
    [[op.CONSTANT, 0, 0, 0], /constant/],
    [[op.LOAD, 8, 0, 0], /an input/],
    [[op.LOOK_UP, 0, 0, 0], /earlier result/],
    [[op.ROW, 0, 0, 0, op.PLUS, 0, 1, 0], /earlier results/],
  ])('refuses the program %j', (words, message) => {
    const [none, result] = [new Float64Array(0), new Float64Array(4)];
    expect(() => runFormula(Int32Array.from(words), none, 1, result, ...unused(0))).toThrow(
      message,
    );
  });
});

describe.each(['native', 'ts'])('formulas on %s', (backend) => {
  const on = (work, threads = 1) => runIn(createContext(backend, { threads }), work);

  test('shift, look up, count rows, and work in place or on chosen rows', () => {
    fc.assert(
      fc.property(fc.nat(1500), fc.integer({ min: -200, max: 200 }), (length, shift) => {
        const [values, table] = [noise(length, 1), noise(300, 2)];
        const formula = rowwise(values, shift)
          .orElse(lookUp(table, rowNumbers(length).over(4)))
          .plus(constant(2, length).squared());
        const expected = values.map((_, row) => (values[row + shift] ?? table[row >> 2]) + 4);
        expect(on(() => formula.compute())).toEqual(expected);
        const rows = values.map((_, i) => (7 * i) % length).subarray(0, 50);
        expect(on(() => formula.computeAt(rows))).toEqual(rows.map((row) => expected[row]));
        expect(on(() => formula.sample(40))).toEqual(evenSample(expected, 40));
        const doubled = values.map((value) => 2 * value);
        expect(on(() => rowwise(values).plus(values).compute(values))).toEqual(doubled);
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  test.each([1, 2, 5, 6])('find the median of %i, leaving out NaN', (count) => {
    const lists = Array.from({ length: count }, (_, seed) =>
      noise(300, seed + 1).map((value) => (value > 0.4 ? Number.NaN : value)),
    );
    const expected = lists[0].map((_, row) =>
      median(Float64Array.from(lists, (list) => list[row])),
    );
    const medians = on(() => medianOf(lists.map((list) => rowwise(list))).compute());
    expect([...medians]).toEqual(
      [...expected].map((value) => (Number.isNaN(value) ? value : expect.closeTo(value, 12))),
    );
  });

  test('give the same on any number of threads', () => {
    const formula = rowwise(noise(200_001), 1).abs().log();
    const [one, three] = [1, 3].map((threads) => on(() => formula.compute(), threads));
    expect(one.findIndex((value, row) => !Object.is(value, three[row]))).toBe(-1);
  });

  test('refuse to read other rows of the array that they write', () => {
    const values = noise(10);
    expect(() => rowwise(values, 1).compute(values)).toThrow(/rows that it writes/);
  });
});
