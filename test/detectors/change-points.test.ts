import { createDetector, detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { Progress } from '../../lib/core/progress.js';
import { autoregressionErrors } from '../../lib/math/autoregression.js';
import { lineResiduals, windowLineErrors, windowMeans } from '../../lib/math/windows.js';
import { expectClose, expectError } from '../support/expect.js';
import { noise, seasonal } from '../support/series.js';

const changes = (values, options) =>
  detectSync(values, options)
    .events.filter(({ kind }) => kind === 'change-point')
    .map(({ start }) => start);
const shifted = (values, at, by) => values.map((value, t) => value + (t >= at ? by : 0));

function withMemory(values, memory) {
  for (let t = 1; t < values.length; t++) values[t] += memory * values[t - 1];
  return values;
}

function expectNear(rows, expected, reach) {
  expect(rows).toEqual(
    expected.map((row) => expect.toSatisfy((at) => Math.abs(at - row) <= reach)),
  );
}

describe.each(['mean', 'mean-variance', 'linear'])('pelt with cost %s', (cost) => {
  const options = { method: 'pelt', cost };

  test.each([
    ['noise', noise(20_000)],
    ['noise with memory', withMemory(noise(2000), 0.8)],
    ['a season', seasonal(1000, 24)],
    ['zeros and ones', noise(1000).map((value) => +(value > 1))],
    ['a spike', noise(300).fill(50, 100, 101)],
  ])('finds no change in %s', (_, values) => {
    expect(changes(values, options)).toEqual([]);
  });

  test('finds a small shift beside a huge one', () => {
    expectNear(changes(shifted(shifted(noise(900), 300, 1e9), 600, 3), options), [300, 600], 2);
  });

  test('finds a noiseless step, and steps that recur', () => {
    expect(changes(shifted(new Float64Array(100), 37, 0.1), options)).toEqual([37]);
    const blocks = noise(800).map((value, t) => value + 8 * (Math.floor(t / 100) % 2));
    expect(changes(blocks, options)).toEqual([100, 200, 300, 400, 500, 600, 700]);
  });
});

describe('pelt', () => {
  test('finds a change of spread, and one of slope', () => {
    const wider = noise(600).map((value, t) => value * (t >= 300 ? 4 : 1));
    expectNear(changes(wider, { method: 'pelt', cost: 'mean-variance' }), [300], 5);
    const bent = noise(600).map((value, t) => value + 1000 * t + Math.max(0, t - 300));
    expectNear(changes(bent, { method: 'pelt', cost: 'linear' }), [300], 3);
    expect(
      changes(
        noise(600).map((_, t) => 0.1 * t),
        { method: 'pelt', cost: 'linear' },
      ),
    ).toEqual([]);
  });

  test('takes out a season that steps cannot fit', () => {
    const found = detectSync(shifted(seasonal(720, 24), 400, 5), { method: 'pelt' });
    expect(found.params.period).toBe(24);
    expectNear(
      found.events.map(({ start }) => start),
      [400],
      1,
    );
  });

  test('weighs the squared error that a change saves against the penalty', () => {
    const values = shifted(new Float64Array(20), 10, 2);
    const found = detectSync(values, { method: 'pelt', noise: 1, penalty: 16 });
    expect(found.events).toMatchObject([{ start: 10, score: expect.closeTo(20 / 16) }]);
    expectClose(found.expected, values, 1e-12);
    expect(changes(values, { method: 'pelt', noise: 1, penalty: 21 })).toEqual([]);
  });

  test('keeps to minSize, and sees spikes unless robust', () => {
    const values = noise(100).fill(50, 40, 41);
    expect(changes(values, { method: 'pelt', robust: false, minSize: 1 })).toEqual([40, 41]);
    expectError(() => changes(values, { method: 'pelt', minSize: 51 }), 'TOO_SHORT', /102/);
  });

  test('refuses a noise in whose units the values overflow', () => {
    expectError(
      () => changes(noise(50), { method: 'pelt', noise: 1e-200 }),
      'INVALID_OPTION',
      /noise/,
    );
  });

  test('warns when it passes cuts over', () => {
    const ramp = noise(40_000).map((value, t) => value + t);
    const { warnings } = detectSync(ramp, { method: 'pelt', penalty: 1e12 });
    expect(warnings.map(({ code }) => code)).toEqual(['APPROXIMATE_SEGMENTS']);
  });
});

describe.each([
  { method: 'seminal-change-point' },
  { method: 'change-finder' },
  { method: 'change-finder', model: 'ar' },
  { method: 'change-finder', model: 'arima' },
  { method: 'change-finder', model: 'ets' },
])('%j', (options) => {
  test.each([
    ['noise', noise(1000)],
    ['a noiseless slope', noise(300).map((_, t) => 7 + 0.1 * t)],
  ])('finds nothing in %s', (_, values) => {
    expect(detectSync(values, options).events).toEqual([]);
  });

  test('finds a shift', () => {
    expectNear(changes(shifted(noise(600), 300, 15), options), [300], 1);
  });
});

test.each(['arima', 'ets'])('change-finder with %s scores a long series without seams', (model) => {
  const values = shifted(noise(11_000), 7000, 15);
  const { scores, events } = detectSync(values, { method: 'change-finder', model });
  expect(scores.subarray(5).every(Number.isFinite)).toBe(true);
  expect(events.filter(({ start }) => Math.abs(start - 7000) > 30)).toEqual([]);
  expect(events).toContainEqual(expect.objectContaining({ kind: 'change-point', start: 7000 }));
});

test('a change-finder stream tells a spike from a shift, and settles after it', () => {
  const values = shifted(noise(900), 600, 1000).fill(40, 300, 301);
  const { events, flags } = createDetector({ method: 'change-finder' }).pushMany(values);
  expect(events.map(({ kind, start }) => [kind, start])).toEqual([
    ['anomaly', 300],
    ['anomaly', 600],
    ['change-point', 600],
  ]);
  expect(flags.subarray(620)).not.toContain(1);
});

test.each([2, 7, 50, 103])(
  'windows of %i equal their own sums, even after a huge value',
  (width) => {
    const values = noise(104).fill(1e30, 0, 1);
    const each = (of) =>
      values.slice(width).map((_, j) => of(values.subarray(j + 1, j + 1 + width)));
    const sum = (terms) => terms.reduce((all, term) => all + term);
    expectClose(
      windowMeans(values, width).subarray(1),
      each((part) => sum(part) / width),
      1e-12,
    );
    const errors = each((part) => sum(lineResiduals(part).map((error) => error ** 2)) + 1);
    expectClose(
      windowLineErrors(values, width)
        .subarray(1)
        .map((error) => error + 1),
      errors,
      1e-10,
    );
  },
);

test('an autoregression finds its order and recovers the shocks', () => {
  const shocks = noise(5000);
  const values = shocks.slice();
  for (let t = 2; t < 5000; t++) values[t] += 1.2 * values[t - 1] - 0.5 * values[t - 2];
  expectClose(
    autoregressionErrors(values, undefined, 10, new Progress()),
    shocks.subarray(2),
    0.05,
  );
  expect(autoregressionErrors(values, 5, 10, new Progress())).toHaveLength(4995);
});
