import type { RepairSyncOptions } from 'oddbeat';
import { readColumn } from '../../datasets.js';
import type { Plan, RepairScore } from '../../planting.js';
import { HOURLY, MONTHLY, SEEDS, scoreRepairs } from '../scorers/repairs.js';
import { printTable } from '../table.js';

const MEASURES: Record<keyof RepairScore, string> = {
  found: 'Found',
  spikesFound: 'Spikes found',
  cleanChanged: 'Clean changed',
  spikeError: 'Error, spikes',
  runError: 'Error, runs',
};

function measure(truth: Float64Array, plan: Plan, options: RepairSyncOptions = {}): number[] {
  const score = scoreRepairs(truth, plan, options);
  return (Object.keys(MEASURES) as (keyof RepairScore)[]).map((name) => score[name]);
}

export function run(): void {
  const electricity = readColumn('data/electricity/vic_elec_hourly.csv');
  const first = electricity.slice(0, 10_000);
  printTable(
    `Electricity, first 10,000 rows: percentages, mean of ${SEEDS.length} seeds`,
    ['Method', ...Object.values(MEASURES)],
    [
      ['auto', ...measure(first, HOURLY)],
      ['target for auto', '≥ 98', '', '≤ 0.2', '≤ 1', '≤ 2.5'],
      ['autoencoder, genetic', ...measure(first, HOURLY, { method: 'autoencoder' })],
      ['autoencoder, line', ...measure(first, HOURLY, { method: 'autoencoder', search: 'line' })],
      ['target for autoencoder', '≥ 95', '', '', '< 6.7', '< 9.3'],
      ['interpolate', ...measure(first, HOURLY, { method: 'interpolate' })],
      ['previous', ...measure(first, HOURLY, { method: 'previous' })],
    ],
    2,
  );

  const others: [string, Float64Array, Plan][] = [
    ['electricity, later rows', electricity.slice(10_000), HOURLY],
    ['carbon monoxide', readColumn('data/air/marylebone_co_2004.csv'), HOURLY],
    ['ozone', readColumn('data/air/marylebone_o3_2004.csv'), HOURLY],
    ['airline passengers', readColumn('data/monthly/airline_passengers.csv'), MONTHLY],
    ['beer', readColumn('data/monthly/beer_production_australia.csv'), MONTHLY],
    ['milk', readColumn('data/monthly/milk_production.csv'), MONTHLY],
  ];
  printTable(
    'The default on other series: percentages',
    ['Series', ...Object.values(MEASURES)],
    others.map(([name, truth, plan]) => [name, ...measure(truth, plan)]),
    2,
  );
}
