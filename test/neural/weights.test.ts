import { readFileSync } from 'node:fs';
import { fit, restoreModel } from 'oddbeat';
import { expect, test } from 'vitest';
import { ARCHITECTURES, sizeOf } from '../../lib/models/neural/architectures.js';
import { seasonal } from '../support/series.js';
import { QUICK } from './support.js';

const released = JSON.parse(readFileSync('test/fixtures/snapshots/networks-format-1.json', 'utf8'));

test('a network gives copies of its weights by name, and a restored one the same', async () => {
  const options = { ...QUICK, model: 'stacked-lstm', strategy: 'recursive', window: 6 } as const;
  const model = await fit(seasonal(60, 12), options);
  const [weights, ...others] = model.weights();
  expect(others).toEqual([]);
  expect(Object.entries(weights).map(([name, { shape }]) => `${name} ${shape}`)).toEqual([
    ...['lstm1.kernel 6,16', 'lstm1.recurrent 4,16', 'lstm1.bias 16'],
    ...['lstm2.kernel 4,16', 'lstm2.recurrent 4,16', 'lstm2.bias 16'],
    ...['output.kernel 4,1', 'output.bias 1'],
  ]);
  expect(restoreModel(model.snapshot()).weights()).toEqual([weights]);
  const before = model.forecast(3).mean;
  weights['output.kernel'].values.fill(9);
  expect(model.forecast(3).mean).toEqual(before);
});

test.each(ARCHITECTURES)('each array of a %s has as many values as its shape says', (name) => {
  const [weights] = restoreModel(Buffer.from(released[name].snapshot, 'base64')).weights();
  expect(Object.keys(weights)).toContain('output.bias');
  for (const { shape, values } of Object.values(weights)) expect(values.length).toBe(sizeOf(shape));
});

test('other models have no weights', async () => {
  expect((await fit(seasonal(60, 12), { model: 'theta' })).weights()).toEqual([]);
});
