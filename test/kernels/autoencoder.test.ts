import { describe, expect, test } from 'vitest';
import * as fallback from '../../lib/kernels/ts/autoencoder.js';
import { normalEquations } from '../../lib/models/autoencoder/levenberg-marquardt.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

const SHAPES = [
  [3, 1, 1],
  [5, 3, 37],
  [5, 9, 100],
  [12, 4, 64],
];

function setUp(window, hidden, count) {
  const weights = noise(fallback.weightCount(window, hidden), 1, { spread: 0.5 });
  const starts = Int32Array.from({ length: count }, (_, i) => (i * 7) % (200 - window + 1));
  return { weights, window, hidden, values: noise(200, 2), starts };
}

function errorsOf(kernels, { weights, window, hidden, values, starts }, limit = 1.5) {
  const errors = new Float64Array(starts.length);
  const shape = [weights, window, hidden, -limit, limit];
  return { errors, squares: kernels.autoencoderErrors(...shape, values, starts, errors) };
}

function gramOf(kernels, { weights, window, hidden, values, starts }) {
  const gram = new Float64Array(fallback.featureCount(window, hidden) ** 2).fill(7);
  kernels.autoencoderGram(weights, window, hidden, values, starts, gram);
  return gram;
}

const dot = (left, right) => left.reduce((sum, value, i) => sum + value * right[i], 0);

function naiveResiduals({ weights, window, hidden, values, starts }, limit = Infinity) {
  const rows = (from, count, width) =>
    Array.from({ length: count }, (_, i) =>
      weights.slice(from + i * width, from + (i + 1) * width),
    );
  return Array.from(starts, (start) => {
    const targets = [...values.slice(start, start + window)];
    const inputs = [...targets.map((value) => Math.max(-limit, Math.min(value, limit))), 1];
    const units = rows(0, hidden, window + 1).map((row) => Math.sin(Math.atan(dot(row, inputs))));
    const outputs = rows(hidden * (window + 1), window, hidden + 1);
    return outputs.map((row, k) => targets[k] - dot(row, [...units, 1]));
  });
}

describe.each(SHAPES)('window %i, hidden %i, %i windows', (...shape) => {
  const problem = setUp(...shape);

  test('errors equal those of a plain network', () => {
    const residuals = naiveResiduals(problem, 1.5);
    const { errors, squares } = errorsOf(fallback, problem);
    const sums = residuals.map((row) => row.reduce((sum, value) => sum + Math.abs(value), 0));
    expectClose(errors, sums, 1e-12);
    expect(squares).toBeCloseTo(dot(residuals.flat(), residuals.flat()), 8);
  });

  test('the normal equations equal those of a numerical Jacobian', () => {
    const step = 1e-6;
    const nudged = (i, by) =>
      naiveResiduals({
        ...problem,
        weights: problem.weights.with(i, problem.weights[i] + by),
      }).flat();
    const jacobian = Array.from(problem.weights, (_, i) => {
      const up = nudged(i, step);
      return nudged(i, -step).map((down, row) => (down - up[row]) / (2 * step));
    });
    const { curvature, gradient } = normalEquations(problem, gramOf(fallback, problem));
    const residuals = naiveResiduals(problem).flat();
    const products = jacobian.flatMap((left, i) =>
      jacobian.map((right, j) => (j <= i ? dot(left, right) : 0)),
    );
    expectClose(curvature, products, 1e-7);
    expectClose(
      gradient,
      jacobian.map((column) => dot(column, residuals)),
      1e-7,
    );
  });

  test.each(INSTRUCTION_SETS)('%s equals the fallback bit for bit', (_, native) => {
    expect(errorsOf(native, problem)).toEqual(errorsOf(fallback, problem));
    expectClose(gramOf(native, problem), gramOf(fallback, problem), 0);
  });
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  const good = setUp(5, 3, 10);

  test.each([
    [{ starts: Int32Array.of(196) }, /within the values/],
    [{ starts: Int32Array.of(-1) }, /within the values/],
    [{ weights: new Float64Array(3) }, /one weight for each/],
    [{ hidden: 65 }, /1 to 64/],
    [{ window: 0 }, /1 to 64/],
  ])('refuses %o', (change, message) => {
    expect(() => errorsOf(native, { ...good, ...change })).toThrow(message);
    expect(() => gramOf(native, { ...good, ...change })).toThrow(message);
  });

  test('refuses outputs of the wrong size', () => {
    const { weights, values, starts } = good;
    const small = new Float64Array(2);
    expect(() => native.autoencoderGram(weights, 5, 3, values, starts, small)).toThrow(/matrix/);
    expect(() => native.autoencoderErrors(weights, 5, 3, 0, 1, values, starts, small)).toThrow(
      /one error/,
    );
  });
});
