import { repairSync } from 'oddbeat';
import { expect, test } from 'vitest';
import { readColumn } from '../../bench/datasets.js';
import { plant, scoreRepair } from '../../bench/planting.js';

const electricity = readColumn('data/electricity/vic_elec_hourly.csv').slice(0, 10_000);
const planted = plant(electricity, { spikes: 100, runs: 10, atEnds: true }, 7);

test.each([
  ['auto', 98, 1, 2.5],
  ['autoencoder', 95, 6.7, 9.3],
])('%s finds and mends faults planted in electricity load', (method, found, spikes, runs) => {
  const score = scoreRepair(planted, repairSync(planted.values, { method }).values);
  expect(score.found).toBeGreaterThanOrEqual(found);
  expect(score.cleanChanged).toBeLessThanOrEqual(0.2);
  expect(score.spikeError).toBeLessThan(spikes);
  expect(score.runError).toBeLessThan(runs);
});

test.each(['air/marylebone_o3_2004', 'monthly/airline_passengers', 'monthly/milk_production'])(
  'the default leaves %s as it is',
  (name) => {
    expect(repairSync(readColumn(`data/${name}.csv`)).changes).toEqual([]);
  },
);
