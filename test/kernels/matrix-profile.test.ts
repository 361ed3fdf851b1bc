import { describe, expect, test } from 'vitest';
import { createContext } from '../../lib/core/context.js';
import { Progress } from '../../lib/core/progress.js';
import { describeWindows } from '../../lib/kernels/ts/describe-windows.js';
import { matrixProfile } from '../../lib/kernels/ts/matrix-profile.js';
import { windowDistances } from '../../lib/kernels/ts/window-distances.js';
import { segmentsOf } from '../../lib/math/subsequences/profile.js';
import { Windows } from '../../lib/math/subsequences/windows.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { naiveDistance, naiveProfile, naiveShapes } from '../support/naive-windows.js';
import { noise, seasonal } from '../support/series.js';

const KERNELS = [...INSTRUCTION_SETS, ['ts', { matrixProfile, windowDistances }]];
const base = seasonal(331, 17);
const SERIES = {
  seasonal: base,
  'offset by 1e9': base.map((value) => value + 1e9),
  'a step of 1e9': base.map((value, t) => (t < 160 ? value : value + 1e9)),
  'a spike of 1e12': base.map((value, t) => (t === 50 ? 1e12 : value)),
  'fading by 1e16': base.map((value, t) => value * 10 ** (-t / 20)),
  gaps: base.map((value, t) => (t % 83 === 40 ? Number.NaN : value)),
};

function profile(
  kernel,
  values,
  size,
  normalize,
  { bounds, block = values.length, threads = 1, progress } = {},
) {
  const windows = new Windows(values, size, normalize, createContext('ts'));
  const result = new Float64Array(windows.count);
  const segments = bounds ? Int32Array.from(bounds) : segmentsOf(windows, { block });
  const { cells } = progress ?? new Progress();
  kernel(
    values,
    size,
    normalize,
    windows.offsets,
    windows.norms,
    segments,
    block,
    threads,
    result,
    cells,
  );
  return result;
}

function expectProfile(squared, expected) {
  const wrong = expected.findIndex(
    (distance, at) =>
      squared[at] !== distance && !(Math.abs(Math.sqrt(squared[at]) / distance - 1) < 1e-7),
  );
  expect([wrong, Math.sqrt(squared[wrong])]).toEqual([-1, expected[wrong] ?? Number.NaN]);
}

describe.each([true, false])('with normalize %s', (normalize) => {
  describe.each(Object.keys(SERIES))('on %s', (name) => {
    test.each([6, 37])('every kernel has the profile of windows of %i', (size) => {
      const expected = naiveProfile(SERIES[name], size, normalize);
      for (const [, kernels] of KERNELS) {
        expectProfile(profile(kernels.matrixProfile, SERIES[name], size, normalize), expected);
      }
    });

    test('every kernel has the distances to one window, bit for bit', () => {
      const values = SERIES[name];
      const { offsets, scales } = new Windows(values, 37, normalize, createContext('ts'));
      const shapes = naiveShapes(values, 37, normalize);
      const naive = shapes.slice(3).map((shape) => naiveDistance(shape, shapes[0]) ** 2);
      const limit = 1.0001 * naive.filter(Number.isFinite).sort((a, b) => a - b)[100];
      const [first, ...others] = KERNELS.map(([, kernels]) => {
        const into = new Float64Array(naive.length);
        const shape = Float64Array.from(shapes[0]);
        kernels.windowDistances(values, normalize, offsets, scales, shape, 3, limit, into);
        return into;
      });
      for (const other of others) expect(other).toEqual(first);
      expect([...first].map(Number.isFinite)).toEqual(naive.map((squared) => squared <= limit));
      const within = (squared) => squared <= limit;
      expectClose(first.filter(within), naive.filter(within), 1e-12);
    });
  });

  test('windows in blocks meet only those of their own block', () => {
    const count = base.length - 11;
    const starts = Array.from({ length: Math.ceil(count / 70) }, (_, block) => 70 * block);
    const expected = starts.flatMap((from) => [
      ...naiveProfile(base.slice(from, from + 81), 12, normalize),
    ]);
    for (const [, kernels] of KERNELS)
      expectProfile(profile(kernels.matrixProfile, base, 12, normalize, { block: 70 }), expected);
  });

  test('the profile is the same however the windows are cut', () => {
    const expected = naiveProfile(base, 12, normalize);
    for (const length of [1, 2, 3, 5, 8, 13, 50]) {
      const starts = [...expected.keys()].filter((start) => start % length === 0);
      const bounds = starts.flatMap((start) => [start, Math.min(start + length, expected.length)]);
      for (const [, kernels] of KERNELS) {
        expectProfile(profile(kernels.matrixProfile, base, 12, normalize, { bounds }), expected);
      }
    }
  });
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test('gives the same bits on any number of threads', () => {
    const values = noise(9000);
    const alone = profile(native.matrixProfile, values, 40, true);
    expectClose(profile(native.matrixProfile, values, 40, true, { threads: 5 }), alone, 0);
  });

  test.each([...Object.keys(SERIES), 'a long series'])(
    'describes the windows of %s as the fallback does',
    (name) => {
      const values = SERIES[name] ?? noise(70_000);
      const [own, twin] = [native.describeWindows, describeWindows].map((kernel) => {
        const lists = [0, 1, 2].map(() => new Float64Array(values.length - 36));
        return {
          least: kernel(values, 37, 1e-15, 3, ...lists),
          all: lists.flatMap((list) => [...list]),
        };
      });
      expect(own.least).toBe(twin.least);
      expect(own.all.findIndex((value, i) => !Object.is(value, twin.all[i]))).toBe(-1);
    },
  );

  test('stops when cancelled', () => {
    const progress = new Progress();
    progress.cancel();
    const result = profile(native.matrixProfile, base, 12, true, { progress });
    expect(result.some(Number.isFinite)).toBe(false);
  });

  test.each([[[0]], [[-1, 5]], [[5, 5]], [[0, 9, 8, 12]], [[0, 321]]])(
    'refuses the segments %j',
    (bounds) => {
      expect(() => profile(native.matrixProfile, base, 12, true, { bounds })).toThrow(/segment/);
    },
  );

  test('refuses arrays of the wrong sizes', () => {
    const doubles = (length) => new Float64Array(length);
    const run = (size, count) => () => {
      const inputs = [doubles(20), size, true, doubles(count), doubles(count), new Int32Array(0)];
      native.matrixProfile(...inputs, 1, 1, doubles(count), new Int32Array(4));
    };
    expect(run(0, 21)).toThrow(/window within/);
    expect(run(21, 0)).toThrow(/window within/);
    expect(run(5, 15)).toThrow(/for each window/);
    const measure = (count, from) => () => {
      const inputs = [doubles(20), true, doubles(count), doubles(count), doubles(5)];
      native.windowDistances(...inputs, from, 1, doubles(10));
    };
    expect(measure(16, 7)).toThrow(/within the series/);
    expect(measure(15, 6)).toThrow(/for each window/);
  });
});
