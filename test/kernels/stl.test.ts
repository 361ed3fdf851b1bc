import { describe, expect, test } from 'vitest';
import { stlFit } from '../../lib/kernels/ts/stl.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { seasonal } from '../support/series.js';

const PASSES = 4;

function fit(kernel, values, [period, seasonalWindow, trendWindow]) {
  const [season, trend] = [values.slice(), values.slice()];
  const windows = [period, seasonalWindow, trendWindow, 0.001 * (values.length - 1)];
  kernel(values, ...windows, PASSES, true, 0, season, trend, new Int32Array(4));
  return [...season, ...trend];
}

function loessAt(values, weights, at, window, degree) {
  const nearest = [...values.keys()]
    .sort((a, b) => Math.abs(a - at) - Math.abs(b - at))
    .slice(0, window);
  const reach = Math.abs(nearest.at(-1) - at) + Math.floor((window - nearest.length) / 2);
  const tricube = (share) => (share <= 0.001 ? 1 : share > 0.999 ? 0 : (1 - share ** 3) ** 3);
  const sum = (of) =>
    nearest.reduce((all, t) => all + weights[t] * tricube(Math.abs(t - at) / reach) * of(t), 0);
  const mean = (of) => sum(of) / sum(() => 1);
  const centre = mean((t) => t);
  const variance = mean((t) => (t - centre) ** 2);
  const sloped = degree === 1 && Math.sqrt(variance) > 0.001 * (values.length - 1);
  return mean((t) => values[t] * (sloped ? 1 + ((at - centre) * (t - centre)) / variance : 1));
}

function loess(values, weights, window, degree) {
  const jump = Math.ceil(window / 10);
  return values.map((_, t) => {
    const left = t - (t % jump);
    const right = Math.min(left + jump, values.length - 1);
    const [from, to] = [left, right].map((at) => loessAt(values, weights, at, window, degree));
    return t === left ? from : from + ((to - from) * (t - left)) / (right - left);
  });
}

function naiveStl(series, [period, seasonalWindow, trendWindow]) {
  const values = [...series].map((value) => value || 0);
  const means = (of, width) =>
    of.slice(width - 1).map((_, t) => of.slice(t, t + width).reduce((a, b) => a + b) / width);
  let weights = [...series].map((value) => +!Number.isNaN(value));
  let [season, trend] = [[], values.map(() => 0)];
  for (let pass = 0; pass < PASSES; pass++) {
    const cycles = [];
    for (let phase = 0; phase < period; phase++) {
      const inPhase = (_, t) => t % period === phase;
      const own = [
        values.map((value, t) => value - trend[t]).filter(inPhase),
        weights.filter(inPhase),
      ] as const;
      const [before, after] = [-1, own[0].length].map((at) =>
        loessAt(...own, at, seasonalWindow, 0),
      );
      for (const [k, value] of [before, ...loess(...own, seasonalWindow, 0), after].entries()) {
        cycles[k * period + phase] = value;
      }
    }
    const low = loess(
      means(means(means(cycles, period), period), 3),
      values.map(() => 1),
      Math.max(3, period | 1),
      1,
    );
    season = low.map((level, t) => cycles[t + period] - level);
    trend = loess(
      values.map((value, t) => value - season[t]),
      weights,
      trendWindow,
      1,
    );
    const sizes = series.map((value, t) => Math.abs(value - season[t] - trend[t]));
    const sorted = sizes.filter((size) => size >= 0).sort();
    const scale = 3 * (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]);
    weights = [...sizes].map((size) =>
      size <= 0.001 * scale ? 1 : size <= 0.999 * scale ? (1 - (size / scale) ** 2) ** 2 : 0,
    );
  }
  return [...season, ...trend];
}

const spiky = (length, period) =>
  seasonal(length, period).map((value, t) =>
    t % 41 === 9 ? Number.NaN : value + t / 9 + (t % 53 === 20 ? 8 : 0),
  );

const SMALL = [
  [131, [12, 1311, 19]],
  [96, [4, 11, 201]],
  [75, [2, 15, 13]],
].map(([length, settings]) => {
  const values = spiky(length, settings[0]);
  return { values, settings, expected: naiveStl(values, settings) };
});

describe.each([...INSTRUCTION_SETS, ['the fallback', { stlFit }]])('%s', (_, kernels) => {
  test.each(SMALL)('follows the definition with $settings', ({ values, settings, expected }) => {
    expectClose(fit(kernels.stlFit, values, settings), expected, 1e-9);
  });
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test.each([
    ['a long series', spiky(20_001, 24), [24, 200_011, 37]],
    ['no season', spiky(500, 24), [1, 3, 31]],
    ['a long gap', spiky(500, 24).fill(Number.NaN, 0, 200), [24, 3, 21]],
    ['nothing but gaps', new Float64Array(9).fill(Number.NaN), [4, 3, 3]],
  ])('equals the fallback on %s', (_, values, settings) => {
    expectClose(fit(native.stlFit, values, settings), fit(stlFit, values, settings), 1e-8);
  });

  test('refuses bad sizes', () => {
    const values = spiky(20, 4);
    expect(() => fit(native.stlFit, values, [11, 7, 7])).toThrow(/two cycles/);
    expect(() => fit(native.stlFit, values, [0, 7, 7])).toThrow(/two cycles/);
    expect(() => fit(native.stlFit, values, [4, 7, 8])).toThrow(/odd windows/);
    const outputs = [values.slice(1), values.slice(), new Int32Array(4)];
    expect(() => native.stlFit(values, 4, 7, 7, 0, 1, true, 0, ...outputs)).toThrow(/as long as/);
  });
});
