// Each question that analysis/ answers, on its own.
import { describe, expect, test } from 'vitest';
import { robustLevel } from '../../lib/analysis/level.js';
import { robustDeviation, roundingNoise, stepNoise } from '../../lib/analysis/noise.js';
import { logChanceOfRecurrence, membersAt } from '../../lib/analysis/recurrence.js';
import { findSeasons, longestSeason, routineOf } from '../../lib/analysis/seasons.js';
import { measureBands, shrinkTable, splitIntoBands } from '../../lib/analysis/shrinkage.js';
import { findSpikes, withoutSpikes } from '../../lib/analysis/spikes.js';
import { tailLimit } from '../../lib/analysis/tail.js';
import { chooseTransform, prefersLog } from '../../lib/analysis/transform.js';
import { fisherSurvival } from '../../lib/math/distributions.js';
import { mean } from '../../lib/math/statistics.js';
import { DAY, every, inputOf, sample, weekly } from '../support/calendar.js';
import { expectClose } from '../support/expect.js';
import { noise } from '../support/series.js';

const series = (length, make, seed = 1) => noise(length, seed).map(make);
const sine = (t, period) => Math.sin((2 * Math.PI * t) / period);
const largest = (values) => Math.max(...values.map(Math.abs));

describe('seasons', () => {
  const hours = (weeks, weekend) =>
    series(
      168 * weeks,
      (error, t) => (10 + 5 * sine(t, 24)) * (t % 168 >= 120 ? weekend : 1) + 0.3 * error,
    );

  test('a day brings its week, which is taken only where weekends differ', () => {
    expect(findSeasons(hours(2, 1))).toEqual([24, 168]);
    expect(longestSeason(hours(4, 1))).toBe(24);
    expect(longestSeason(hours(2, 0.6))).toBe(168);
  });

  test('the limits rule out the week', () => {
    expect(longestSeason(hours(4, 0.6), { fewestCycles: 5 })).toBe(24);
    expect(longestSeason(hours(4, 0.6), { longest: 100 })).toBe(24);
  });

  test.each([weekly, ({ weekday }) => (weekday ? 200 : 120)])(
    'peaks at the end of the month do not hide the week',
    (usual) => {
      const level = (row) => usual(row) * (row.left === 0 ? 2.5 : 1);
      const { values } = inputOf(sample(1, every(DAY, '2023-01-01', '2023-05-06'), level));
      expect(findSeasons(Float64Array.from(values))[0]).toBe(7);
    },
  );

  test('noise has none', () => {
    expect(findSeasons(noise(1000))).toEqual([]);
    expect(routineOf(noise(1000))).toEqual([]);
  });

  test('brief peaks are a routine only by the clock', () => {
    const peaks = (period) => series(2000, (error, t) => error + (t % period === 3 ? 20 : 0));
    expect(routineOf(peaks(288))).toEqual([288]);
    expect(routineOf(peaks(53))).toEqual([]);
  });
});

describe('the transform', () => {
  test.each([
    [
      'log',
      'noise that grows with the level',
      (error, t) => (10 + 8 * sine(t, 24)) * (1 + 0.05 * error),
    ],
    [
      'log',
      'a season that grows with the level',
      (error, t) => (100 + t) * (2 + sine(t, 24)) + error,
    ],
    ['log', 'latencies', (error) => Math.exp(error)],
    [
      'log',
      'closed days',
      (error, t) => (t % 24 === 0 ? 0 : (10 + 5 * sine(t, 24)) * (1 + 0.05 * error)),
    ],
    ['shifted-log', 'latencies above a floor', (error) => 50 + Math.exp(1.2 * error)],
    ['none', 'even noise on a trend', (error, t) => 20 + t / 4 + 5 * sine(t, 24) + error],
    ['none', 'a lone spike', (error, t) => 20 + 5 * sine(t, 24) + error + (t === 99 ? 1e6 : 0)],
    ['none', 'small counts', (error) => Math.floor(Math.exp(error))],
    ['none', 'a constant', () => 7],
  ])('is %s for %s, and takes any value', (kind, _, make) => {
    const transform = chooseTransform(series(600, make), { period: 24 });
    expect(transform.kind).toBe(kind);
    const values = [-5, 0, 1e-3, 60, 1e6];
    expectClose(values.map(transform.apply).map(transform.undo), values, 1e-9);
  });

  test('a plain logarithm needs values above 0', () => {
    const latencies = series(600, Math.exp);
    expect(prefersLog(latencies, 1)).toBe(true);
    expect(prefersLog(latencies.with(5, 0), 1)).toBe(false);
  });
});

