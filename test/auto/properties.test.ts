import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { medianBetween } from '../../lib/math/statistics.js';
import { noise } from '../support/series.js';
import { FORMS } from './support.js';

const SHAPES = {
  noise: (hiss) => hiss,
  flat: () => 0,
  gap: () => Number.NaN,
  counts: (hiss) => Math.round(hiss / 2),
  ramp: (_, t) => t / 8,
  wave: (hiss, t) => 5 * Math.sin(t / 2) + hiss,
  holes: (hiss) => (hiss > 0 ? Number.NaN : hiss),
};

/** Stretches of very different kinds and sizes, end to end. */
const patchwork = fc
  .array(
    fc.record({
      shape: fc.constantFrom(...Object.values(SHAPES)),
      length: fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 400 })),
      level: fc.constantFrom(0, 0, 3, -50),
      scale: fc.constantFrom(1, 1, 1e-30, 20, 1e90),
      seed: fc.nat(1000),
    }),
    { minLength: 1, maxLength: 6 },
  )
  .map((parts) =>
    parts.flatMap(({ shape, length, level, scale, seed }) =>
      Array.from(noise(length, seed), (hiss, t) => level + scale * shape(hiss, t)),
    ),
  )
  .filter((values) => values.filter(Number.isFinite).length >= 8);

function expectSound({ scores, flags, events }, length) {
  expect([...scores].filter((score) => score < 0 || score > 1)).toEqual([]);
  expect([...scores].filter((score, row) => Number(score > 0.5) !== flags[row])).toEqual([]);
  for (const { start, peak, end, score, reason } of events) {
    expect(0 <= start && start <= peak && peak <= end && end < length).toBe(true);
    expect(score).toBeGreaterThan(0.5);
    expect(reason).not.toMatch(/NaN|Infinity|undefined/);
  }
}

describe.each(FORMS)('auto as a %s', (form, run) => {
  test('gives sound scores and events for any patchwork', () => {
    const warmUp = form === 'stream' ? 16 : 0;
    fc.assert(
      fc.property(patchwork, (values) => {
        const found = run(values);
        expectSound(found, values.length);
        const unscored = values.filter(
          (value, row) => Number.isFinite(value) && Number.isNaN(found.scores[row]),
        );
        expect(unscored.length).toBeLessThanOrEqual(warmUp);
      }),
      { seed: 1, numRuns: Number(process.env.RUNS ?? 40) },
    );
  });

  test('gives sound scores and events for two patchworks side by side', () => {
    fc.assert(
      fc.property(patchwork, patchwork, (a, b) => {
        const length = Math.max(a.length, b.length);
        const pad = (values) => Array.from({ length }, (_, row) => values[row] ?? null);
        expectSound(
          run({ columns: { a: pad(a), b: pad(b), twice: pad(a.map((value) => 2 * value)) } }),
          length,
        );
      }),
      { seed: 2, numRuns: Number(process.env.RUNS ?? 40) / 4 },
    );
  });
});

test('medianBetween equals the middle of a sorted copy', () => {
  const lists = fc.array(fc.oneof(fc.integer({ min: -9, max: 9 }), fc.constant(Number.NaN)), {
    maxLength: 400,
    size: 'max',
  });
  fc.assert(
    fc.property(lists, fc.nat(400), fc.integer({ min: 1, max: 30 }), (list, skipped, step) => {
      const from = Math.min(skipped, list.length);
      const sorted = list
        .filter((value, i) => i >= from && (i - from) % step === 0 && !Number.isNaN(value))
        .sort((a, b) => a - b);
      const middle =
        (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
      expect(medianBetween(Float64Array.from(list), from, list.length, step)).toBe(middle);
    }),
    { seed: 3 },
  );
});
