import { fit, forecast } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectClose } from '../support/expect.js';
import { noise, onBinaryGrid, seasonal } from '../support/series.js';
import {
  AIRLINE,
  autoregressive,
  CLASSICAL,
  expectRejection,
  growing,
  leaderAndFollower,
} from './support.js';

const steps = (count, value) => Array.from({ length: count }, (_, t) => value(t));

describe.each(CLASSICAL)('%s', (model) => {
  const ahead = (values, horizon = 12) => forecast(values, { model, horizon });

  test.each([
    ['a constant', () => 42],
    ['zeros', () => 0],
    ['a line', (t) => 3 + 2 * t],
    ['a repeating pattern', (t) => [1, 5, 2, 9][t % 4]],
  ])('continues %s, with tight bounds', async (_, value) => {
    const found = await ahead(steps(60, value));
    for (const name of ['mean', 'lower', 'upper']) {
      const misses = found[name].map((entry, t) => Math.abs(entry - value(60 + t)));
      expect(Math.max(...misses)).toBeLessThan(1e-5);
    }
  });

  test.each([
    ['times 1e-200', 1e-200, 0],
    ['times 1e-9', 1e-9, 0],
    ['times 1e9', 1e9, 0],
    ['plus 1e9', 1, 1e9],
  ])('makes the same choices on the series %s', async (_, factor, offset) => {
    const values = onBinaryGrid(seasonal(72, 6, 2));
    const plain = await ahead(values);
    const changed = await ahead(values.map((value) => value * factor + offset));
    expect(changed.params).toEqual(plain.params);
    expectClose(
      changed.upper.map((value) => (value - offset) / factor),
      plain.upper,
      1e-4,
    );
  });

  test('keeps the phase of the season through gaps', async () => {
    const values = seasonal(240, 12).map((value, t) => (t % 31 < 3 ? Number.NaN : value));
    expectClose(
      (await ahead(values)).mean,
      steps(12, (t) => 10 * Math.sin((Math.PI * t) / 6)),
      0.2,
    );
  });

  test.each([
    ['seven values', noise(7)],
    ['nine values', noise(9)],
    ['a spike at the end', noise(40, 2, { mean: 10 }).fill(100, 39)],
    ['a spike after a gap', noise(60, 3, { mean: 10 }).fill(Number.NaN, 56).fill(100, 59)],
    ['mostly zeros', noise(80, 4).map((value) => (value > 1.3 ? 7 : 0))],
    ['a flat stretch', noise(300, 5, { mean: 5 }).fill(0, 100, 200)],
    ['a very long gap', autoregressive(3100, 1).fill(Number.NaN, 50, 3050)],
    ['a smooth curve', Float64Array.from(steps(60, (t) => Math.sqrt(t + 1)))],
    [
      'a day that never has a value',
      seasonal(140, 7).map((value, t) => (t % 7 === 3 ? Number.NaN : value)),
    ],
  ])('stays near the values after %s', async (_, values) => {
    const present = values.filter(Number.isFinite);
    const [low, high] = [Math.min(...present), Math.max(...present)];
    const reach = (list) =>
      Math.max(...list.map((value) => Math.max(value - high, low - value))) / (high - low);
    const { mean, lower, upper } = await ahead(values);
    expect(reach(mean)).toBeLessThan(2);
    expect(reach([...lower, ...upper])).toBeLessThan(10);
  });

  test.each([0, 1, 2, 6])('says what it needs when given %i values', (length) =>
    expectRejection(ahead(noise(length)), 'TOO_SHORT', new RegExp(`at least 7 .* ${length}$`)),
  );

  test('names the row of an infinite value', () =>
    expectRejection(ahead(noise(50).fill(Infinity, 7, 8)), 'INVALID_INPUT', /row 7/));
});

test('one fit repeated with others between gives the same bits', async () => {
  const once = async () => (await fit(growing(72), AIRLINE)).snapshot();
  const first = await once();
  for (let round = 0; round < 50; round++) {
    await fit(noise(40, round), {
      model: 'sarima',
      order: [round % 3, 0, 1],
      backend: round % 2 ? 'ts' : 'native',
    });
    expect(await once()).toEqual(first);
  }
});

test('a maximum on the boundary is reached, and said to be', async () => {
  const model = await fit(noise(200), { model: 'sarima', order: [0, 1, 1] });
  expect(model.converged).toBe(true);
  expect(model.coefficients.ma[0]).toBeCloseTo(-1, 3);
});

test('var takes a copy, a sum and a constant among its columns', async () => {
  const { a, b } = leaderAndFollower(200);
  const plain = await forecast({ columns: { a, b } }, { model: 'var', lags: 1, horizon: 4 });
  const columns = { a, copy: a, b, sum: a.map((value, t) => value + b[t]), fixed: a.map(() => 7) };
  const found = await forecast({ columns }, { model: 'var', horizon: 4 });
  expect(found.params.lags).toBe(1);
  expectClose(found.columns.copy.mean, plain.columns.a.mean, 1e-6);
  expectClose(found.columns.b.upper, plain.columns.b.upper, 0.02);
  expect([...found.columns.fixed.mean]).toEqual([7, 7, 7, 7]);
});

test('var warns of a model that explodes', async () => {
  const { warnings } = await fit(
    steps(40, (t) => 1.3 ** t + (t % 3)),
    { model: 'var', lags: 1 },
  );
  expect(warnings.map(({ code }) => code)).toEqual(['EXPLOSIVE_MODEL']);
});

test('absurd work is refused at once', async () => {
  const columns = Object.fromEntries(steps(201, (k) => [`c${k}`, noise(500, k)]));
  await expectRejection(fit({ columns }, { model: 'var' }), 'LIMIT_EXCEEDED', /columns/);
  const weekly = { model: 'sarima', seasonalOrder: [0, 1, 0], order: [0, 0, 0], period: 336 };
  await expectRejection(
    forecast(noise(400), { ...weekly, horizon: 1e5 }),
    'LIMIT_EXCEEDED',
    /horizon/,
  );
});

describe('a season of 1,440', () => {
  const values = seasonal(14 * 1440, 1440);

  test('is forecast', async () => {
    const { mean, params } = await forecast(values, { horizon: 1440 });
    expect(params).toMatchObject({ model: 'combination', period: 1440 });
    expectClose(
      mean,
      steps(1440, (t) => 10 * Math.sin((Math.PI * t) / 720)),
      0.15,
    );
  });

  test('is refused by sarima, which names ets', () =>
    expectRejection(fit(values, { model: 'sarima' }), 'LIMIT_EXCEEDED', /'ets'/));
});
