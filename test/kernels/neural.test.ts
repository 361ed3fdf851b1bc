import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as fallback from '../../lib/kernels/ts/neural.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const floats = (length, seed) => Float32Array.from(noise(length, seed, { spread: 0.3 }));
const product = (vector, matrix, column) =>
  vector.reduce((sum, x, k) => sum + x * matrix[(k * matrix.length) / vector.length + column], 0);

function naiveLstm(gates, recurrent, state) {
  const units = state.length / 2;
  const [h, c] = [state.slice(0, units), state.slice(units)];
  const gate = (index, j) => gates[index * units + j] + product(h, recurrent, index * units + j);
  const cells = c.map((old, j) => {
    return sigmoid(gate(1, j)) * old + sigmoid(gate(0, j)) * Math.tanh(gate(2, j));
  });
  return [...cells.map((cell, j) => sigmoid(gate(3, j)) * Math.tanh(cell)), ...cells];
}

function naiveGru(gates, recurrent, h) {
  const gate = (at, from) => gates[at] + product(from, recurrent, at);
  const reset = h.map((old, j) => old * sigmoid(gate(h.length + j, h)));
  return h.map((old, j) => {
    const update = sigmoid(gate(j, h));
    return update * old + (1 - update) * Math.tanh(gate(2 * h.length + j, reset));
  });
}

const CELLS = {
  lstmSteps: { gateCount: 4, states: 2, naive: naiveLstm },
  gruSteps: { gateCount: 3, states: 1, naive: naiveGru },
};
const SETTINGS = { seed: 1, numRuns: 25 };
const sizes = fc.integer({ min: 1, max: 110 });
const rowCounts = fc.integer({ min: 1, max: 6 });

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test('denseRows equals the plain product, and the fallback bit for bit', () => {
    const property = fc.property(
      sizes,
      sizes,
      rowCounts,
      fc.nat(9),
      (inputs, width, rows, stride) => {
        const input = noise((rows - 1) * stride + inputs);
        const [matrix, bias] = [floats(inputs * width, 2), floats(width, 3)];
        const [fast, slow] = [native, fallback].map(({ denseRows }) => {
          const output = new Float64Array(rows * width).fill(7);
          denseRows(input, stride, matrix, bias, output);
          return output;
        });
        const expected = slow.map((_, at) => {
          const start = Math.floor(at / width) * stride;
          return bias[at % width] + product(input.slice(start, start + inputs), matrix, at % width);
        });
        expectClose(fast, slow, 0);
        expectClose(fast, expected, 1e-12);
      },
    );
    fc.assert(property, SETTINGS);
  });

  test.each(Object.keys(CELLS))('%s follows the formulas, and the fallback bit for bit', (name) => {
    const { gateCount, states, naive } = CELLS[name];
    const spreads = fc.constantFrom(1, 1000);
    const property = fc.property(sizes, rowCounts, spreads, (units, steps, spread) => {
      const gates = noise(steps * gateCount * units, 4, { spread });
      const recurrent = floats(gateCount * units * units, 5);
      const first = noise(states * units, 6, { spread: steps % 2 });
      const [fast, slow] = [native, fallback].map((kernels) => {
        const [state, hidden] = [first.slice(), new Float64Array(steps * units)];
        kernels[name](gates.slice(), recurrent, state, hidden);
        return [...hidden, ...state];
      });
      let state = [...first];
      const expected = [];
      for (let step = 0; step < steps; step++) {
        state = naive(gates.slice(step * gateCount * units), recurrent, state);
        expected.push(...state.slice(0, units));
      }
      expectClose(fast, slow, 0);
      expectClose(fast, [...expected, ...state], 1e-9);
    });
    fc.assert(property, SETTINGS);
  });

  test('refuses sizes that do not fit', () => {
    const [d, f] = [(n) => new Float64Array(n), (n) => new Float32Array(n)];
    expect(() => native.denseRows(d(6), 3, f(6), f(0), d(4))).toThrow(/whole rows/);
    expect(() => native.denseRows(d(6), 3, f(7), f(2), d(4))).toThrow(/whole rows/);
    expect(() => native.denseRows(d(6), 4, f(6), f(2), d(4))).toThrow(/every row/);
    expect(() => native.lstmSteps(d(8), f(15), d(4), d(2))).toThrow(/fits the state/);
    expect(() => native.lstmSteps(d(7), f(16), d(4), d(2))).toThrow(/every step/);
    expect(() => native.gruSteps(d(0), f(0), d(0), d(0))).toThrow(/fits the state/);
    expect(() => native.gruSteps(d(9), f(12), d(2), d(3))).toThrow(/every step/);
  });
});
