// The drivers of a scanner that follows the clock, tried on one whose results are easy to foresee.
import { describe, expect, test } from 'vitest';
import { detectSync } from '../../lib/api/detect.js';
import { flag } from '../../lib/core/options.js';
import { Random } from '../../lib/core/random.js';
import { float64, StateLayout } from '../../lib/core/state.js';
import { CATALOG } from '../../lib/detectors/catalog.js';
import { createDetector } from '../../lib/stream/detector.js';
import { createMonitor, restoreMonitor } from '../../lib/stream/monitor.js';
import { timeZoneOption } from '../../lib/time/zone.js';

// So large that a page holds 128 records.
const layout = new StateLayout('elapsed', 1, {
  seen: float64(),
  value: float64(),
  time: float64(),
  room: float64(10_000),
});

/** Scores the time since the last point, expects its value, and starts an event there if one is 9. */
function scanRecords(slab, indices, values, times, track) {
  indices.forEach((index, i) => {
    const at = index * layout.size;
    const [seen, value, time] = slab.subarray(at, at + 3);
    track.scores[i] = Number.isNaN(values[i]) ? Number.NaN : times[i] - time;
    track.flags[i] = values[i] === 9 ? 1 : 0;
    if (track.expected.length > 0)
      [track.lower[i], track.expected[i], track.upper[i]] = [value - 1, value, value + 1];
    if (values[i] === 9 && seen > 0) {
      track.events.push({
        kind: 'anomaly',
        at: i,
        start: i - 1,
        peak: i,
        end: i,
        time,
        score: 1,
        direction: 'up',
      });
    }
    slab.set([seen + 1, values[i], times[i]], at);
  });
}

let zone: unknown;
CATALOG.push({
  name: 'elapsed',
  options: { keyed: flag({ default: true, help: '' }), timeZone: timeZoneOption },
  seesGaps: true,
  minLength: () => 1,
  pointCost: () => 1e7,
  scanner({ keyed, timeZone }) {
    zone = timeZone;
    return {
      ...{ layout, followsClock: true, hasBand: true, lookback: 0, ...(keyed && { scanRecords }) },
      settled: (memory, at) => Math.min(1, memory[at] / 4),
      scan: (state, [values], track, times) =>
        scanRecords(state, new Int32Array(values.length), values, times, track),
    };
  },
});

const options = { method: 'elapsed', backend: 'ts' };
const values = [1, 2, 9, 4, 5];
const times = [10, 20, 50, 60, 61];
const scores = Float64Array.of(10, 10, 30, 10, 1);
const expected = Float64Array.of(0, 1, 2, 9, 4);
const event = { kind: 'anomaly', start: 1, peak: 2, end: 2, time: 20, score: 1, direction: 'up' };

test('a push gives the band, how settled the series is, and an event that began earlier', () => {
  const detector = createDetector(options);
  const results = values.map((value, row) => detector.push(value, times[row]));
  expect(results[2]).toEqual({
    score: 30,
    flag: true,
    expected: 2,
    lower: 1,
    upper: 3,
    settled: 0.75,
    events: [event],
  });
  expect(createDetector(options).pushMany(values, times)).toMatchObject({
    scores,
    expected,
    events: [event],
  });
});

test('without times it is handed NaN, and its events have none', () => {
  const { time: _, ...timeless } = event;
  for (const found of [createDetector(options).pushMany(values), detectSync(values, options)]) {
    expect(found.scores.every(Number.isNaN)).toBe(true);
    expect(found.events).toEqual([timeless]);
  }
});

test('a batch call shows it the real times in order, and the zone', () => {
  const input = { values: values.toReversed(), times: times.toReversed() };
  const found = detectSync(input, { ...options, timeZone: 'Asia/Tokyo' });
  expect(found.scores.toReversed()).toEqual(scores);
  expect(found.events).toEqual([{ ...event, start: 2, end: 3 }]);
  expect(found.warnings.map(({ code }) => code)).toEqual(['UNSORTED_TIMES']);
  expect(zone).toBe('Asia/Tokyo');
});

