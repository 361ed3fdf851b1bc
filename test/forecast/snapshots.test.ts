import { readFileSync } from 'node:fs';
import { fit, restoreDetector, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { readSnapshot, writeSnapshot } from '../../lib/core/snapshot.js';
import { CLOSED, DAY, every, isWeekday, sample, weekly } from '../support/calendar.js';
import { BACKENDS, expectClose, expectError } from '../support/expect.js';

const folder = 'test/fixtures/snapshots';
const saved = (name) => readFileSync(`${folder}/${name}-format-1.bin`);
/** For each snapshot, the input that came next and what it must then give. */
const { models, detector } = JSON.parse(
  readFileSync(`${folder}/forecasting-format-1.json`, 'utf8'),
);
const bandsOf = (found) => Object.values(found.columns ?? { found });

/** The path to every field that has none of its own. */
function leaves(value, path = []) {
  if (typeof value !== 'object' || ArrayBuffer.isView(value)) return [path];
  return Object.entries(value).flatMap(([key, item]) => leaves(item, [...path, key]));
}

function altered(snapshot, path, change) {
  const body = readSnapshot('model', snapshot, (same) => same);
  const parent = path.slice(0, -1).reduce((value, key) => value[key], body);
  parent[path.at(-1)] = change(parent[path.at(-1)]);
  return writeSnapshot('model', body);
}

describe.each(models)('the format-1 snapshot of $name', ({ name, params, next, times, bands }) => {
  const snapshot = saved(`model-${name}`);

  test.each(BACKENDS)('forecasts as recorded on %s', (backend) => {
    const model = restoreModel(snapshot, { backend });
    expect(model.params).toEqual(params);
    model.update(next);
    const found = model.forecast(times.length);
    expect([...found.times]).toEqual(times);
    bandsOf(found).forEach((band, k) => {
      for (const part of ['mean', 'lower', 'upper']) expectClose(band[part], bands[k][part], 1e-10);
    });
  });

  test('is saved again with named fields and a version, and forecasts the same', () => {
    const model = restoreModel(snapshot);
    const [part] = readSnapshot('model', model.snapshot(), (same) => same).parts;
    expect(part.version).toBe(1);
    expect(Object.keys(part.state).length).toBeGreaterThan(2);
    expect(restoreModel(model.snapshot()).forecast(5)).toEqual(model.forecast(5));
    const later = altered(model.snapshot(), ['parts', 0, 'version'], () => 2);
    expectError(() => restoreModel(later), 'SNAPSHOT_TOO_NEW', /version 2/);
  });

  test.each([1, 2])('is refused with any one field of format %i damaged', (format) => {
    const snapshot =
      format === 1 ? saved(`model-${name}`) : restoreModel(saved(`model-${name}`)).snapshot();
    for (const path of leaves(readSnapshot('model', snapshot, (same) => same))) {
      const damages = [() => ({}), () => null];
      if (!path.includes('statistics')) {
        damages.push((old) => (ArrayBuffer.isView(old) ? Float64Array.of(...old, 1) : Number.NaN));
        damages.push((old) => (old.length > 0 && old.fill ? old.fill(Number.NaN, -1) : Infinity));
      }
      for (const damage of damages) {
        expectError(() => restoreModel(altered(snapshot, path, damage)), 'INVALID_SNAPSHOT');
      }
    }
  });
});

test.each([
  {},
  { model: 'combination', members: ['theta', 'mstl', 'ar'], bounds: [0, 1000] },
  { model: 'combination', members: ['intermittent'], effects: 'multiplicative' },
])(
  'a model of %j with a calendar and a regressor is refused with any one field damaged',
  async (options) => {
    const days = every(DAY, '2024-12-02', '2025-08-25').filter(
      (row) => isWeekday(row) && !CLOSED.includes(row.date),
    );
    const rows = sample(1, days, (row) => weekly(row) * (row.day === 15 ? 2 : 1));
    const columns = {
      sales: rows.map(({ value }) => value),
      price: rows.map(({ day }) => day % 3),
    };
    const input = { columns, times: rows.map(({ time }) => time) };
    const model = await fit(input, {
      ...options,
      target: 'sales',
      regressors: ['price'],
      holidays: CLOSED,
    });
    const snapshot = model.snapshot();
    for (const path of leaves(readSnapshot('model', snapshot, (same) => same))) {
      const longer = (old) =>
        ArrayBuffer.isView(old) ? Float64Array.of(...old, Number.NaN) : [[]];
      expectError(() => restoreModel(altered(snapshot, path, longer)), 'INVALID_SNAPSHOT');
    }
  },
);

test.each([
  ['sarima', 'parts.0.parameters.coefficients', (old) => old.fill(1.5), /not stationary/],
  ['sarima', 'parts.0.parameters.variance', () => 0, /variance/],
  ['sarima', 'parts.0.options.order', () => undefined, /order is missing/],
  ['sarima', 'parts.0.model', () => 'auto', /damaged/],
  ['ets', 'parts.0.state', (old) => old.fill(1e6, 0, 1), /no model can reach/],
  ['ets', 'parts', (old) => [...old, ...old], /parts/],
  ['var', 'target', () => 'z', /target/],
])('%s is refused with an impossible %s', (name, path, change, message) => {
  const snapshot = altered(saved(`model-${name}`), path.split('.'), change);
  expectError(() => restoreModel(snapshot), 'INVALID_SNAPSHOT', message);
});

test('the format-1 snapshot of prediction-error confirms the shift that it was in', () => {
  const { scores, events } = restoreDetector(saved('prediction-error')).pushMany(detector.next);
  expectClose(scores, detector.scores, 1e-10);
  expect(events).toMatchObject([{ kind: 'change-point', start: detector.start }]);
});
