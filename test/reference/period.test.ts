import { expect, test } from 'vitest';
import { readColumn } from '../../bench/datasets.js';
import { periodOf, periodsOf } from '../../lib/math/period.js';

test.each([
  ['monthly/airline_passengers', [12]],
  ['monthly/milk_production', [12]],
  ['air/marylebone_co_2004', [24]],
  ['discords/dutch_power_demand', [96, 672]],
  ['nab/data/realKnownCause/nyc_taxi', [48, 336]],
  ['nab/data/artificialWithAnomaly/art_daily_jumpsup', [288]],
  ['nab/data/artificialNoAnomaly/art_noisy', []],
  ['tcpd/nile', []],
  ['tcpd/well_log', []],
])('%s has the periods %j', (name, periods) => {
  expect(periodsOf(readColumn(`data/${name}.csv`))).toEqual(periods);
});

test.each([
  ['ecg0606_1', 140, 155],
  ['chfdbchf15_1', 145, 165],
  ['mitdbx_mitdbx_108_1', 340, 400],
  ['stdb_308_0', 360, 420],
])('the period of %s is one heartbeat', (name, shortest, longest) => {
  const period = periodOf(readColumn(`data/discords/${name}.csv`));
  expect(period).toBeGreaterThan(shortest);
  expect(period).toBeLessThan(longest);
});
