import { expect, test } from 'vitest';
import { CATALOG } from '../../lib/detectors/catalog.js';
import { tableSpecs } from '../../lib/io/options.js';
import { runCli } from './support.js';

test('lists every method', async () => {
  const { stdout } = await runCli(['methods']);
  for (const { name } of CATALOG) expect(stdout).toMatch(new RegExp(`^${name} `, 'm'));
});

test("shows one method's flags, as text and as JSON", async () => {
  expect((await runCli(['methods', 'pewma'])).stdout).toMatch(
    /--warmup <number>\n.*\n.*Default: \d+/,
  );
  const { streams, options } = JSON.parse((await runCli(['methods', 'pewma', '--json'])).stdout);
  expect(streams).toBe(true);
  expect(options).toContainEqual(expect.objectContaining({ name: 'beta', flag: '--beta' }));
});

test('no option of a method has the name of a shared flag', () => {
  const shared = [...Object.keys(tableSpecs), 'json', 'chart', 'state', 'replay', 'late', 'report'];
  const names = CATALOG.flatMap(({ options }) => Object.keys(options));
  // The zone means the same to the reader and to a method, so one flag serves both.
  expect(names.filter((name) => shared.includes(name) && name !== 'timeZone')).toEqual([]);
});
