// The order of the weights and the layout of the state can never change, and this fixture holds both.
import { readFileSync } from 'node:fs';
import { restoreModel } from 'oddbeat';
import { expect, test } from 'vitest';
import { ARCHITECTURES } from '../../lib/models/neural/architectures.js';
import { expectClose } from '../support/expect.js';

const released = JSON.parse(readFileSync('test/fixtures/snapshots/networks-format-1.json', 'utf8'));

test.each(ARCHITECTURES)('a %s saved in format 1 forecasts as it did', (name) => {
  const { snapshot, mean, upper } = released[name];
  const model = restoreModel(Buffer.from(snapshot, 'base64'));
  expect(model.params).toMatchObject({ model: name, strategy: 'recursive', members: 1 });
  model.update({ columns: { a: [36, 38], b: [37, null] } });
  expectClose(model.forecast(3).mean, mean, 1e-12);
  expectClose(model.forecast(3).upper, upper, 1e-12);
});
