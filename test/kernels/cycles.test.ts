import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as cycles from '../../lib/kernels/ts/cycles.js';
import { powerSpectrum } from '../../lib/kernels/ts/spectrum.js';
import { bridgeGaps } from '../../lib/math/gaps.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { roughSeries } from '../support/rough.js';

const isPresent = (value) => !Number.isNaN(value);
const total = (list) => list.reduce((sum, value) => sum + (value || 0), 0);
const completed = (values) => values.map((value) => value || 0);
const cases = fc.tuple(roughSeries(150, 2), fc.nat(1000));
const check = (holds) =>
  fc.assert(
    fc.property(cases, ([values, pick]) => holds(values, 1 + (pick % (values.length >> 1)))),
    { seed: 1, numRuns: 40 },
  );

function turns(size, wave) {
  return new Float64Array(size).map((_, i) => wave(-Math.PI * (i / 2 ** (31 - Math.clz32(i)) - 1)));
}

describe.each([['ts', { ...cycles, powerSpectrum }], ...INSTRUCTION_SETS])('%s', (_, kernels) => {
  test('the spectrum and the covariances are those of the plain sums', () => {
    check((values) => {
      const whole = completed(values);
      const size = Math.max(8, 2 ** Math.ceil(Math.log2(2 * values.length)));
      const [power, covariance] = [new Float64Array(size).fill(1), values.slice()];
      kernels.powerSpectrum(
        values,
        turns(size, Math.cos),
        turns(size, Math.sin),
        power,
        covariance,
      );
      const part = (k, wave) =>
        total(whole.map((value, t) => value * wave((2 * Math.PI * k * t) / size)));
      expectClose(
        power,
        power.map((_, k) => part(k, Math.cos) ** 2 + part(k, Math.sin) ** 2),
        1e-11,
      );
      const products = whole.map((_, lag) =>
        total(whole.map((value, t) => value * whole[t + lag])),
      );
      expectClose(
        covariance,
        products.map((sum, lag) => sum / (whole.length - lag)),
        1e-11,
      );
      expectClose(
        whole.map((_, lag) => kernels.laggedProduct(whole, lag)),
        products,
        1e-11,
      );
    });
  });

  test('takes off a centred mean that bridges gaps and goes on straight at the ends', () => {
    check((values, width) => {
      const bridged = bridgeGaps(values.slice());
      const last = values.length - width;
      const mean = (start) => total(bridged.subarray(start, start + width)) / width;
      function level(start) {
        if (start < 0) return mean(0) + (start * (mean(width) - mean(0))) / width;
        if (start <= last) return (mean(Math.floor(start)) + mean(Math.ceil(start))) / 2;
        return mean(last) + ((start - last) * (mean(last) - mean(last - width))) / width;
      }
      const rest = new Float64Array(values.length);
      kernels.lessMovingMean(values, width, rest);
      expectClose(
        rest.map((own, t) => values[t] - own),
        values.map((value, t) => 0 * value + level(t - (width - 1) / 2)),
        1e-11,
      );
    });
  });

  test('clips, and then centres', () => {
    check((values) => {
      const clipped = values.map((value) => Math.min(Math.max(value, -1), 2));
      const mean = total(clipped) / clipped.filter(isPresent).length;
      kernels.clipAndCentre(values, -1, 2);
      expectClose(
        values,
        clipped.map((value) => value - mean),
        1e-12,
      );
    });
  });

  test('sums the pairs of each part', () => {
    check((values, lag) => {
      const [changes, sums] = [values.slice(lag), new Float64Array(9)];
      const pairs = Array.from(changes, (late, t) => [
        values[t],
        late,
        Math.floor((3 * t) / changes.length),
      ]);
      const count = kernels.compareLagged(values, lag, changes, sums);
      expect(count).toBe(pairs.filter(([early, late]) => isPresent(early + late)).length);
      expectClose(
        changes,
        pairs.map(([early, late]) => late - early || 0),
        1e-12,
      );
      const terms = [(a, b) => a * b, (a, b) => (a * a + b * b) / 2, (a, b) => (a * b) ** 2];
      const expected = terms.flatMap((term) =>
        [0, 1, 2].map((part) => total(pairs.map(([a, b, own]) => (own === part ? term(a, b) : 0)))),
      );
      expectClose(sums, expected, 1e-11);
    });
  });

  test('folds by a period that is not whole', () => {
    check((values, bins) => {
      const period = bins + 0.375;
      const weights = (bin) =>
        values.map((value, t) => {
          const distance = Math.abs(((t % period) * bins) / period - bin);
          return Math.max(1 - distance, 0) + Math.max(1 - (bins - distance), 0) + 0 * value;
        });
      const explained = Array.from({ length: bins }, (_, bin) => {
        const own = weights(bin);
        return total(own.map((weight, t) => weight * values[t])) ** 2 / total(own);
      });
      expect(kernels.foldedVariance(values, period, bins)).toBeCloseTo(
        total(explained) / values.length,
        8,
      );
    });
  });
});

test.each(INSTRUCTION_SETS)('%s refuses arguments that do not fit', (_, native) => {
  const [values, room, long, three] = [8, 8, 16, 3].map((length) => new Float64Array(length));
  expect(() => native.powerSpectrum(values, three, three, long, room)).toThrow(/cosines/);
  expect(() => native.powerSpectrum(values, long, long, three, room)).toThrow(/power of two/);
  expect(() => native.lessMovingMean(values, 5, room)).toThrow(/half the length/);
  expect(() => native.compareLagged(values, 1, room, three)).toThrow(/each pair/);
  expect(() => native.foldedVariance(values, Number.NaN, 2)).toThrow(/period/);
  expect(() => native.foldedVariance(values, 2, 0)).toThrow(/bins/);
});
