// The order of the weights and the layout of the state can never change, and this fixture holds both.
import { readFileSync } from 'node:fs';
import { restoreModel, restoreNetwork } from 'oddbeat';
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

const direct = JSON.parse(readFileSync('test/fixtures/snapshots/direct-networks.json', 'utf8'));

test('a saved direct network forecasts as it did', () => {
  const model = restoreModel(Buffer.from(direct.model.snapshot, 'base64'));
  model.update([36, null]);
  expectClose(model.forecast(5).mean, direct.model.mean, 1e-12);
  expectClose(model.forecast(5).upper, direct.model.upper, 1e-12);
});

// Its forecasts rest on a base that is fitted anew, and may improve.
test('a saved shared network opens with its weights, and forecasts', async () => {
  const network = restoreNetwork(Buffer.from(direct.network.snapshot, 'base64'));
  expect([...network.weights()[1]['output.bias'].values]).toEqual(direct.network.weights);
  const { mean } = await network.forecast(direct.values.slice(0, 45), { horizon: 3 });
  expectClose(mean, direct.values.slice(45), 0.25);
});
