import { expect, test } from 'vitest';
import { fitExpected } from '../../lib/analysis/expected.js';
import { findSeasons } from '../../lib/analysis/seasons.js';
import { spikeSizes } from '../../lib/analysis/spikes.js';
import { chooseTransform } from '../../lib/analysis/transform.js';
import { createContext, runIn } from '../../lib/core/context.js';
import { recycling } from '../../lib/kernels/current.js';
import { rowwise } from '../../lib/math/rowwise.js';
import { HOUR, MINUTE } from '../../lib/time/duration.js';
import { expectClose } from '../support/expect.js';
import { expectSameBits } from '../support/rough.js';
import { noise } from '../support/series.js';

const STEP = 5 * MINUTE;
const walls = new Float64Array(140_000).map((_, t) => Date.UTC(2025, 0, 1) + t * STEP);
// A day, a peak on every 1st, noise that grows with the level, and gaps.
const values = noise(walls.length, 1, { spread: 0.05 }).map((error, t) => {
  if (t < 9 || t % 1009 < 4) return Number.NaN;
  const peak = new Date(walls[t]).getUTCDate() === 1 ? 0.5 : 0;
  return Math.exp(5 + Math.sin((Math.PI * walls[t]) / (12 * HOUR)) + peak + error);
});

function analyse(backend, threads) {
  const context = createContext(backend, { threads });
  function work() {
    const seasons = findSeasons(values);
    const transform = chooseTransform(values, { period: seasons[0] });
    const scaled = transform.applied(rowwise(values)).compute();
    const settings = { walls, holidays: ['2025-12-25'] };
    const { seasonal, calendar, periods, level } = recycling(() =>
      fitExpected(scaled, settings, context.progress),
    );
    const choices = { seasons, periods, kind: transform.kind };
    return { choices, seasonal, calendar, spikes: spikeSizes(values, 3), level: level() };
  }
  return runIn(context, () => recycling(work));
}

test('a long series has one model on both back ends and on any threads', () => {
  const [fallback, single, threaded] = [
    analyse('ts', 1),
    analyse('native', 1),
    analyse('native', 3),
  ];
  expect(fallback.choices).toMatchObject({ periods: [288], kind: 'log' });
  expect([single.choices, threaded.choices]).toEqual([fallback.choices, fallback.choices]);
  for (const part of ['seasonal', 'calendar', 'spikes', 'level']) {
    expectClose(single[part], fallback[part], 1e-9);
    expectSameBits(threaded[part], single[part]);
  }
});

test.each([
  ['none', noise(500, 1).map((error) => 100 + error), { shifted: false }],
  ['log', values, { period: 288, shifted: false }],
  ['shifted-log', noise(2000, 1).map((error) => 100 + Math.exp(error)), {}],
])('the transform %s is the same for one value and for every row', (kind, series, settings) => {
  const transform = chooseTransform(series, settings);
  const probes = Float64Array.of(-5, 0, 1, 100, 100.5, 300, Number.NaN);
  const bent = probes.map(transform.apply);
  expect(transform.kind).toBe(kind);
  expectClose(transform.applied(rowwise(probes)).compute(), bent, 1e-14);
  expectClose(transform.undone(rowwise(bent)).compute(), bent.map(transform.undo), 1e-14);
});
