import { test } from 'vitest';
import { HOURLY, MONTHLY, scoreRepairs } from '../../bench/accuracy/scorers/repairs.js';
import { readColumn } from '../../bench/datasets.js';
import { atLeast, atMost } from './guard.js';

const ROWS = 10_000;

// The limits are percentages: faults found, and the errors left on spikes and on runs of zeros.
test.each([
  ['electricity/vic_elec_hourly', HOURLY, 99.5, 0.39, 1.2],
  ['air/marylebone_co_2004', HOURLY, 42, 64, 24.5],
  ['monthly/airline_passengers', MONTHLY, 99.5, 2.85, 2],
  ['monthly/beer_production_australia', MONTHLY, 99.5, 5.65, 6],
  ['monthly/milk_production', MONTHLY, 99.5, 0.8, 0.84],
])('faults planted in %s', (name, plan, found, spikeError, runError) => {
  const score = scoreRepairs(readColumn(`data/${name}.csv`).slice(0, ROWS), plan);
  atLeast(`${name}, found`, score.found, found);
  atMost(`${name}, clean values changed`, score.cleanChanged, 0.01);
  atMost(`${name}, error on spikes`, score.spikeError, spikeError);
  atMost(`${name}, error on runs`, score.runError, runError);
});
