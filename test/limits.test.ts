// Work past a limit must be refused before it takes memory or time, so each call runs under a cap.
import { expect, test } from 'vitest';
import { runModule } from './support/processes.js';

const MOST_MEGABYTES = 400;
const MOST_CPU_SECONDS = 15;

// A typed array takes no memory until it is written, and a sparse array never does.
const PRELUDE = `
  import * as oddbeat from 'oddbeat';
  const { backtest, createMonitor, detect, evaluate, findMotifs, fit, forecast, repair } = oddbeat;
  const noise = (length, seed) => oddbeat.generateSeries({ length, seed, outliers: 0 }).values;
  const columns = (count, make) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => ['c' + index, make(index)]));
  const wide = { model: 'sarima', order: [0, 0, 0], seasonalOrder: [0, 1, 0], period: 400 };
  const timed = (values) => ({ values, times: values.map((_, row) => row) });
`;

const REFUSALS = {
  length: [
    ['detect(new Float64Array(1e8 + 1))', 'LIMIT_EXCEEDED', /length.*100,000,000/],
    ['repair(new Array(4e9))', 'LIMIT_EXCEEDED', /length.*100,000,000/],
    ['oddbeat.generateSeries({ length: 1e9 })', 'INVALID_OPTION', /length/],
    ['findMotifs(new Float64Array(2e6 + 1))', 'LIMIT_EXCEEDED', /2,000,000/],
    ['forecast(noise(50), { horizon: 1e9 })', 'INVALID_OPTION', /horizon/],
  ],
  window: [
    ["detect(noise(99), { method: 'knn-cad', window: 1e6 })", 'INVALID_OPTION', /window.*512/],
    ["detect(noise(99), { method: 'discord', window: 1e9 })", 'INVALID_OPTION', /window/],
    ['findMotifs(noise(3e5), { window: 1e5, count: 1000 })', 'LIMIT_EXCEEDED', /count × length/],
    [
      'evaluate({ flags: new Uint8Array(2e6), scores: noise(2e6) }, new Uint8Array(2e6).map((_, t) => t % 999 === 0), { vusWindow: 1e4 })',
      'LIMIT_EXCEEDED',
      /vusWindow/,
    ],
  ],
  orders: [
    ["fit(noise(99), { model: 'sarima', order: [1e6, 0, 0] })", 'INVALID_OPTION', /order/],
    ['fit(noise(9000), { ...wide, period: 1440 })', 'LIMIT_EXCEEDED', /lag.*'ets'/],
    ["fit(noise(2e5), { model: 'var', lags: 500 })", 'LIMIT_EXCEEDED', /lags/],
    [
      "detect(new Float64Array(3e6), { method: 'garch', p: 20, q: 20 })",
      'LIMIT_EXCEEDED',
      /p \+ q/,
    ],
    ['backtest(noise(6000), { ...wide, train: 900, horizon: 1900 })', 'LIMIT_EXCEEDED', /origins/],
    ['(await fit(timed(noise(500)), wide)).update([1], [9e5])', 'LIMIT_EXCEEDED', /no row/],
  ],
  columns: [
    ['detect({ columns: columns(1001, () => [1]) })', 'LIMIT_EXCEEDED', /columns.*1,000/],
    ['repair({ columns: columns(3, () => new Array(5e7)) })', 'LIMIT_EXCEEDED', /rows times/],
    [
      "fit({ columns: columns(201, (seed) => noise(500, seed)) }, { model: 'var' })",
      'LIMIT_EXCEEDED',
      /columns.*200/,
    ],
  ],
  keys: [
    ['createMonitor({ maxKeys: 1e7 + 1 })', 'INVALID_OPTION', /maxKeys/],
    ["createMonitor().push('k'.repeat(4097), 1)", 'LIMIT_EXCEEDED', /key.*4,096/],
  ],
  'snapshot size': [
    ['oddbeat.restoreMonitor(new Uint8Array(2 ** 31))', 'LIMIT_EXCEEDED', /bytes in a snapshot/],
    ['oddbeat.restoreModel(new Uint8Array(2 ** 31))', 'LIMIT_EXCEEDED', /bytes in a snapshot/],
  ],
};

test.each(Object.entries(REFUSALS))('too much %s is refused under a cap', async (_, refusals) => {
  const { stdout } = await runModule(
    `${PRELUDE}
    const errors = [];
    for (const call of [${refusals.map(([code]) => `async () => ${code}`)}]) {
      errors.push(await call().then(() => ({}), (error) => ({ ...error, message: error.message })));
    }
    console.log(JSON.stringify({ errors, usage: process.resourceUsage() }));`,
    { timeout: 60_000, env: { ...process.env, NODE_OPTIONS: '--max-old-space-size=128' } },
  );
  const { errors, usage } = JSON.parse(stdout);
  expect(errors).toEqual(
    refusals.map(([, code, message]) => ({
      name: 'OddbeatError',
      code,
      message: expect.stringMatching(message),
    })),
  );
  expect(usage.maxRSS / 1024).toBeLessThan(MOST_MEGABYTES);
  expect(usage.userCPUTime / 1e6).toBeLessThan(MOST_CPU_SECONDS);
});
