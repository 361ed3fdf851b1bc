import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { readCells, readColumn } from '../../bench/datasets.js';

const published = readCells('data/discords/published_discords.csv');

function discords(values, options) {
  const { events } = detectSync(values, { method: 'discord', ...options });
  return events.toSorted((left, right) => right.score - left.score);
}

describe.each([
  { algorithm: 'auto' },
  { algorithm: 'hot-sax' },
  { algorithm: 'hot-sax', backend: 'ts' },
  { algorithm: 'matrix-profile', threads: 1 },
  { algorithm: 'matrix-profile', threads: 3 },
  { algorithm: 'matrix-profile', backend: 'ts' },
])('%j', (route) => {
  test.each([...published.series.keys()])('finds published discord %i', (row) => {
    const cell = (name) => Number(published[name][row]);
    const values = readColumn(`data/discords/${published.series[row]}.csv`);
    const slice = values.slice(cell('slice_start'), cell('slice_end'));
    const found = discords(slice, { ...route, window: cell('window'), count: 2 })[cell('rank') - 1];
    expect(found.start).toBe(cell('position_in_slice'));
    expect(found.score).toBeCloseTo(cell('nn_distance'), 6);
  });

  test('finds the holiday weeks in the Dutch power demand', () => {
    const values = readColumn('data/discords/dutch_power_demand.csv');
    const found = discords(values, { ...route, window: 750, count: 3 });
    expect(found.map(({ start, score }) => [start, score.toFixed(2)])).toEqual([
      [11384, '18.22'],
      [33857, '16.42'],
      [7922, '14.47'],
    ]);
  });
});
