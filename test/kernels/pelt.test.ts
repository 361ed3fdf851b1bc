import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { peltSearch } from '../../lib/kernels/ts/pelt.js';
import { peltMean } from '../../lib/kernels/ts/pelt-mean.js';
import { describeSegments, LINEAR, MEAN, MEAN_VARIANCE } from '../../lib/kernels/ts/segment.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

const LEAST_VARIANCE = 0.01;
const SEARCHES = [
  ['peltMean', MEAN],
  ['peltSearch', MEAN],
  ['peltSearch', MEAN_VARIANCE],
  ['peltSearch', LINEAR],
] as const;

function naiveFit(part, kind) {
  const sum = (of) => part.reduce((all, value, t) => all + of(value, t - (part.length - 1) / 2), 0);
  const mean = sum((value) => value) / part.length;
  const slope =
    kind === LINEAR ? sum((value, t) => (value - mean) * t) / sum((_, t) => t * t) || 0 : 0;
  const squares = sum((value, t) => (value - mean - slope * t) ** 2);
  const cost =
    kind === MEAN_VARIANCE
      ? part.length * Math.log(squares / part.length + LEAST_VARIANCE)
      : squares;
  return { cost, first: mean - (slope * (part.length - 1)) / 2 };
}

function naiveLeastCost(values, kind, penalty, minSize) {
  const best = [-penalty];
  for (let t = 1; t <= values.length; t++) {
    best[t] = Infinity;
    for (let s = 0; s + minSize <= t; s++) {
      best[t] = Math.min(best[t], best[s] + penalty + naiveFit(values.subarray(s, t), kind).cost);
    }
  }
  return best.at(-1);
}

function search(kernels, [name, kind], values, penalty, minSize, spareWork = 1e9) {
  const lastStarts = new Int32Array(values.length + 1);
  const cost = name === 'peltMean' ? [] : [kind, LEAST_VARIANCE];
  const hurried = kernels[name](
    values,
    ...cost,
    penalty,
    minSize,
    spareWork,
    lastStarts,
    new Int32Array(4),
  );
  let total = -penalty;
  for (let end = values.length; end > 0; end = lastStarts[end]) {
    expect(end - lastStarts[end]).toBeGreaterThanOrEqual(minSize);
    total += penalty + naiveFit(values.subarray(lastStarts[end], end), kind).cost;
  }
  return { total, hurried };
}

const SHAPES = [
  (value) => value,
  (value, t) => value + 3 * (Math.floor(t / 23) % 3),
  (value, t) => value * (t % 50 < 20 ? 4 : 1) + t / 10,
  (value) => Math.round(value / 2),
  (value, t) => value + (t > 40 ? 1e7 : 0),
];
const problem = fc.record({
  values: fc
    .tuple(fc.integer({ min: 12, max: 110 }), fc.nat(), fc.constantFrom(...SHAPES))
    .map(([length, seed, shape]) => noise(length, seed).map(shape)),
  penalty: fc.constantFrom(0.5, 3, 8, 20),
  minSize: fc.integer({ min: 1, max: 12 }),
});
const ALL = [...INSTRUCTION_SETS, ['the fallback', { peltMean, peltSearch, describeSegments }]];

describe.each(SEARCHES)('%s with cost %i', (...chosen) => {
  const kind = chosen[1];

  test('reaches the least cost of a search without pruning', () => {
    fc.assert(
      fc.property(problem, ({ values, penalty, minSize }) => {
        const least = naiveLeastCost(values, kind, penalty, minSize);
        for (const [, kernels] of ALL) {
          const { total, hurried } = search(kernels, chosen, values, penalty, minSize);
          expectClose([total], [least], 1e-7);
          expect(hurried).toBe(0);
        }
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  test('says so, and comes close, when it runs out of work', () => {
    const values = noise(4000).map((value, t) => value + (kind === LINEAR ? (t * t) / 100 : t));
    const penalty = kind === MEAN_VARIANCE ? 2000 : 1e9;
    const exact = search(ALL[0][1], chosen, values, penalty, 2);
    for (const [, kernels] of ALL) {
      const { total, hurried } = search(kernels, chosen, values, penalty, 2, -1e6);
      expect(hurried).toBe(1);
      expectClose([total], [exact.total], 0.01);
    }
  });
});

describe.each(ALL)('%s', (_, kernels) => {
  test.each([MEAN, MEAN_VARIANCE, LINEAR])('describes segments under cost %i', (kind) => {
    const values = noise(60).map(SHAPES[1]);
    const edges = [0, 23, 46, 60];
    const [fitted, gains] = [values.slice(), values.slice()];
    kernels.describeSegments(values, kind, LEAST_VARIANCE, Int32Array.of(0, 23, 46), fitted, gains);
    const fit = (start, end) => naiveFit(values.subarray(start, end), kind);
    const expected = values.map((_, t) => {
      const [start, end] = [edges.findLast((edge) => edge < t), edges.find((edge) => edge > t)];
      return t === 0 ? 0 : fit(start, end).cost - fit(start, t).cost - fit(t, end).cost;
    });
    expectClose(gains, expected, 1e-9);
    expect(fitted[23]).toBeCloseTo(fit(23, 46).first, 9);
  });
});

test.each(INSTRUCTION_SETS)('%s refuses bad sizes', (_, native) => {
  const values = noise(10);
  for (const chosen of SEARCHES) {
    for (const minSize of [0, 11])
      expect(() => search(native, chosen, values, 1, minSize)).toThrow(/one segment/);
  }
  expect(() => native.peltMean(values, 1, 1, 0, new Int32Array(10), new Int32Array(4))).toThrow(
    /one more/,
  );
  const outputs = [values.slice(), values.slice()];
  for (const starts of [Int32Array.of(0, 10), Int32Array.of(-1), Int32Array.of(0, -1)]) {
    expect(() => native.describeSegments(values, 0, 0, starts, ...outputs)).toThrow(
      /rising starts/,
    );
  }
});
