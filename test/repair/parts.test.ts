import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Progress } from '../../lib/core/progress.js';
import { placesOfMarks } from '../../lib/math/places.js';
import { noiseLevels } from '../../lib/repair/noise-levels.js';
import { Smoother } from '../../lib/repair/smoother.js';
import { noise } from '../support/series.js';
import { range } from './support.js';

test('the noise is higher at a noisy phase, and in a burst', () => {
  const scale = (t) => (t % 24 === 5 || (t >= 960 && t < 1024) ? 6 : 1);
  const sizes = noise(4800).map((error, t) => Math.abs(error) * scale(t));
  const levels = noiseLevels(sizes, 24, 0, new Float64Array(4800));
  expect(levels[2405] / levels[2406]).toBeGreaterThan(4);
  expect(levels[990] / levels[2406]).toBeGreaterThan(3);
});

test('marks are listed from any view of a buffer', () => {
  const bytes = fc.array(fc.constantFrom(0, 0, 0, 1, 3), { maxLength: 30 });
  fc.assert(
    fc.property(bytes, fc.nat(8), (all, from) => {
      const marks = Uint8Array.from(all).subarray(from);
      expect(placesOfMarks(marks)).toEqual([...marks.keys()].filter((t) => marks[t]));
    }),
    { seed: 1 },
  );
});

test('the smoother follows the slope of the squared errors in both directions', () => {
  const [lags, weights] = [Int32Array.of(0, 1, 2, 12), Float64Array.of(1, -0.5, -0.2, -0.3)];
  const cost = (values) => {
    const error = (t, way) =>
      weights.reduce((sum, weight, i) => sum + weight * values[t + way * lags[i]], 0);
    return values.reduce(
      (sum, _, t) => sum + (error(t, 1) ** 2 || 0) + (error(t, -1) ** 2 || 0),
      0,
    );
  };
  const check = (length, start, count) => {
    const unknown = Int32Array.from(
      range(start % length, Math.min((start % length) + count, length)),
    );
    const smoother = new Smoother(noise(length), lags, new Progress());
    smoother.fill(unknown, weights);
    const { values } = smoother;
    smoother.surprises(new Float64Array(length)).forEach((surprise, t) => {
      const [down, here, up] = [-1, 0, 1].map((step) => cost(values.with(t, values[t] + step)));
      const [slope, bend] = [(up - down) / 4, (up + down) / 2 - here];
      const directions = t >= 12 && t < length - 12 ? 2 : 1;
      expect(surprise).toBeCloseTo(slope / Math.sqrt(directions * bend), 8);
      if (unknown.includes(t)) expect(slope).toBeCloseTo(0, 8);
    });
  };
  const [length, count] = [fc.integer({ min: 30, max: 70 }), fc.integer({ min: 1, max: 9 })];
  fc.assert(fc.property(length, fc.nat(70), count, check), { seed: 1, numRuns: 30 });
});
