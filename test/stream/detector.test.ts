import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createDetector, detectSync, restoreDetector } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/expect.js';
import { eventful } from '../support/series.js';

const options = { method: 'pewma', warmup: 4 };
const SPIKED = [1, 2, 1, 2, 50];

describe('late and repeated points', () => {
  const values = [1, 2, 1, 2, 50, 60];
  const times = [1, 2, 3, 4, 4, 2];

  test('are scored in order of arrival by default', () => {
    const timed = createDetector(options).pushMany(values, times);
    expect(timed.scores).toEqual(createDetector(options).pushMany(values).scores);
  });

  test('can be skipped, and still count as rows', () => {
    const detector = createDetector({ ...options, late: 'skip' });
    expect(detector.pushMany(values, times).events).toEqual([]);
    expect(detector.push(70, 4).score).toBeNaN();
    expect(detector.push(50, new Date(5)).events).toMatchObject([{ start: 7, time: 5 }]);
    expect([detector.count, detector.time]).toEqual([8, 5]);
  });

  test('can be refused, with nothing taken', () => {
    const detector = createDetector({ ...options, late: 'error' });
    expectError(() => detector.pushMany(values, times), 'INVALID_INPUT', /row 4.*after 4/);
    expect([detector.count, detector.time]).toEqual([0, undefined]);
    detector.push(1, 10);
    expectError(() => detector.push(1, 10), 'INVALID_INPUT', /after 10/);
  });
});

describe('several columns', () => {
  const columns = { a: eventful(300, 1), b: eventful(300, 2).fill(Number.NaN, 70, 75) };

  test('are scored as in a batch, row by row and across a restore', () => {
    let detector = createDetector(options);
    const pushed = Array.from(columns.a, (a, row) => {
      if (row === 100) detector = restoreDetector(detector.snapshot());
      return detector.push(row % 2 ? { a, b: columns.b[row] } : { b: columns.b[row], a });
    });
    const batch = detectSync({ columns }, options);
    expect(pushed.map(({ score }) => score)).toEqual([...batch.scores]);
    const outline = (events) => events.map(({ start, column }) => `${start} ${column}`).sort();
    expect(outline(pushed.flatMap(({ events }) => events))).toEqual(outline(batch.events));
  });

  test('are fixed by the first point', () => {
    const detector = createDetector(options);
    detector.push({ a: 1, b: 2 });
    expectError(() => detector.push({ a: 1 }), 'INVALID_INPUT', /columns "a", "b"/);
    expectError(() => detector.push(1), 'INVALID_INPUT', /single series/);
    expectError(() => detector.push({ a: 1, b: '2' }), 'INVALID_INPUT', /column "b", row 1/);
    expect(detector.count).toBe(1);
  });
});

test('works in for await and in a pipeline', async () => {
  const found = [];
  for await (const event of createDetector(options).watch(SPIKED)) found.push(event);
  expect(found).toMatchObject([{ start: 4 }]);

  const points = Readable.from(SPIKED.map((value, time) => ({ value, time })));
  const collect = (events) => Readable.from(events).toArray();
  expect(await pipeline(points, createDetector(options).watch, collect)).toEqual([
    { ...found[0], time: 4 },
  ]);
});

test.each([undefined, '3', [1], true])('refuses %j as a value', (value) => {
  expectError(() => createDetector(options).push(value), 'INVALID_INPUT', /finite number/);
});
