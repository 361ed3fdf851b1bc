import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import fc from 'fast-check';
import { createDetector, createMonitor, restoreDetector, restoreMonitor } from 'oddbeat';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { BACKENDS, expectError } from '../support/expect.js';

/** A Map of detectors, whose order is that of their last use. */
function naiveMonitor({ maxKeys, whenFull, ...options }) {
  const detectors = new Map();
  return (key, value, time) => {
    if (whenFull === 'keep' && detectors.size === maxKeys && !detectors.has(key)) {
      return { score: Number.NaN, flag: false, events: [] };
    }
    const detector = detectors.get(key) ?? createDetector(options);
    detectors.delete(key);
    if (detectors.size === maxKeys) detectors.delete(detectors.keys().next().value);
    detectors.set(key, detector);
    const { score, flag, events } = detector.push(value, time);
    return { score, flag, events: events.map((event) => ({ key, ...event })) };
  };
}

/** Batches that are whole rounds of the fleet, in order or not, or a few keys at random. */
function* traffic(seed, fleetSize) {
  const random = new Random(seed);
  const fleet = Object.freeze(
    Array.from({ length: fleetSize }, (_, k) => (k % 5 ? `host-${k}` : k)),
  );
  for (let round = 0; round < 120; round++) {
    const style = random.below(10);
    let keys = style < 4 ? fleet : [...fleet];
    if (style === 7) random.shuffle(keys);
    if (style >= 8) keys = Array.from({ length: random.below(40) }, () => fleet[random.below(25)]);
    if (style === 9) keys.push(`stray-${round}`);
    const draw = () => (random.uniform() < 0.05 ? 9 : 1) * random.normal();
    yield {
      keys,
      values: keys.map(() => (random.uniform() < 0.01 ? null : draw())),
      times: keys.map((_, i) => 100 * (round - (random.uniform() < 0.01 ? 3 : 0)) + i),
      action: random.below(12),
    };
  }
}

const onWarning = () => {};