describe('noise', () => {
  test.each([0.5, 0.75])(
    'the deviation by the quantile %d ignores outliers and gaps',
    (quantile) => {
      const errors = series(20_000, (error, t) => [1e9, Number.NaN][t % 100] ?? 3 * error);
      expect(robustDeviation(errors, quantile) / 3).toBeCloseTo(1, 1);
      expect(robustDeviation(new Float64Array(0), quantile)).toBe(0);
    },
  );

  test('steps show it under a trend, shifts and spikes, and on counts', () => {
    const values = series(
      5000,
      (error, t) => 2 * error + t + (t > 900 ? 1e4 : 0) + (t % 500 ? 0 : 1e6),
    );
    expect(stepNoise(values.with(77, Number.NaN)) / 2).toBeCloseTo(1, 1);
    expect(stepNoise(series(5000, (error) => Number(error > 1.5)))).toBeCloseTo(0.25, 1);
  });

  test('a coarse sensor has that of its rounding', () => {
    expect(roundingNoise(series(500, (_, t) => 5 * Math.round(3 * sine(t, 200))))).toBeCloseTo(1.5);
  });

  test('a heavy tail raises the limit, and outliers beyond a gap do not', () => {
    expect(tailLimit(series(5000, Math.exp), 5)).toBeGreaterThan(15);
    expect(tailLimit(series(5000, Math.abs).fill(50, 0, 40), 6)).toBe(6);
  });
});

describe('spikes', () => {
  const values = series(600, (error, t) => 30 * sine(t, 24) + t / 10 + error + (t >= 400 ? 80 : 0));
  const spiked = values.map((value, t) => value + ([100, 101, 250].includes(t) ? 25 : 0));

  test('are found beside a season and a shift, whatever the unit and offset', () => {
    expect(findSpikes(values, 24)).toEqual([]);
    expect(findSpikes(spiked, 24)).toEqual([100, 101, 250]);
    expect(
      findSpikes(
        spiked.map((value) => 1e9 + value / 100),
        24,
      ),
    ).toEqual([100, 101, 250]);
  });

  test('the screen takes out runs up to its reach', () => {
    const runs = noise(200).fill(50, 20, 23).fill(50, 100, 108);
    const hidden = [...withoutSpikes(runs, 3).entries()].filter(([, value]) => Number.isNaN(value));
    expect(hidden.map(([t]) => t)).toEqual([20, 21, 22]);
  });
});

describe('the level', () => {
  test.each([12, 288])('follows a trend to both ends, under a season of %i', (period) => {
    const level = robustLevel(
      series(5 * period, (_, t) => t / period + 10 * sine(t, period)),
      period,
    );
    expect(largest(level.map((value, t) => value - t / period))).toBeLessThan(0.35);
  });

  test('keeps a shift sharp, ignores spikes and crosses gaps', () => {
    const truth = (t) => (t >= 200 ? 100 : 0);
    const values = series(400, (error, t) => truth(t) + error)
      .with(50, 1e90)
      .fill(Number.NaN, 300, 340);
    expect(largest(robustLevel(values, 25).map((value, t) => value - truth(t)))).toBeLessThan(2.5);
  });
});

describe('shrinkage', () => {
  const bands = measureBands(noise(5000, 2), 500);

  test('the bands add up to the table', () => {
    const table = noise(500);
    const details = splitIntoBands(table, bands);
    expectClose(
      table.map((_, i) => details.reduce((sum, detail) => sum + detail[i], mean(table))),
      table,
      1e-9,
    );
  });

  test('it keeps a swing and a peak, and takes most of the noise', () => {
    const truth = series(500, (_, i) => 5 * sine(i, 500) + (i === 77 ? 30 : 0));
    const { shape, parameters } = shrinkTable(
      series(500, (error, i) => truth[i] + error),
      bands,
      1,
    );
    expect(robustDeviation(shape.map((value, i) => value - truth[i]))).toBeLessThan(0.4);
    expect(shape[77] / truth[77]).toBeCloseTo(1, 1);
    expect(parameters).toBeLessThan(100);
  });
});

describe('evidence', () => {
  test('the chance of a recurrence is that of drawing the rows that reach half of it', () => {
    const residuals = Float64Array.from({ length: 100 }, (_, t) => (t % 10 === 0 ? 4 : 0));
    expect(
      Math.exp(logChanceOfRecurrence(residuals, membersAt(residuals, [0, 30, 60]), 4)),
    ).toBeCloseTo((7.5 / 98) ** 3, 9);
    expect(logChanceOfRecurrence(residuals, membersAt(residuals, [0, 31, 61]), 4)).toBe(0);
  });

  // The upper 1% points of the F distribution.
  test.each([
    [3.368, 10, 20],
    [4.018, 4, 30],
    [1.836, 60, 60],
  ])('a ratio of %d with %i and %i degrees has a chance of 1%%', (ratio, own, other) => {
    expect(fisherSurvival(ratio, own, other)).toBeCloseTo(0.01, 3);
  });
});
