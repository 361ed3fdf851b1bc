import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { readColumn } from '../../bench/datasets.js';
import { mean, standardDeviation } from '../../lib/math/statistics.js';
import { BACKENDS } from '../support/expect.js';

const spansOf = (events) => events.map(({ start, end }) => ({ start, end }));

describe.each(BACKENDS)('c-amdats on %s', (backend) => {
  test.each([24, undefined])(
    'finds a sensor fault in ozone, with cluster size %s',
    (clusterSize) => {
      const values = readColumn('data/air/marylebone_o3_2004.csv').slice(2200, 4408);
      const level = mean(values) + 3 * standardDeviation(values);
      const fault = values.slice(900, 1091);
      const own = mean(fault);
      values.set(
        fault.map((value) => level + 0.3 * (value - own)),
        900,
      );

      const { patterns, events, params } = detectSync(values, {
        method: 'c-amdats',
        clusterSize,
        backend,
      });
      const [top] = patterns[0].spans;
      expect(params.clusterSize).toBe(24);
      expect(patterns[0].spans).toHaveLength(1);
      expect(top.start).toBeGreaterThanOrEqual(900);
      expect(top.end).toBeLessThanOrEqual(1090);
      expect((top.end - top.start + 1) / fault.length).toBeGreaterThanOrEqual(0.88);
      expect(spansOf(events)).toEqual([top]);
    },
  );

  const holidays = [
    ['03-26', '03-31'],
    ['04-30', '05-13'],
    ['12-25', '12-30'],
  ];
  const withSummer = [
    ['03-26', '03-31'],
    ['04-30', '05-19'],
    ['06-25', '07-15'],
    ['12-25', '12-31'],
  ];

  test.each([
    [undefined, holidays],
    [0.7, withSummer],
  ])('flags the holidays in Dutch power demand at mergeFactor %s', (mergeFactor, dates) => {
    const quarters = readColumn('data/discords/dutch_power_demand.csv');
    const days = Array.from({ length: 365 }, (_, day) =>
      mean(quarters.subarray(96 * day, 96 * day + 96)),
    );
    const options = { method: 'c-amdats', clusterSize: 7, mergeFactor, backend };
    const { patterns, events } = detectSync(days, options);
    const date = (day) => new Date(Date.UTC(1997, 0, 1 + day)).toISOString().slice(5, 10);
    expect(patterns[0].spans.map(({ start, end }) => [date(start), date(end)])).toEqual(dates);
    expect(spansOf(events)).toEqual(patterns[0].spans);
  });
});
