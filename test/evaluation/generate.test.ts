import fc from 'fast-check';
import { generateSeries } from 'oddbeat';
import { expect, test } from 'vitest';
import { standardDeviation } from '../../lib/math/statistics.js';
import { expectClose, expectError, flaggedRows } from '../support/expect.js';

const plain = generateSeries({ outliers: 0 }).values;
const added = (options) => {
  const series = generateSeries({ outliers: 0, ...options });
  return { ...series, extra: series.values.map((value, row) => value - plain[row]) };
};

test('one seed gives one series, and another seed another', () => {
  expect(generateSeries({ seed: 7 })).toEqual(generateSeries({ seed: 7 }));
  expect(generateSeries({ seed: 8 }).labels).not.toEqual(generateSeries({ seed: 7 }).labels);
  expect(generateSeries().events).toHaveLength(5);
  expect(standardDeviation(plain)).toBeCloseTo(1, 1);
});

test('outliers are where the labels say, and of the size asked for', () => {
  const { extra, labels } = added({ outliers: 9, outlierSize: 6 });
  expect(flaggedRows(labels)).toHaveLength(9);
  expectClose(
    extra.map(Math.abs),
    labels.map((label) => 6 * label),
    1e-12,
  );
});

test('a level shift lasts from its labelled row on', () => {
  const { extra, changePoints } = added({ levelShifts: 3 });
  expect(changePoints).toHaveLength(3);
  const jumps = extra.map((value, row) => Math.round(Math.abs(value - (extra[row - 1] ?? 0))));
  expectClose(
    jumps,
    extra.map((_, row) => (changePoints.includes(row) ? 5 : 0)),
    0,
  );
});

test('the noise grows at one change of variance and is back at the next', () => {
  const { values, changePoints } = added({ varianceChanges: 2, noiseFactor: 4 });
  const [from, to] = changePoints;
  expectClose(
    values,
    plain.map((value, row) => (row >= from && row < to ? 4 * value : value)),
    0,
  );
});

test('a trend and a season are added, and a unit root sums the noise', () => {
  const shape = plain.map((_, row) => 0.5 * row + 2 * Math.cos((Math.PI * row) / 12));
  expectClose(added({ trend: 0.5, period: 24, amplitude: 2 }).extra, shape, 1e-12);
  const { values } = added({ unitRoot: true });
  expectClose(
    values.map((value, row) => value - (values[row - 1] ?? 0)),
    plain,
    1e-12,
  );
});

test('as many events as fit keep apart, after a clean start', () => {
  const check = (length, seed) => {
    const room = Math.floor((length - Math.ceil(length / 10)) / 4);
    const { events, labels } = generateSeries({ length, seed, outliers: room - 1, levelShifts: 1 });
    const rows = flaggedRows(labels);
    expect(rows).toEqual(events.map(({ start }) => start));
    expect(rows).toHaveLength(room);
    expect(rows.every((row, i) => row > (i > 0 ? rows[i - 1] + 1 : length / 10))).toBe(true);
  };
  fc.assert(fc.property(fc.integer({ min: 5, max: 300 }), fc.nat(), check), { seed: 1 });
});

test('refuses events that do not fit, and unknown options', () => {
  expectError(() => generateSeries({ length: 50, outliers: 12 }), 'INVALID_OPTION', /at most 11/);
  expectError(() => generateSeries({ lenght: 50 }), 'INVALID_OPTION', /lenght/);
});
