import { createDetector, restoreDetector } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { noise, seasonal } from '../support/series.js';
import { add, autoregressive, FORMS } from './support.js';

function related() {
  const load = autoregressive(1500, 0.8, 1);
  const follow = (gain, seed) =>
    noise(1500, seed, { spread: 0.05 }).map((value, t) => gain * (load[t] + value));
  return {
    requests: follow(100, 2),
    cpu: follow(1, 3),
    network: follow(-7, 4),
    other: noise(1500, 5),
  };
}

describe.each(FORMS)('auto on columns as a %s', (_, run) => {
  test('makes one event of an incident in several, the strongest first', () => {
    const columns = {
      weak: add(noise(1000, 1), 600, 603, 10),
      calm: seasonal(1000, 24, 2),
      strong: add(noise(1000, 3), 600, 603, -40),
    };
    expect(run({ columns }).events).toMatchObject([
      { kind: 'anomaly', start: 600, end: 603, column: 'strong', columns: ['strong', 'weak'] },
    ]);
  });

  test('keeps incidents at different times apart', () => {
    const columns = { a: add(noise(1000, 4), 500, 500, 12), b: add(noise(1000, 5), 520, 999, 12) };
    expect(run({ columns }).events).toMatchObject([
      { kind: 'anomaly', start: 500, columns: ['a'] },
      { kind: 'change-point', start: 520, columns: ['b'] },
    ]);
  });

  test('finds nothing while columns move together', () => {
    expect(run({ columns: related() }).events).toEqual([]);
  });

  test('names a column that leaves the others, within its own usual range', () => {
    const columns = related();
    columns.cpu = add(columns.cpu, 1000, 1000, 1.5);
    expect(run(columns.cpu).events).toEqual([]);
    expect(run({ columns }).events).toMatchObject([
      { start: 1000, column: 'cpu', reason: 'out of line with the other columns' },
    ]);
  });

  test('scores a row in which only some columns are missing', () => {
    const columns = {
      a: add(noise(600, 6), 400, 400, 12),
      b: noise(600, 7).fill(Number.NaN, 390, 420),
    };
    const { events, scores } = run({ columns });
    expect(events).toMatchObject([{ start: 400, columns: ['a'] }]);
    expect(scores.slice(380, 430).every(Number.isFinite)).toBe(true);
  });
});

test('a stream of columns gives the same row by row, across a snapshot and back ends', () => {
  const columns = related();
  columns.cpu = add(columns.cpu, 1000, 1000, 1.5);
  columns.other = add(columns.other, 700, 1499, 10);
  const whole = createDetector().pushMany({ columns });
  let detector = createDetector({ backend: 'ts' });
  const rows = Array.from(columns.cpu, (_, t) => {
    if (t === 703) detector = restoreDetector(detector.snapshot());
    return detector.push(
      Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[t]])),
    );
  });
  expect(whole.events).toHaveLength(2);
  expect(rows.flatMap(({ events }) => events)).toEqual(whole.events);
  expect(rows.map(({ score }) => score)).toEqual([...whole.scores]);
});
