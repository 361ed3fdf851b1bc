// The real SDK feeds the exporter, on a clock that the tests move.
import { execFileSync } from 'node:child_process';
import {
  AggregationType,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics';
import { createAlerter } from 'oddbeat/alerts';
import { createMetricExporter } from 'oddbeat/otel';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { hooksOf } from '../../lib/alerts/hooks.js';
import { formatSeries } from '../../lib/alerts/labels.js';
import { Random } from '../../lib/core/random.js';
import { expectError } from '../support/expect.js';

const MINUTE = 60_000;
const START = Date.UTC(2026, 2, 2);

beforeEach(() =>
  vi.useFakeTimers({
    now: START,
    toFake: ['Date', 'setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'setImmediate'],
  }),
);
afterEach(() => vi.useRealTimers());

/** A service that watches itself. `buckets` has each series' values by its title. */
function service({ rules, interval = 10_000, views, limit, override, ...options } = {}) {
  const [warnings, notices, buckets] = [[], [], {}];
  const alerter = createAlerter({
    rules,
    onWarning: ({ code }) => warnings.push(code),
    onNotice: (notice) => notices.push(notice),
  });
  hooksOf(alerter).listen({
    onBucket({ name, labels, value }) {
      buckets[formatSeries(name, labels)] ??= [];
      buckets[formatSeries(name, labels)].push(value);
    },
  });
  const exporter = { ...createMetricExporter(alerter, options), ...override };
  const reader = new PeriodicExportingMetricReader({
    exporter,
    exportIntervalMillis: interval,
    cardinalityLimits: limit && { default: limit },
  });
  const provider = new MeterProvider({ readers: [reader], views });
  return { alerter, provider, meter: provider.getMeter('test'), warnings, notices, buckets };
}

/** Calls `work` in the middle of every second. */
async function run(minutes, work = () => {}) {
  for (let second = 0; second < 60 * minutes; second++) {
    await vi.advanceTimersByTimeAsync(500);
    work(second);
    await vi.advanceTimersByTimeAsync(500);
  }
}

function expectNear(values, expected, share) {
  expect(values.length).toBeGreaterThan(0);
  for (const value of values)
    expect(Math.abs(value / expected - 1), `${values}`).toBeLessThanOrEqual(share);
}

describe.each(['delta', 'cumulative'])('%s', (temporality) => {
  test.each([10_000, 25_000, 59_000, 60_000, 61_000])(
    'a steady counter is steady in every bucket, with exports %i ms apart',
    async (interval) => {
      await vi.advanceTimersByTimeAsync(57_000);
      const { meter, buckets, warnings } = service({ temporality, interval });
      const requests = meter.createCounter('requests');
      await run(12, () => requests.add(2, { route: '/pay' }));
      expectNear(buckets['requests{route="/pay"}'], 120, 0.03);
      expect(warnings).toEqual([]);
    },
  );

  test('a counter that goes idle is zero, and silent', async () => {
    const { meter, buckets, notices } = service({
      temporality,
      rules: [{ match: 'requests', silence: '3m' }],
    });
    const requests = meter.createCounter('requests');
    await run(4, () => requests.add(1));
    await run(6);
    expect(buckets.requests.slice(-4)).toEqual([0, 0, 0, 0]);
    expect(notices.map(({ incident }) => incident.kind)).toContain('silence');
  });

  test.each([
    [undefined, 60],
    ['counter', 1],
  ])('an observed counter survives a reset, with the type %s', async (type, expected) => {
    const { meter, buckets } = service({ temporality, rules: [{ match: 'bytes', type }] });
    let total = 1e6;
    meter.createObservableCounter('bytes').addCallback((result) => result.observe(total));
    await run(8, (second) => {
      total = second === 240 ? 1 : total + 1;
    });
    expectNear(buckets.bytes, expected, 0.01);
  });

  test('the total that an observed counter starts with is no increase', async () => {
    const { meter, buckets } = service({ temporality, interval: MINUTE });
    meter
      .createObservableCounter('bytes')
      .addCallback((result) => result.observe(Date.now() / 1000));
    await run(6);
    expectNear(buckets.bytes, 60, 0.01);
  });

  test('an up-down counter is its level', async () => {
    const override = temporality === 'delta' && { selectAggregationTemporality: () => 0 };
    for (const { meter, buckets } of [service({ temporality }), service({ override })]) {
      const queue = meter.createUpDownCounter('queue');
      queue.add(7);
      await run(4, (second) => queue.add(second % 2 ? -3 : 3));
      expectNear(buckets.queue, 7, 0);
    }
  });

  test('a gauge is its mean, and NaN is no reading', async () => {
    const { meter, buckets, alerter } = service({ temporality });
    let reads = 0;
    meter
      .createObservableGauge('heap')
      .addCallback((result) => result.observe(reads++ % 2 ? NaN : -4.5));
    await run(3);
    expectNear(buckets.heap, -4.5, 0);
    expect(alerter.stats().invalid).toBe(0);
  });

  test.each([
    ['p95', 0.03],
    ['p50', 0.03],
    ['mean', 1e-9],
    ['sum', 0.02],
    ['count', 0.02],
  ])('the %s of a histogram follows its values as the scale changes', async (aggregate, share) => {
    const { meter, buckets } = service({ temporality, rules: [{ match: 'took', aggregate }] });
    const took = meter.createHistogram('took', { unit: 's' });
    const random = new Random(1);
    const sample = Array.from({ length: 100 }, () => 0.02 * Math.exp(0.4 * random.normal())).sort(
      (a, b) => a - b,
    );
    const sum = sample.reduce((total, value) => total + value);
    const truth = { p95: sample[94], p50: sample[49], mean: sum / 100, sum: 60 * sum, count: 6000 }[
      aggregate
    ];
    const scaled = (factor) => () => {
      for (const value of sample) took.record(factor * value);
    };
    await run(4, scaled(1));
    expectNear(buckets.took.splice(0), truth, share);
    await run(4, scaled(30));
    expectNear(buckets.took.slice(-1), aggregate === 'count' ? truth : 30 * truth, share);
    expectNear(buckets['took.count'], 6000, 0.02);
  });

  test('explicit buckets give percentiles between their bounds, which include the upper', async () => {
    const { meter, buckets } = service({
      temporality,
      histograms: 'explicit',
      rules: [{ match: 'took', labels: { p: '50' }, aggregate: 'p50' }],
    });
    const took = meter.createHistogram('took');
    await run(3, () => {
      for (let value = 1; value <= 100; value++) took.record(value);
      for (const value of [25, 25, 25, 20_000]) took.record(value, { p: '50' });
    });
    expectNear(buckets.took, 95, 0.02);
    expectNear(buckets['took{p="50"}'], 25, 0.02);
  });

  test('seconds in the default bounds are warned of', async () => {
    const views = [
      { instrumentName: 'took', aggregation: { type: AggregationType.EXPLICIT_BUCKET_HISTOGRAM } },
    ];
    const { meter, warnings } = service({ temporality, views });
    const took = meter.createHistogram('took', { unit: 's' });
    await run(1, () => {
      for (let i = 1; i <= 20; i++) took.record(i / 100);
    });
    expect(warnings).toEqual(['OTEL_COARSE_BUCKETS']);
  });
});

test('a gauge that is no longer observed is silent, though nothing is exported any more', async () => {
  const { meter, notices } = service({ rules: [{ match: 'heap', silence: '2m' }] });
  let isObserved = true;
  meter.createObservableGauge('heap').addCallback((result) => isObserved && result.observe(5));
  await run(3);
  isObserved = false;
  await run(5);
  expect(notices[0]).toMatchObject({ change: 'opened', incident: { kind: 'silence' } });
});

test("1 and '1' are two series, the order of keys does not count, and arrays are text", async () => {
  const { meter, buckets } = service();
  const gauge = meter.createGauge('g');
  await run(3, (second) => {
    gauge.record(1, { code: 1 });
    gauge.record(2, { code: '1' });
    gauge.record(3, second % 20 < 10 ? { a: ['x', 'y'], b: true } : { b: true, a: ['x', 'y'] });
  });
  expect(Object.entries(buckets).map(([title, values]) => [title, values.at(-1)])).toEqual([
    ['g{code="1"}', 1],
    ['g{code="1",otel.types="string"}', 2],
    ['g{a="[\\"x\\",\\"y\\"]",b="true"}', 3],
  ]);
});

test("the SDK's overflow is one series, with one warning", async () => {
  const { meter, warnings, buckets } = service({ limit: 3 });
  const requests = meter.createCounter('requests');
  await run(3, (second) => requests.add(1, { user: second % 10 }));
  expect(warnings).toEqual(['OTEL_OVERFLOW']);
  expect(buckets['requests{otel.metric.overflow="true"}'].at(-1)).toBeCloseTo(48, -1);
});

test('exports that are slower than the step are warned of', async () => {
  const { meter, warnings } = service({ interval: 2 * MINUTE });
  const requests = meter.createCounter('requests');
  await run(5, () => requests.add(1));
  expect(warnings).toContain('OTEL_SLOW_EXPORTS');
});

test('a service whose latency triples pages once, and says when it is over', async () => {
  const { meter, notices, provider } = service({ interval: MINUTE });
  const took = meter.createHistogram('http.server.request.duration', { unit: 's' });
  const random = new Random(2);
  for (let minute = 0; minute < 1600; minute++) {
    const level = minute >= 1500 && minute < 1520 ? 0.3 : 0.1;
    for (let i = 0; i < 100; i++)
      took.record(level * Math.exp(0.2 * random.normal()), { 'http.route': '/pay' });
    await vi.advanceTimersByTimeAsync(MINUTE);
  }
  await provider.shutdown();
  const changes = notices.filter(({ change }) => change !== 'updated');
  expect(changes.map(({ change }) => change)).toEqual(['opened', 'resolved']);
  expect(changes[0].incident.summary).toMatch(
    /^http\.server\.request\.duration\{http\.route="\/pay"\} p95 is 0\.[34]/,
  );
});

test('the resource gives labels, negative and zero bins count, and an odd metric costs no other', () => {
  const alerter = createAlerter({ clock: 'data', rules: [{ match: 'drift', aggregate: 'p25' }] });
  const times = { startTime: [START / 1000, 0], endTime: [START / 1000 + 30, 0] };
  const metric = (name, value) => ({
    descriptor: { name },
    aggregationTemporality: 0,
    dataPointType: 1,
    dataPoints: [{ attributes: {}, ...times, value }],
  });
  const side = { offset: 3 * 256, bucketCounts: [4] };
  const drift = { count: 10, scale: 8, zeroCount: 2, positive: side, negative: side };
  const resource = { attributes: { 'service.name': 'pay', 'process.pid': 7 } };
  const done = vi.fn();
  alerter.advance(START);
  createMetricExporter(alerter).export(
    { resource, scopeMetrics: [{ metrics: [metric('odd', {}), metric('drift', drift)] }] },
    done,
  );
  alerter.advance(START + MINUTE);
  expect(done.mock.calls).toMatchObject([[{ code: 1, error: { code: 'INVALID_INPUT' } }]]);
  const series = [...hooksOf(alerter).allSeries()].find(({ name }) => name === 'drift');
  expect(series.labels).toEqual({ 'service.name': 'pay' });
  expectNear([series.value], -8, 0.02);
});

test('bad arguments are refused', () => {
  expectError(() => createMetricExporter({}), 'INVALID_INPUT', /createAlerter/);
  expectError(() => createMetricExporter(createAlerter(), { temporality: 1 }), 'INVALID_OPTION');
});

test("its types fit the SDK's", () => {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext'.split(' ');
  const args = ['node_modules/typescript/bin/tsc', ...flags, 'test/adapters/otel-types.ts'];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8' })).toBe('');
});
