// Each kind of damage that the snapshot fuzzer once got through.
import {
  createDetector,
  createMonitor,
  fit,
  restoreDetector,
  restoreModel,
  restoreMonitor,
} from 'oddbeat';
import { test } from 'vitest';
import { expectError } from '../support/expect.js';
import { noise } from '../support/series.js';
import { edited } from './mutate.js';

const values = noise(60);
const monthly = { values, times: Array.from(values, (_, t) => Date.UTC(2000, t)) };

async function editedModel(options, change) {
  return edited('model', (await fit(monthly, options)).snapshot(), change);
}

test('a step of half a month is refused', async () => {
  const bytes = await editedModel({ model: 'ets' }, ({ axis }) =>
    Object.assign(axis, { size: 0.5 }),
  );
  expectError(() => restoreModel(bytes), 'INVALID_SNAPSHOT', /months/);
});

test('a step that leaves the calendar gives an error, not NaN', async () => {
  const bytes = await editedModel({ model: 'ets' }, ({ axis }) =>
    Object.assign(axis, { size: 2 ** 32 }),
  );
  expectError(() => restoreModel(bytes).forecast(1), 'LIMIT_EXCEEDED', /dates/);
});

test('coefficients that overflow give an error, not NaN', async () => {
  const bytes = await editedModel({ model: 'sarima', order: [0, 0, 1] }, ({ parts }) =>
    parts[0].parameters.coefficients.fill(1e300),
  );
  expectError(() => restoreModel(bytes).forecast(4), 'LIMIT_EXCEEDED', /overflows/);
});

test('a count of points too large to count on from is refused', () => {
  const bytes = edited('monitor', createMonitor().snapshot(), ({ counters }) =>
    Object.assign(counters, { points: 2 ** 53 - 1 }),
  );
  expectError(() => restoreMonitor(bytes), 'INVALID_SNAPSHOT', /points/);
});

test('a ring of recent rows that holds no row is refused', () => {
  const snapshot = createDetector({ method: 'change-finder' }).snapshot();
  const bytes = edited('detector', snapshot, ({ ledger }) =>
    ledger.fields.recent.fill(Number.NaN, 0, 1),
  );
  expectError(() => restoreDetector(bytes), 'INVALID_SNAPSHOT');
});
