// Damages valid snapshots behind their checksum, restores them, and uses what comes back. The
// outcome must be an OddbeatError or an object that works. ODDBEAT_FUZZ_RUNS is the number of
// damaged copies of each snapshot, and ODDBEAT_FUZZ_SEED picks other ones.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createContext, Script } from 'node:vm';
import {
  createDetector,
  createMonitor,
  fit,
  OddbeatError,
  repairSync,
  restoreAutoencoder,
  restoreDetector,
  restoreModel,
  restoreMonitor,
  trainAutoencoder,
} from 'oddbeat';
import { describe, expect, test, vi } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { allMethods, isStreaming } from '../../lib/detectors/select.js';
import { BACKENDS } from '../support/expect.js';
import { eventful, HOUR, hourly } from '../support/series.js';
import { mutate, pick } from './mutate.js';

const RUNS = Number(process.env.ODDBEAT_FUZZ_RUNS ?? 60);
const SEED = Number(process.env.ODDBEAT_FUZZ_SEED ?? 1);
vi.setConfig({ testTimeout: 120_000 + 1000 * RUNS });

const HANG_MS = 30_000;
const HUGE_BYTES = 2 ** 28;

const past = eventful(240);
const next = eventful(60, 2).fill(Number.NaN, 5, 8);
const twoColumns = (values) => ({ columns: { a: values, b: values.toReversed() } });
const everyDays = (days) => Array.from(past, (_, t) => t * days * 24 * HOUR);

// A test's own timeout cannot end a loop that never yields, and a script's can.
const watched = { script: new Script('work()'), context: createContext() };

function withinBounds(work) {
  const before = process.memoryUsage().arrayBuffers;
  watched.context.work = work;
  try {
    watched.script.runInContext(watched.context, { timeout: HANG_MS });
  } finally {
    assert(process.memoryUsage().arrayBuffers - before < HUGE_BYTES, 'a huge allocation');
  }
}

function fuzz(kind, snapshots, use) {
  const random = new Random(SEED);
  for (const snapshot of snapshots) use(snapshot, {});
  let refused = 0;
  for (let run = 0; run < RUNS; run++) {
    const { bytes, paths } = mutate(kind, pick(snapshots, random), random);
    try {
      withinBounds(() => use(bytes, { backend: BACKENDS[run % 2] }));
    } catch (error) {
      if (!(error instanceof OddbeatError) || error.code === 'INTERNAL') {
        throw new Error(`run ${run} changed ${paths}: ${error.message}`, { cause: error });
      }
      refused++;
    }
  }
  // Damage that is always refused would leave the objects untried.
  expect(refused).toBeLessThan(RUNS);
}

function checkStream({ scores, flags, events }, flushed) {
  assert(scores.length === next.length && flags.every((flag) => flag <= 1), 'bad flags');
  for (const event of [...events, ...flushed]) {
    const rows = [event.start, event.end, event.peak];
    const isSound = rows.every((row) => Number.isInteger(row) && row >= 0);
    assert(isSound && typeof event.kind === 'string', `bad event ${JSON.stringify(event)}`);
  }
}

const streams = [
  ...allMethods()
    .filter((method) => isStreaming(method) && method.name !== 'prediction-error')
    .map(({ name }) => [name, { method: name }]),
  ['joint knn-cad', { method: 'knn-cad', joint: true, warmup: 30, holdOff: true }],
  ['second-moment knn-ldcd', { method: 'knn-ldcd', warmup: 30, metric: 'second-moment' }],
  ['prediction-error', { method: 'prediction-error', forecaster: await fit(past) }],
];

describe.each(streams)('%s', (_, options) => {
  function detectorAfter(input) {
    const detector = createDetector(options);
    detector.pushMany(input);
    return detector.snapshot();
  }

  test('in a detector', () => {
    const snapshots = [0, 20, 97, 240].map((length) => detectorAfter(past.subarray(0, length)));
    fuzz('detector', snapshots, (bytes, backend) => {
      const detector = restoreDetector(bytes, backend);
      detector.push(500);
      checkStream(detector.pushMany(next, hourly(next.length)), detector.flush());
      detector.snapshot();
    });
    if (options.forecaster) return;
    fuzz('detector', [detectorAfter(twoColumns(past))], (bytes, backend) => {
      const detector = restoreDetector(bytes, backend);
      checkStream(detector.pushMany(twoColumns(next)), detector.flush());
    });
  });

  test('in a monitor', () => {
    const monitor = createMonitor({ ...options, maxKeys: 3, maxIdleMs: 1e9 });
    for (const key of ['a', 7]) monitor.pushMany(new Array(240).fill(key), past, hourly(240));
    const keys = Array.from(next, (_, t) => (t < 56 ? ['a', 7][t % 2] : t));
    fuzz('monitor', [monitor.snapshot()], (bytes, backend) => {
      const restored = restoreMonitor(bytes, { ...backend, onWarning() {} });
      restored.push('a', 500);
      checkStream(restored.pushMany(keys, next), restored.flush());
      restored.snapshot();
    });
  });
});

function useModel(input) {
  return (bytes, backend) => {
    const model = restoreModel(bytes, backend);
    for (let round = 0; round < 2; round++) {
      const { columns, times = [], ...own } = model.forecast(4);
      for (const { mean, lower, upper } of columns ? Object.values(columns) : [own]) {
        assert([...mean, ...lower, ...upper, ...times].every(Number.isFinite), 'bad forecast');
      }
      model.update(input);
    }
    model.snapshot();
  };
}

const FEW = next.subarray(0, 9);

test.each([
  ['sarima', { values: past, times: hourly(240) }, { order: [1, 1, 1], period: 6 }],
  ['sarima', { values: past, times: everyDays(1) }, { period: 1, timeZone: 'Europe/Berlin' }],
  ['ets', { values: past, times: Array.from(past, (_, t) => Date.UTC(2000, t)) }, {}],
  ['ets', twoColumns(past), { period: 30, transform: 'log' }],
  ['var', twoColumns(past), { lags: 2 }],
  ['auto', twoColumns(past), { target: 'b', period: 1 }],
])('a model of the family %s, case %#', async (model, input, options) => {
  const snapshot = (await fit(input, { model, ...options })).snapshot();
  fuzz('model', [snapshot], useModel(input.columns ? twoColumns(FEW) : FEW));
});

const networks = JSON.parse(readFileSync('test/fixtures/snapshots/networks-format-1.json', 'utf8'));

test.each(Object.keys(networks))('a model of the family %s', (name) => {
  fuzz('model', [Buffer.from(networks[name].snapshot, 'base64')], useModel(twoColumns(FEW)));
});

test('a direct network', () => {
  const { model } = JSON.parse(
    readFileSync('test/fixtures/snapshots/direct-networks.json', 'utf8'),
  );
  fuzz('model', [Buffer.from(model.snapshot, 'base64')], useModel(FEW));
});

test('an autoencoder', async () => {
  const snapshot = (await trainAutoencoder(past, { hidden: 2 })).snapshot();
  fuzz('autoencoder', [snapshot], (bytes, backend) => {
    const options = { method: 'autoencoder', search: 'line', ...backend };
    const { changes } = repairSync(next, { ...options, model: restoreAutoencoder(bytes) });
    assert(
      changes.every(({ to }) => Number.isFinite(to)),
      'bad replacement',
    );
  });
});
