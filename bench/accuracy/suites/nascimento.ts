// Nascimento's (2012) comparison of C-AMDATS with HOT SAX. The data of its four sensor faults are
// private, so a fault planted in public ozone readings stands in for the first.
import { type DetectSyncOptions, detectSync, evaluate } from 'oddbeat';
import { mean, standardDeviation } from '../../../lib/math/statistics.js';
import { readColumn } from '../../datasets.js';
import { printTable } from '../table.js';

const HOT_SAX = { method: 'discord', algorithm: 'hot-sax' } as const;
const [FAULT_START, FAULT_END] = [900, 1091];
const QUARTERS_IN_A_DAY = 96;

function sensorFault(): void {
  const values = readColumn('data/air/marylebone_o3_2004.csv').slice(2200, 4408);
  const level = mean(values) + 3 * standardDeviation(values);
  const fault = values.slice(FAULT_START, FAULT_END);
  const own = mean(fault);
  values.set(
    fault.map((value) => level + 0.3 * (value - own)),
    FAULT_START,
  );
  const labels = new Uint8Array(values.length).fill(1, FAULT_START, FAULT_END);
  const clusters = { method: 'c-amdats', clusterSize: 24, mergeFactor: 1 } as const;
  const runs: [string, DetectSyncOptions, number, number][] = [
    ['C-AMDATS, Mahalanobis', clusters, 0.99, 0.99],
    ['C-AMDATS, Euclidean', { ...clusters, distance: 'euclidean' }, 1, 0.88],
    ['HOT SAX', { ...HOT_SAX, window: 24, count: 3 }, 1, 0.25],
  ];
  printTable(
    'A sensor fault in ozone',
    ['Method', 'Precision', 'Recall', 'Published precision', 'Published recall'],
    runs.map(([name, options, ...published]) => {
      const { precision, recall } = evaluate(detectSync(values, options), labels);
      return [name, precision, recall, ...published];
    }),
    2,
  );
}

function flaggedDates(values: Float64Array, options: DetectSyncOptions): string {
  const rowsInADay = values.length / 365;
  const date = (row: number): string =>
    new Date(Date.UTC(1997, 0, 1 + Math.floor(row / rowsInADay))).toISOString().slice(5, 10);
  const { events } = detectSync(values, options);
  return events.map(({ start, end }) => `${date(start)} to ${date(end)}`).join(', ') || 'none';
}

function dutchHolidays(): void {
  const quarters = readColumn('data/discords/dutch_power_demand.csv');
  const days = Float64Array.from({ length: 365 }, (_, day) =>
    mean(quarters.subarray(QUARTERS_IN_A_DAY * day, QUARTERS_IN_A_DAY * (day + 1))),
  );
  const weeks = { method: 'c-amdats', clusterSize: 7 } as const;
  const published = { method: 'c-amdats', clusterSize: 5, mergeFactor: 0.7 } as const;
  printTable(
    'Dutch power demand in 1997',
    ['Method', 'Flagged'],
    [
      [
        'Published C-AMDATS',
        '03-26 to 03-31, 05-01 to 05-11, 05-17 to 05-22, 12-23 to 12-29, 12-31',
      ],
      ['C-AMDATS, days, clusterSize 7', flaggedDates(days, weeks)],
      ['The same, Euclidean', flaggedDates(days, { ...weeks, distance: 'euclidean' })],
      ['C-AMDATS, days, the published 5 and 0.7', flaggedDates(days, published)],
      [
        'HOT SAX, quarters of an hour, window 750',
        flaggedDates(quarters, { ...HOT_SAX, window: 750, count: 3 }),
      ],
    ],
  );
}

export function run(): void {
  sensorFault();
  dutchHolidays();
}
