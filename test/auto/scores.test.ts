// How a batch ranks rows: within one column, over many, and along a long recording.
import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { createContext } from '../../lib/core/context.js';
import { nearestDistances } from '../../lib/detectors/methods/auto/batch/nearest.js';
import { Windows } from '../../lib/math/subsequences/windows.js';
import { noise } from '../support/series.js';
import { add, BACKGROUNDS } from './support.js';

const topRows = (scores, count) =>
  [...scores.keys()].sort((a, b) => scores[b] - scores[a]).slice(0, count);

describe.each(BACKGROUNDS)('on %s', (_, background) => {
  test('a huge spike lifts no row but its neighbours, and keeps no faint one out of the top ten', () => {
    const values = background(1);
    const plain = detectSync(values).scores;
    values[500] += 1000;
    values[1100] += 7;
    const { scores } = detectSync(values);
    expect(topRows(scores, 10)).toEqual(expect.arrayContaining([500, 1100]));
    const lifted = [...scores.keys()].filter((row) => scores[row] > plain[row] + 0.1);
    expect(lifted.filter((row) => Math.abs(row - 500) > 1 && Math.abs(row - 1100) > 1)).toEqual([]);
  });
});

test("a count's band stays at or above zero", () => {
  const counts = noise(500, 2).map((value) => Math.round(Math.abs(2 * value)));
  expect(Math.min(...detectSync(counts).lower)).toBe(0);
  expect(Math.min(...detectSync(counts.map((count) => count - 1)).lower)).toBeLessThan(-1);
});

test('the dip of a latency is not hidden by its spikes', () => {
  const latency = noise(2000, 3).map((value) => 100 + 5 * Math.exp(value));
  expect(detectSync(latency.fill(60, 1200, 1201)).flags[1200]).toBe(1);
});

describe('many columns', () => {
  const table = (count, columnOf) =>
    Object.fromEntries(Array.from({ length: count }, (_, i) => [`c${i}`, columnOf(i)]));

  test('that are each a little off make one event, which names them', () => {
    const columns = table(12, (i) => add(noise(1000, i + 1), 600, 605, i < 8 ? 2.5 : 0));
    const { events } = detectSync({ columns });
    expect(events).toMatchObject([{ reason: expect.stringMatching(/columns unusual together/) }]);
    expect(Math.abs(events[0].start - 600) + Math.abs(events[0].end - 605)).toBeLessThanOrEqual(6);
    expect(events[0].columns.length).toBeGreaterThanOrEqual(4);
    expect(events[0].columns.filter((name) => Number(name.slice(1)) >= 8)).toEqual([]);
  });

  test('do not drown a spike in one', () => {
    const columns = table(20, (i) => add(noise(600, i + 20), 300, 300, i === 7 ? 9 : 0));
    expect(detectSync({ columns }).events).toMatchObject([{ start: 300, columns: ['c7'] }]);
  });

  test('that are restless leave what they share, and the record of one', () => {
    const columns = table(12, (i) => {
      const values = add(noise(1500, i + 50), 900, 915, 8);
      const places = noise(10, i + 70).map((value) => Math.floor(1e6 * Math.abs(value)) % 1500);
      for (const row of places) values[row] += 12;
      return i === 5 ? add(values, 300, 300, 200) : values;
    });
    const { events } = detectSync({ columns });
    expect(events.length).toBeLessThanOrEqual(4);
    expect(events[0]).toMatchObject({ start: 300, column: 'c5' });
    expect(events.find(({ start }) => start === 900).columns).toHaveLength(12);
  });

  test('that are restless do not hide one that is stuck for long', () => {
    const columns = table(12, (i) => {
      const values = noise(1500, i + 50);
      const places = noise(10, i + 70).map((value) => Math.floor(1e6 * Math.abs(value)) % 1500);
      for (const row of places) values[row] += 12;
      return i === 5 ? values.fill(0.1, 600, 660) : values;
    });
    const stuck = detectSync({ columns }).events.filter(({ reason }) => reason.includes('stuck'));
    expect(stuck).toMatchObject([{ start: 600, end: 659, column: 'c5' }]);
  });
});

describe('a long recording', () => {
  // Every 300 beats have the same lengths again, so that a stretch can have an exact like.
  const jitter = noise(1000, 8).map((_, i, all) => all[i % 300]);
  const beat = (length, bump) =>
    Array.from(
      { length },
      (_, t) => Math.exp(-(((t - 10) / 3) ** 2)) + bump * Math.exp(-(((t - 32) / 6) ** 2)),
    );
  function recording(bumps) {
    const beats = Array.from(jitter, (by, i) => beat(Math.round(60 + 2 * by), bumps[i] ?? 0.3));
    const hiss = noise(70_000, 9);
    const values = beats.flat().map((value, t) => value + 0.01 * hiss[t]);
    return { values, rowOf: (index) => beats.slice(0, index).flat().length + 32 };
  }

  test('ranks a beat that is unique above one that has its like far away', () => {
    const { values, rowOf } = recording({ 50: -0.6, 500: 0, 950: -0.6 });
    const { scores, flags } = detectSync(values);
    expect(Math.abs(topRows(scores, 1)[0] - rowOf(500))).toBeLessThan(40);
    expect([50, 500, 950].map((index) => flags[rowOf(index)])).toEqual([0, 1, 0]);
  });

  test.each([false, true])('has its largest distances exact, normalised: %s', (normalize) => {
    const values = Float64Array.from(
      recording({ 20: -0.6, 100: 0, 200: -0.6 }).values.slice(0, 13_000),
    );
    const context = createContext('native');
    const windows = new Windows(values, 32, normalize, context);
    const distances = nearestDistances(values, { window: 32, stride: 1, normalize }, context);
    const exact = (at) =>
      Math.sqrt(windows.distancesToAll(at, Infinity).reduce((a, b) => Math.min(a, b)));
    const [top] = topRows(distances, 1);
    expect(distances[top] / exact(top)).toBeCloseTo(1, 1);
    for (let at = 0; at < distances.length; at += 97)
      expect(distances[at]).toBeGreaterThan(exact(at) - 1e-6);
  });
});
