import fc from 'fast-check';
import { createMonitor, restoreMonitor } from 'oddbeat';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { BACKENDS, expectError } from '../support/expect.js';

const onWarning = () => {};
afterEach(() => vi.restoreAllMocks());

describe.each(BACKENDS)('on %s', (backend) => {
  test.each(['pewma', 'sd-ewma', 'metric'])('a handle of %s does what its key does', (method) => {
    const settings = fc.record({
      seed: fc.nat(),
      maxKeys: fc.constantFrom(1, 12, 29, 100),
      whenFull: fc.constantFrom('evict', 'keep'),
      late: fc.constantFrom('accept', 'skip', 'error'),
    });
    const property = fc.property(settings, ({ seed, ...rest }) => {
      const random = new Random(seed);
      const options = { method, ...(method !== 'metric' && { warmup: 3 }), ...rest };
      const [byKey, other] = [1, 2].map(() => createMonitor({ ...options, backend, onWarning }));
      let monitor = createMonitor({ ...options, backend, onWarning });
      const fleet = Array.from({ length: 30 }, (_, k) => (k % 3 ? `host-${k}` : k));
      // Each key has two handles, and the second comes from another monitor.
      const names = fleet.map((key) => [monitor.handle(key), other.handle(key), key]);
      for (let round = 0, time = 0; round < 60; round++) {
        const picks = Array.from({ length: random.below(50) }, () => random.below(fleet.length));
        const kinds = 1 + random.below(3);
        const given = picks.map((pick) => names[pick][random.below(kinds)]);
        const keys = picks.map((pick) => fleet[pick]);
        const values = picks.map(() => random.normal() ** 3);
        const times = picks.map(() => ++time * 1000);
        const action = random.below(8);
        if (action === 0) monitor = restoreMonitor(monitor.snapshot(), { backend, onWarning });
        if (action === 1) other.pushMany(given.toReversed(), values);
        if (action === 2) {
          const pick = random.below(fleet.length);
          expect(monitor.delete(names[pick][0])).toBe(byKey.delete(fleet[pick]));
          expect(monitor.has(names[pick][0])).toBe(false);
        }
        const feed = (target, list) =>
          action === 3
            ? list.map((key, i) => target.push(key, values[i], times[i]))
            : target.pushMany(list, values, times);
        expect(feed(monitor, given)).toEqual(feed(byKey, keys));
      }
      expect(Buffer.compare(monitor.snapshot(), byKey.snapshot())).toBe(0);
    });
    fc.assert(property, { seed: 1, numRuns: 6 });
  });
});

test('a handle whose key went idle starts that key anew, and leaves the heir of its slot alone', () => {
  const now = vi.spyOn(performance, 'now').mockReturnValue(0);
  const monitor = createMonitor({ method: 'pewma', warmup: 2, maxIdleMs: 100 });
  const old = monitor.handle('old');
  monitor.pushMany([old, old, old], [1, 2, 1]);
  now.mockReturnValue(1000);
  monitor.pushMany(['heir', 'heir', 'heir'], [5, 6, 5]);
  expect(monitor.has(old)).toBe(false);
  expect(monitor.pushMany([old], [1e6])).toMatchObject({ scores: Float64Array.of(Number.NaN) });
  expect(monitor.push('heir', 50).events).toMatchObject([{ key: 'heir', start: 3 }]);
});

test('making a handle adds no key, and freezing one does no harm', () => {
  const monitor = createMonitor({ method: 'pewma' });
  const cpu = Object.freeze(monitor.handle('cpu'));
  expect([cpu.key, monitor.size]).toEqual(['cpu', 0]);
  monitor.pushMany(['disk', cpu, cpu], [1, 2, 3]);
  expect([...monitor.keys()]).toEqual(['disk', 'cpu']);
  expect(monitor.handle('cpu')).toBe(cpu);
});

test('a batch with a bad key, a copy of a handle or a late point takes nothing', () => {
  const monitor = createMonitor({ method: 'pewma', late: 'error' });
  const cpu = monitor.handle('cpu');
  monitor.pushMany([cpu, cpu], [1, 2], [1, 2]);
  const before = monitor.snapshot();
  expectError(() => monitor.handle(null), 'INVALID_INPUT', /^key: expected a string/);
  for (const bad of [structuredClone(cpu), { key: 'cpu', slot: 0 }, null]) {
    expectError(() => monitor.pushMany([cpu, bad], [1, 2]), 'INVALID_INPUT', /^keys, row 1/);
  }
  expectError(() => monitor.pushMany([cpu, 'cpu'], [1, 2], 3), 'INVALID_INPUT', /key "cpu"/);
  expect(monitor.snapshot()).toEqual(before);
});