describe.each(BACKENDS)('on %s', (backend) => {
  test.each(['ewma', 'pewma', 'tssd-ewma'])('%s equals one detector per key', (method) => {
    const settings = fc.record({
      seed: fc.nat(),
      maxKeys: fc.constantFrom(1, 20, 37, 39, 1000),
      whenFull: fc.constantFrom('evict', 'keep'),
      late: fc.constantFrom('accept', 'skip'),
    });
    const property = fc.property(settings, ({ seed, ...rest }) => {
      const options = { method, warmup: 5, ...rest };
      const naive = naiveMonitor(options);
      let monitor = createMonitor({ ...options, backend, onWarning });
      for (const { keys, values, times, action } of traffic(seed, 37)) {
        const expected = keys.map((key, i) => naive(key, values[i], times[i]));
        if (action === 0) monitor = restoreMonitor(monitor.snapshot(), { backend, onWarning });
        if (action === 1) {
          expect(keys.map((key, i) => monitor.push(key, values[i], times[i]))).toEqual(expected);
          continue;
        }
        expect(monitor.pushMany(keys, values, times)).toEqual({
          scores: Float64Array.from(expected, ({ score }) => score),
          flags: Uint8Array.from(expected, ({ flag }) => flag),
          events: expected.flatMap(({ events }) => events),
        });
      }
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });
});

const method = 'pewma';

test('notices a change to an array of keys that it has seen', () => {
  const monitor = createMonitor({ method });
  const keys = ['a', 'b'];
  monitor.pushMany(keys, [1, 2]);
  keys[1] = 'c';
  monitor.pushMany(keys, [1, 2]);
  expect([...monitor.keys()]).toEqual(['a', 'b', 'c']);
  expect(monitor.delete('a')).toBe(true);
  monitor.pushMany(keys, [1, 2]);
  expect(monitor.has('a')).toBe(true);
});

test('counts what it saw, across a restore', () => {
  const monitor = createMonitor({ method, maxKeys: 2, warmup: 2 });
  monitor.pushMany(['a', 'a', 'a', 'a', 'b'], [1, 2, 90, null, 1], [1, 2, 3, 3, 1]);
  monitor.push('c', 1);
  expect(restoreMonitor(monitor.snapshot()).stats()).toEqual({
    ...{ keys: 2, bytesPerKey: 72, points: 6, missing: 1, late: 1 },
    ...{ events: 1, evictedFull: 1, evictedIdle: 0, refused: 0 },
  });
});

test('takes nothing from a batch that it refuses', () => {
  const monitor = createMonitor({ method, late: 'error' });
  monitor.pushMany(['a', 'b'], [1, 2], 10);
  const before = monitor.snapshot();
  expectError(() => monitor.pushMany(['c', 'a'], [1, Infinity]), 'INVALID_INPUT', /row 1/);
  expectError(() => monitor.pushMany(['c', {}], [1, 2]), 'INVALID_INPUT', /keys, row 1/);
  expectError(() => monitor.pushMany(['c'], [1, 2]), 'INVALID_INPUT', /array of 2/);
  expectError(() => monitor.pushMany(['c', 'c'], [1, 2], 11), 'INVALID_INPUT', /key "c"/);
  expectError(() => monitor.push('a', 1, 10), 'INVALID_INPUT', /after 10/);
  expectError(() => monitor.push('x'.repeat(5000), 1), 'LIMIT_EXCEEDED');
  expect(monitor.snapshot()).toEqual(before);
  expectError(() => restoreDetector(before), 'INVALID_SNAPSHOT', /monitor/);
});

describe('a full monitor', () => {
  const rotate = (monitor) => {
    for (let round = 0; round < 3; round++) monitor.pushMany(['a', 'b', 'c'], [1, 2, 3]);
    monitor.push('c', 1);
  };

  test('warns once that it evicts keys before they can score', () => {
    const emit = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    rotate(createMonitor({ maxKeys: 2 }));
    expect(emit.mock.calls).toEqual([
      [expect.stringContaining('full at 2 keys'), { type: 'OddbeatWarning', code: 'KEYS_EVICTED' }],
    ]);
    emit.mockRestore();
  });

  test('does not warn of evicting a key that has had its scores', () => {
    const listener = vi.fn();
    const monitor = createMonitor({ method, warmup: 2, maxKeys: 1, onWarning: listener });
    monitor.pushMany([...'aaab'], [1, 2, 3, 4]);
    expect([monitor.stats().evictedFull, listener.mock.calls]).toEqual([1, []]);
  });

  test('can keep its keys, and counts what it refuses across a restore', () => {
    const listener = vi.fn();
    const monitor = createMonitor({ method, maxKeys: 2, whenFull: 'keep', onWarning: listener });
    rotate(monitor);
    expect(listener.mock.calls).toMatchObject([[{ code: 'KEYS_REFUSED' }]]);
    const restored = restoreMonitor(monitor.snapshot(), { onWarning: listener });
    rotate(restored);
    expect(listener).toHaveBeenCalledTimes(2);
    expect(restored.stats()).toMatchObject({ keys: 2, points: 20, refused: 8, evictedFull: 0 });
    restored.delete('a');
    restored.push('c', 1);
    expect([...restored.keys()]).toEqual(['b', 'c']);
  });
});

afterEach(() => vi.useRealTimers());

test('evicts the keys that have been idle', () => {
  vi.useFakeTimers();
  const monitor = createMonitor({ method, maxIdleMs: 1000 });
  monitor.pushMany(['quiet', 'busy'], [1, 1]);
  vi.advanceTimersByTime(900);
  monitor.push('busy', 1);
  expect(monitor.size).toBe(2);
  vi.advanceTimersByTime(200);
  monitor.push('busy', 1);
  expect([...monitor.keys()]).toEqual(['busy']);
  vi.advanceTimersByTime(5000);
  expect(monitor.stats()).toMatchObject({ keys: 0, evictedIdle: 2 });
});

test('is a step of a pipeline', async () => {
  const points = [1, 2, 1, 2, 50].map((value, time) => ({ key: 'a', value, time }));
  const { watch } = createMonitor({ method, warmup: 4 });
  const events = await pipeline(Readable.from(points), watch, (all) =>
    Readable.from(all).toArray(),
  );
  expect(events).toMatchObject([{ key: 'a', start: 4, time: 4 }]);
});

test('gives up unconfirmed events when flushed', () => {
  const monitor = createMonitor({ method: 'tssd-ewma', warmup: 4 });
  expect(monitor.pushMany([...'aaaaa'], [1, 2, 1, 2, 50]).events).toEqual([]);
  expect(monitor.flush()).toMatchObject([{ key: 'a', kind: 'change-point', start: 4 }]);
  expect(monitor.flush()).toEqual([]);
});