test('an ensemble hands on the times, and no filled gap', () => {
  const ensemble = { method: 'ensemble', methods: ['elapsed'], backend: 'ts' };
  const even = [10, 20, 50, 60, 70];
  for (const found of [
    createDetector(ensemble).pushMany(values, even),
    detectSync({ values, times: even }, ensemble),
  ]) {
    expect(found.scores[2]).toBeGreaterThanOrEqual(0.75);
    expect(found.events).toMatchObject([{ start: 2, time: 50 }]);
  }
});

test('each column has its own band', () => {
  const detector = createDetector(options);
  expect(detector.pushMany({ columns: { a: values, b: times } }, times).columns.a).toMatchObject({
    scores,
    expected,
  });
  expect(detector.push({ b: 0, a: 9 }, 70)).toMatchObject({
    ...{ score: 9, flag: true, settled: 1, events: [{ column: 'a', start: 4, time: 61 }] },
    columns: { a: { expected: 5, flag: true }, b: { expected: 61, flag: false } },
  });
});

describe.each([true, false])('a monitor, with keyed %s', (keyed) => {
  test.each(['accept', 'skip'])(
    'equals one detector per key over several pages, with late %s',
    (late) => {
      const random = new Random(1);
      const settings = { ...options, keyed, late };
      const detectors = new Map();
      let monitor = createMonitor(settings);
      let now = 0;
      for (const [round, length] of [600, 5000, 0, 7, 200, 600, 600].entries()) {
        const keys = Array.from({ length }, (_, i) => (round === 0 ? i >> 1 : random.below(300)));
        const points = keys.map(() => (random.below(50) ? random.below(10) : null));
        const clock = keys.map(() => ++now - (round === 0 || random.below(30) ? 0 : 900));
        const wanted = keys.map((key, i) => {
          if (!detectors.has(key)) detectors.set(key, createDetector(settings));
          const result = detectors.get(key).push(points[i], clock[i]);
          return { ...result, events: result.events.map((found) => ({ key, ...found })) };
        });
        const column = (name) => Float64Array.from(wanted, (result) => result[name]);
        if (round === 4) {
          expect(keys.map((key, i) => monitor.push(key, points[i], clock[i]))).toEqual(wanted);
          // More than a whole page.
          for (let key = 100; key < 260; key++)
            expect(monitor.delete(key)).toBe(detectors.delete(key));
          continue;
        }
        expect(monitor.pushMany(keys, points, clock)).toEqual({
          ...{ expected: column('expected'), lower: column('lower'), upper: column('upper') },
          ...{ scores: column('score'), flags: Uint8Array.from(column('flag')) },
          events: wanted.flatMap(({ events }) => events),
        });
        if (round === 5) monitor = restoreMonitor(monitor.snapshot(), { backend: 'ts' });
      }
      expect(monitor.stats().bytesPerKey).toBe(8 * layout.size + 32);
    },
  );

  test('takes one time for all', () => {
    const monitor = createMonitor({ ...options, keyed });
    monitor.pushMany([1, 2], [1, 1], 10);
    expect(monitor.pushMany([1, 2], [1, 9], 25)).toMatchObject({
      scores: Float64Array.of(15, 15),
      events: [{ key: 2, start: 0, end: 1, time: 10 }],
    });
  });

  test('gives a refused key no band', () => {
    const monitor = createMonitor({
      ...options,
      keyed,
      maxKeys: 1,
      whenFull: 'keep',
      onWarning() {},
    });
    expect([...monitor.pushMany([1, 2, 1], [5, 6, 7], [1, 2, 3]).expected]).toEqual([
      0,
      Number.NaN,
      5,
    ]);
    expect(monitor.push(2, 1, 4)).toMatchObject({ expected: Number.NaN, settled: 0 });
  });
});
