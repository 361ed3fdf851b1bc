// The options of a batch call that say what is normal and what matters.
import { createDetector, detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectError, flaggedRows } from '../support/expect.js';
import { hourly, noise, seasonal } from '../support/series.js';
import { add, autoregressive, BACKGROUNDS, outline } from './support.js';

describe('direction, minChange and minRatio', () => {
  let values = noise(1500, 1, { mean: 100 });
  for (const [from, to, amount] of [
    [200, 200, 15],
    [400, 400, -15],
    [600, 620, 60],
    [800, 800, -60],
    [1200, 1499, 10],
  ])
    values = add(values, from, to, amount);

  test.each([
    [{}, [200, 400, 600, 800, 1200]],
    [{ direction: 'up' }, [200, 600, 1200]],
    [{ direction: 'down' }, [400, 800]],
    [{ minChange: 12 }, [200, 400, 600, 800]],
    [{ minRatio: 1.3 }, [600, 800]],
    [{ minRatio: 2 }, [800]],
    [{ direction: 'up', minChange: 30 }, [600]],
  ])('%o keeps the events at %o', (options, starts) => {
    const { events, flags, scores } = detectSync(values, options);
    expect(events.map(({ start }) => start)).toEqual(starts);
    expect(flaggedRows(flags).filter((row) => row % 200 === 0)).toEqual(starts);
    expect(scores.every((score, row) => Number(score > 0.5) === flags[row])).toBe(true);
  });

  test('an event has its side, its value and what was expected', () => {
    const [, dip, , , shift] = detectSync(values).events;
    expect(dip).toMatchObject({
      direction: 'down',
      value: values[400],
      expected: expect.closeTo(100, -0.6),
    });
    expect(shift).toMatchObject({ direction: 'up', expected: expect.closeTo(100, -0.6) });
  });

  test('a dip does not rank high where only rises matter', () => {
    const { scores } = detectSync(values, { direction: 'up' });
    expect(scores[800]).toBeLessThan(0.3);
  });

  test('they hold for each of several columns', () => {
    const columns = {
      up: add(noise(600, 2), 300, 300, 12),
      down: add(noise(600, 3), 300, 300, -30),
    };
    expect(detectSync({ columns }, { direction: 'up' }).events).toMatchObject([
      { columns: ['up'] },
    ]);
  });
});

describe('train', () => {
  describe.each(BACKGROUNDS)('on %s', (_, background) => {
    test('finds nothing in clean data', () => {
      for (const seed of [1, 2, 3])
        expect(detectSync(background(seed), { train: 400 }).events).toEqual([]);
    });

    test.each([1099, 1499])(
      'keeps a departure flagged up to row %i, though it is most rows',
      (last) => {
        const { events, flags } = detectSync(add(background(4), 450, last, -8), { train: 400 });
        expect(outline({ events })).toEqual([['anomaly', 450, last]]);
        expect(events[0]).toMatchObject({
          direction: 'down',
          reason: expect.stringMatching(/training/),
        });
        expect(flaggedRows(flags)).toHaveLength(last - 449);
      },
    );
  });

  test('flags a departure that is smaller than any outlier', () => {
    const rows = flaggedRows(detectSync(add(noise(1500, 5), 800, 1499, 2), { train: 500 }).flags);
    expect(rows[0]).toBeGreaterThan(790);
    expect(rows.length).toBeGreaterThan(680);
  });

  test('flags a slow drift once it has gone far enough', () => {
    const values = noise(1500, 6).map((value, t) => value + 0.01 * Math.max(0, t - 600));
    const { flags } = detectSync(values, { train: 500 });
    expect(flags.subarray(0, 560).includes(1)).toBe(false);
    expect(flags.subarray(900).includes(0)).toBe(false);
  });

  test('keeps flagging noise that grew, and a season that stopped', () => {
    const louder = noise(1500, 7).map((value, t) => (t < 700 ? value : 4 * value));
    const stopped = seasonal(1500, 24, 8).map((value, t, all) =>
      t < 700 ? value : all[0] + louder[t] / 4,
    );
    for (const values of [louder, stopped]) {
      const { flags } = detectSync({ values, times: hourly(1500) }, { train: 500 });
      expect(flaggedRows(flags.subarray(720)).length).toBeGreaterThan(700);
      expect(flags.subarray(0, 680).includes(1)).toBe(false);
    }
  });

  test('lets a series go on wandering', () => {
    const walks = Array.from({ length: 20 }, (_, seed) => autoregressive(1200, 1, seed));
    expect(
      walks.flatMap((walk) => detectSync(walk, { train: 400 }).events).length,
    ).toBeLessThanOrEqual(3);
  });

  test('takes the spikes of the training rows as normal, but not a larger one', () => {
    const values = noise(1500, 9);
    for (const [row, size] of [
      [100, 12],
      [700, 13],
      [900, -12],
      [1100, 40],
    ])
      values[row] = size;
    expect(detectSync(values, { train: 400 }).events.map(({ start }) => start)).toEqual([
      900, 1100,
    ]);
  });

  test('keeps flagging a column that has left the others', () => {
    const load = autoregressive(1500, 0.95, 10);
    const follow = (seed) => noise(1500, seed, { spread: 0.1 }).map((value, t) => load[t] + value);
    const columns = {
      a: follow(11),
      b: add(follow(12), 900, 1499, 1.5),
      c: follow(13),
      d: follow(14),
    };
    expect(detectSync({ columns }, { train: 500 }).events).toMatchObject([
      { kind: 'anomaly', start: 900, end: 1499, column: 'b' },
    ]);
  });

  test('counts rows, not time steps', () => {
    const kept = (_, t) => t < 100 || t >= 400;
    const values = add(noise(1200, 15), 650, 1199, 9).filter(kept);
    const found = detectSync({ values, times: hourly(1200).filter(kept) }, { train: 300 });
    expect(outline(found)).toEqual([['anomaly', 350, 899]]);
    expect(found.params.train).toBe(300);
  });

  test('says what it needs', () => {
    const values = noise(100, 16);
    expectError(() => detectSync(values, { train: 101 }), 'TOO_SHORT', /train 101.*received 100/);
    expectError(() => detectSync(values, { train: 3 }), 'INVALID_OPTION', /train/);
    const late = values.slice().fill(Number.NaN, 0, 47);
    expectError(
      () => detectSync({ columns: { values, late } }, { train: 50 }),
      'TOO_SHORT',
      /late.*at least 8.*received 3/,
    );
    expectError(() => createDetector({ train: 50 }), 'INVALID_OPTION', /train/);
  });
});
