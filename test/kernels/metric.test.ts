import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Draws } from '../../bench/accuracy/scorers/draws.js';
import { readOptions } from '../../lib/core/options.js';
import { createTrack } from '../../lib/detectors/engine/scan.js';
import { metricOptions } from '../../lib/detectors/methods/metric/options.js';
import { MetricScanner } from '../../lib/detectors/methods/metric/scanner.js';
import { closeNextBlock } from '../../lib/detectors/methods/metric/thresholds.js';
import { metricScan } from '../../lib/kernels/ts/metric.js';
import {
  BLOCKS,
  FIELD,
  LANES,
  metricLayout,
  recordsOf,
} from '../../lib/kernels/ts/metric-state.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { DAY, HOUR, load, MINUTE, MONDAY } from '../support/live-series.js';

// The scanner takes whichever kernel it is given in place of a back end.
vi.mock('../../lib/kernels/backend.js', async (original) => ({
  ...(await original()),
  kernelsFor: (twins, kernel) => (twins.metricScan ? { metricScan: kernel } : twins),
}));

const SHAPES = [
  (t, draws) => 100 * load(t) * Math.exp(0.05 * draws.normal()),
  (t, draws) => draws.poisson(3 * load(t)),
  (t, draws) => 5 * draws.normal() + (t % DAY < 50 * MINUTE ? 90 : 0),
  (t, draws) => 20 + draws.normal() + ((t + 9 * MINUTE * draws.uniform()) % DAY < HOUR ? 90 : 0),
  (t, draws) => (t % DAY < 9 * HOUR ? 0 : 1e-6 / draws.uniform()),
  (t) => t % (3 * DAY),
];

/** Twenty-five days with spikes, shifts, gaps, and times that repeat or go back. */
function history(seed, step, shape) {
  const draws = new Draws(seed);
  const length = Math.min(8000, Math.ceil((25 * DAY) / step) + 100);
  const [values, times] = [new Float64Array(length), new Float64Array(length)];
  let [t, factor] = [0, 1];
  for (let i = 0; i < length; i++) {
    const luck = draws.uniform();
    t += step * (luck < 0.005 ? Math.round(30 * draws.normal()) : 1);
    if (luck > 0.999) factor = [0, 0.5, 1, 4][i % 4];
    values[i] = factor * SHAPES[shape](Math.abs(t), draws) * (luck > 0.995 ? 30 : 1);
    if (luck > 0.5 && luck < 0.51) values[i] = Number.NaN;
    times[i] = seed % 7 === 0 ? Number.NaN : MONDAY + t;
  }
  return { values, times };
}

function scan(kernel, given, { values, times }) {
  const scanner = new MetricScanner(readOptions('metric', metricOptions, given), kernel);
  const state = new Float64Array(metricLayout.size);
  const track = createTrack(values.length, true, 'ts');
  scanner.scan(state, [values], track, times);
  return { track, state, isAccepted: scanner.accepts(state) };
}

const sameBits = (a, b) =>
  Buffer.from(a.buffer, a.byteOffset, a.byteLength).equals(
    Buffer.from(b.buffer, b.byteOffset, b.byteLength),
  );

describe.each(INSTRUCTION_SETS)('on %s', (_, kernels) => {
  test('metricScan gives the bits of its twin, and a finite band around the expected value', () => {
    const options = fc.record({
      type: fc.constantFrom('gauge', 'gauge', 'counter'),
      timeZone: fc.constantFrom(undefined, 'America/St_Johns'),
      holidays: fc.constantFrom(undefined, ['2026-01-07', '2026-01-20']),
      falseAlarmsPerWeek: fc.constantFrom(1e-6, 0.05, 100),
    });
    const steps = fc.constantFrom(10_000, 5 * MINUTE, 7 * MINUTE, HOUR, DAY);
    const shapes = fc.nat(SHAPES.length - 1);
    fc.assert(
      fc.property(fc.nat(1000), steps, shapes, options, (seed, step, shape, given) => {
        const input = history(seed, step, shape);
        const [native, twin] = [kernels.metricScan, metricScan].map((one) =>
          scan(one, given, input),
        );
        expect(sameBits(native.state, twin.state)).toBe(true);
        expect(native.track.events).toEqual(twin.track.events);
        expect(native.isAccepted).toBe(true);
        const { scores, expected, lower, upper } = native.track;
        const isRight = (score, i) =>
          ['scores', 'expected', 'lower', 'upper'].every((name) =>
            Object.is(native.track[name][i], twin.track[name][i]),
          ) &&
          (Number.isNaN(score)
            ? Number.isNaN(expected[i])
            : lower[i] <= expected[i] && expected[i] <= upper[i] && upper[i] - lower[i] < Infinity);
        expect(scores.findIndex((score, i) => !isRight(score, i))).toBe(-1);
      }),
      { seed: 1, numRuns: 30 },
    );
  });
});

test('a lane keeps the sorted maxima of its last blocks', () => {
  const records = recordsOf(new Float64Array(metricLayout.size));
  records.doubles[FIELD.step] = MINUTE;
  const draws = new Draws(1);
  const peaks = [];
  for (let block = 0; block < 3 * BLOCKS; block++) {
    peaks.push(Math.exp(draws.normal()));
    records.floats[FIELD.peaks] = peaks.at(-1);
    for (let lane = 0; lane < LANES; lane++) closeNextBlock(records, 0, 0.05);
    const last = peaks.slice(-BLOCKS).sort((a, b) => a - b);
    const kept = records.shorts.subarray(FIELD.maxima, FIELD.maxima + last.length);
    const errors = last.map((peak, i) => Math.abs(Math.log(peak) - ((kept[i] >> 6) + 128) / 48));
    expect(Math.max(...errors)).toBeLessThan(0.011);
  }
});
