import { describe, expect, test } from 'vitest';
import * as fallback from '../../lib/kernels/ts/ewma.js';
import { ewmaScanKeyed, KEY_FIELDS } from '../../lib/kernels/ts/ewma-keyed.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

function scan(kernel, settings, values) {
  const state = new Float64Array(fallback.CHART_SLOTS);
  const [scores, expected, lower, upper] = [1, 2, 3, 4].map(() => new Float64Array(values.length));
  const flags = new Uint8Array(values.length);
  kernel(state, ...settings, values, scores, flags, expected, lower, upper);
  return { state, scores, flags, expected, lower, upper };
}

/** The published recurrence, with its two moments and the library's exp. */
function naivePewma(values, warmup, decay, beta, sigmas) {
  let [first, second, spread] = [values[0], 0, 0];
  return Array.from(values, (x, t) => {
    const z = spread === 0 ? 0 : (x - first) / spread;
    const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
    const past = t < warmup ? 1 - 1 / (t + 1) : (1 - beta * density) * decay;
    first = past * first + (1 - past) * x;
    second = past * second + (1 - past) * x * x;
    const upper = t < warmup ? Number.NaN : first + sigmas * spread;
    spread = Math.sqrt(Math.abs(second - first * first));
    return upper;
  });
}

test.each([0, 0.3, 1])('the chart with beta %d follows the published recurrence', (beta) => {
  const values = noise(2000, 3);
  const { upper } = scan(fallback.ewmaScan, [20, 0.8, beta, 3], values);
  expectClose(upper, naivePewma(values, 20, 0.8, beta, 3), 1e-10);
});

// Long enough for the vector lanes, with stretches on which a lane's guess is wrong.
const long = noise(150_001, 2);
const SERIES = {
  noise: long,
  'flat stretches': long.map((value, t) => (Math.floor(t / 9000) % 2 ? 3 : value)),
  'rare counts': long.map((value) => (value > 3 ? 1 : 0)),
  'huge spikes': long.map((value, t) => (t % 7001 === 0 ? 1e60 : value)),
};
const SCANS = [
  ['ewmaScan', [50, 0.9, 0, 3]],
  ['ewmaScan', [50, 0.97, 0.3, 3]],
  ['sdEwmaScan', [0.7, 0.02, 3]],
];

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  describe.each(SCANS)('%s %j', (kernel, settings) => {
    test.each(Object.keys(SERIES))('equals the fallback bit for bit on %s', (name) => {
      const actual = scan(native[kernel], settings, SERIES[name]);
      const expected = scan(fallback[kernel], settings, SERIES[name]);
      for (const output of Object.keys(expected)) expectClose(actual[output], expected[output], 0);
    });
  });

  test('refuses outputs that are too short', () => {
    const doubles = (length) => new Float64Array(length);
    const outputs = [doubles(9), new Uint8Array(10), doubles(0), doubles(0), doubles(0)];
    expect(() => native.ewmaScan(doubles(5), 2, 0.9, 0, 3, doubles(10), ...outputs)).toThrow(
      /as long as the values/,
    );
  });
});

function scanKeyed(kernel, slots, keys = 200) {
  const table = new Float64Array(keys * KEY_FIELDS);
  const values = noise(slots.length, 5).map((x, i) => (i % 211 ? x ** 3 : Number.NaN));
  const [scores, flags] = [new Float64Array(slots.length), new Uint8Array(slots.length)];
  const opened = new Float64Array(2 * slots.length);
  const count = kernel(table, 5, 0.9, 0.3, 3, slots, values, scores, flags, opened);
  return { table, scores, flags, opened: opened.slice(0, 2 * count), count };
}

describe.each(INSTRUCTION_SETS)('keyed, %s', (_, native) => {
  test.each([
    ['in order', (i) => i % 197],
    ['scattered', (i) => (i * 11) % 37],
    ['repeated', (i) => (i * i) % 7],
  ])('equals the fallback with slots %s', (_name, slotAt) => {
    const slots = Int32Array.from({ length: 5000 }, (_slot, i) => slotAt(i));
    const expected = scanKeyed(ewmaScanKeyed, slots);
    expect(expected.count).toBeGreaterThan(0);
    expect(scanKeyed(native.ewmaScanKeyed, slots)).toEqual(expected);
  });

  test.each([
    ['whole rounds', (i) => (i * 37 + 11 * Math.floor(i / 400)) % 400],
    ['rounds with holes', (i) => 399 - ((i * 7) % 300) - Math.floor(((i * 7) % 300) / 5)],
    ['rounds and then repeats', (i) => (i < 3000 ? (i * 37) % 400 : (i * i) % 7)],
  ])('equals the fallback on shuffled %s', (_name, slotAt) => {
    const slots = Int32Array.from({ length: 5000 }, (_slot, i) => slotAt(i));
    const expected = scanKeyed(ewmaScanKeyed, slots, 400);
    expect(expected.count).toBeGreaterThan(0);
    expect(scanKeyed(native.ewmaScanKeyed, slots, 400)).toEqual(expected);
    slots[300] = 400;
    expect(() => scanKeyed(native.ewmaScanKeyed, slots, 400)).toThrow(/within the table/);
  });

  test.each([-1, 200, 2 ** 31 - 8])('refuses slots from %i on', (first) => {
    const slots = Int32Array.from({ length: 8 }, (_slot, i) => first + i);
    expect(() => scanKeyed(native.ewmaScanKeyed, slots)).toThrow(/within the table/);
  });
});
