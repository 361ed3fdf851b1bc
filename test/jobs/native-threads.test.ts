import { expect, test } from 'vitest';
import { runModule } from '../support/processes.js';

/** Sums a long array on three threads, again and again, and gives the totals that came out. */
const SUMS = `
  const [{ runningTotals }] = Object.values(require('node-gyp-build')(process.cwd()));
  const [ones, totals] = [new Float64Array(400000).fill(1), new Float64Array(400001)];
  const sums = new Set();
  for (let round = 0; round < 30; round++) {
    runningTotals(ones, 3, totals.fill(0));
    sums.add(totals.at(-1));
  }`;

test('workers share the threads, and may come and go while the addon is loaded nowhere else', async () => {
  const worker = `${SUMS} require('node:worker_threads').parentPort.postMessage([...sums]);`;
  const { stdout } = await runModule(`
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    for (let wave = 0; wave < 2; wave++) {
      const sums = await Promise.all([0, 1, 2].map(async () => {
        const worker = new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [] });
        const [[sums]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
        return sums;
      }));
      console.log(sums.join());
    }`);
  expect(stdout).toBe('400000,400000,400000\n'.repeat(2));
});

test.each(['', 'process.exit(0);'])('idle threads let the process end: %j', async (ending) => {
  const { stdout } = await runModule(`
    import { createRequire } from 'node:module';
    const require = createRequire(process.cwd() + '/');
    ${SUMS}
    console.log([...sums].join());
    ${ending}`);
  expect(stdout).toBe('400000\n');
});
