import { detectSync, repairSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { Progress } from '../../lib/core/progress.js';
import { FilterFitter } from '../../lib/repair/autoregression.js';
import { Smoother } from '../../lib/repair/smoother.js';
import { expectClose, expectError } from '../support/expect.js';
import { noise } from '../support/series.js';
import { codesOf, load, rowsOf, worstError } from './support.js';

const NONE = Number.NaN;

test.each([
  ['interpolate', [10, 10, 11, 12, 13, 12, 11, 10, 11, 12]],
  ['previous', [NONE, 10, 11, 11, 13, 12, 12, 10, 11, 12]],
  ['mask', [NONE, 10, 11, NONE, 13, 12, NONE, 10, 11, 12]],
])('%s treats what the default finds', (method, expected) => {
  const { values, changes } = repairSync([null, 10, 11, 500, 13, 12, null, 10, 11, 12], { method });
  expect([...values]).toEqual(expected);
  expect(changes.every(({ from, to }) => !Object.is(from, to))).toBe(true);
});

describe('driven by a detection', () => {
  const truth = load(600);
  const spiked = truth.with(200, 3000);

  test.each(['auto', 'interpolate', 'autoencoder'])(
    '%s changes the flagged rows only',
    (method) => {
      const detection = detectSync(spiked, { method: 'pewma', sigmas: 6 });
      const result = repairSync(spiked.with(400, 3000), { method, detection });
      expect(result.changes).toMatchObject([{ index: 200, from: 3000, reason: 'flagged' }]);
      expect(worstError(result.values.with(400, truth[400]), truth)).toBeLessThan(0.03);
    },
  );

  test('takes plain flags, on any length', () => {
    const detection = { flags: [false, true, false] };
    expect([...repairSync([1, 9, 3], { method: 'interpolate', detection }).values]).toEqual([
      1, 2, 3,
    ]);
  });

  test('leaves change points, and says so', () => {
    const values = noise(400).map((value, t) => value + (t >= 200 ? 9 : 0));
    const result = repairSync(values, { detection: detectSync(values, { method: 'tssd-ewma' }) });
    expect(result.changes).toEqual([]);
    expect(codesOf(result)).toEqual(['CHANGE_POINTS_KEPT']);
  });

  test('changes only the column that is to blame', () => {
    const input = { columns: { good: truth, bad: spiked } };
    const apart = detectSync(input, { method: 'pewma', sigmas: 6 });
    for (const detection of [apart, { flags: apart.flags, events: apart.events }]) {
      expect(repairSync(input, { detection }).changes).toMatchObject([
        { index: 200, column: 'bad' },
      ]);
    }
  });

  test('masks a run of any length, but fills none past maxGap', () => {
    const detection = { flags: new Uint8Array(600).fill(1, 100, 200) };
    expect(rowsOf(repairSync(truth, { detection, method: 'mask' }))).toHaveLength(100);
    expect(repairSync(truth, { detection }).values).toEqual(truth);
  });

  test.each([
    [{ detection: { flags: [1] } }, /600 flags/],
    [{ detection: [] }, /result of detect/],
    [{ detection: { flags: truth } }, /row 0/],
    [{ detection: { flags: new Uint8Array(600), events: [{ start: -1 }] } }, /events/],
    [{ detection: { flags: new Uint8Array(600) }, threshold: 4 }, /do not apply/],
  ])('refuses a wrong one, case %#', (options, message) => {
    expectError(() => repairSync(truth, options), 'INVALID_OPTION', message);
  });
});

test('filled values minimise the squared errors in both directions', () => {
  const values = load(200).map((value) => value - 1000);
  const unknown = new Uint8Array(200).fill(1, 0, 2).fill(1, 90, 97).fill(1, 199);
  const lags = Int32Array.of(0, 1, 2, 24, 25);
  const weights = new FilterFitter(200, lags).fit(values, unknown);
  function squaredErrors(series) {
    let sum = 0;
    for (const read of [series, series.toReversed()]) {
      for (let t = 25; t < 200; t++) {
        sum += [...lags].reduce((error, lag, i) => error + weights[i] * read[t - lag], 0) ** 2;
      }
    }
    return sum;
  }
  const smoother = new Smoother(
    values.map((value, t) => (unknown[t] ? 0 : value)),
    lags,
    new Progress(),
  );
  smoother.fill(
    Int32Array.from(unknown.keys()).filter((t) => unknown[t]),
    weights,
  );
  const filled = smoother.values;
  const slopes = [...unknown.keys()]
    .filter((t) => unknown[t])
    .map(
      (t) =>
        squaredErrors(filled.with(t, filled[t] + 1)) - squaredErrors(filled.with(t, filled[t] - 1)),
    );
  expect(Math.max(...slopes.map(Math.abs))).toBeLessThan(1e-6);
  expectClose(filled, values, 0.15);
});
