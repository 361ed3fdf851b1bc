import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runCli, startCli } from './support.js';

test('lists the races whose names hold a word, in any case', async () => {
  const { stdout, code } = await runCli(['bench', '--list', '--json', 'KNN', 'pelt']);
  const names = JSON.parse(stdout);
  expect(code).toBe(0);
  expect(new Set(names.map((name) => /knn|pelt/.exec(name)?.[0]))).toEqual(
    new Set(['knn', 'pelt']),
  );
});

test('gives both times and their ratio as JSON', { timeout: 60_000 }, async () => {
  const { stdout, code } = await runCli(['bench', '--json', 'constant mean, 2,000']);
  const { machine, results } = JSON.parse(stdout);
  const [{ seconds, ratio }] = results;
  expect(code).toBe(0);
  expect(machine.node).toBe(process.version);
  expect(results).toHaveLength(1);
  expect(ratio).toBe(seconds.fallback / seconds.native);
});

test('refuses a name that no race has', async () => {
  const { stdout, stderr, code } = await runCli(['bench', 'no-such-race']);
  expect({ stdout, code }).toEqual({ stdout: '', code: 2 });
  expect(stderr).toMatch(/--list.*no-such-race/);
});

test('stops in the middle of a race', { timeout: 60_000 }, async () => {
  const { child, ended } = startCli(['bench', 'matrix profile']);
  child.stdout.once('data', () => child.kill('SIGTERM'));
  const { stdout, stderr, signal } = await ended;
  expect({ stderr, signal }).toEqual({ stderr: '', signal: 'SIGTERM' });
  expect(stdout).not.toContain('fallback');
});

test('carries the licences of what it bundles', () => {
  const bundle = readFileSync('dist/esm/bench.js', 'utf8');
  for (const name of ['benchmark', 'lodash', 'platform']) {
    expect(bundle).toContain(readFileSync(`node_modules/${name}/LICENSE`, 'utf8').trim());
  }
});
