import { readFileSync } from 'node:fs';
import { detectSync } from 'oddbeat';
import { expect, test, vi } from 'vitest';
import { hourly, noise } from '../support/series.js';
import { runCli, scratchFiles, startCli } from './support.js';

const file = scratchFiles();
const times = hourly(200);
const values = noise(200, 3, { mean: 20 }).map((value, row) => (row === 150 ? 99 : value));
const iso = (row) => new Date(times[row]).toISOString();
const csv = (header, line) => `${[header, ...times.flatMap((_, row) => line(row))].join('\n')}\n`;
const plain = csv('time,load', (row) => `${iso(row)},${values[row]}`);
const PEWMA = ['--method', 'pewma', '--sigmas', '6'];

test('prints a plain table of events, and the columns on standard error', async () => {
  const { stdout, stderr, code } = await runCli(['detect', file('a.csv', plain), ...PEWMA]);
  expect(stdout).toMatch(
    /^time +row +length +kind +value .*\n2024-01-07 06:00 +150 +1 +anomaly +99 .*\n$/,
  );
  expect(stderr).toContain('200 rows; time: time; value: load');
  expect(code).toBe(0);
});

test("--json is the library's result, with null for NaN", async () => {
  const { stdout, code } = await runCli(['detect', ...PEWMA, '--json', '--fail-on-events'], plain);
  const found = detectSync({ values, times }, { method: 'pewma', sigmas: 6 });
  const asLists = (_, value) => (ArrayBuffer.isView(value) ? [...value] : value);
  expect(JSON.parse(stdout)).toEqual(JSON.parse(JSON.stringify(found, asLists)));
  expect(code).toBe(3);
});

test('a key that fails costs the others nothing, and keys stay text', async () => {
  const long = csv('time,host,load', (row) => [
    `${iso(row)},a\x1b[2J,${values[row]}`,
    ...(row < 3 ? [`${iso(row)},new,1`] : []),
  ]);
  const { stdout, stderr, code } = await runCli(['detect', '-', ...PEWMA], long);
  expect(stdout).toMatch(/\na\\u001b\[2J +2024-01-07 06:00 +153 /);
  expect(stderr).toMatch(/error: key "new": .*received 3/);
  expect(code).toBe(1);
});

test('a wide table names the column of each event', async () => {
  const wide = csv('calm,load', (row) => `${values[row % 100]},${values[row]}`);
  expect((await runCli(['detect', ...PEWMA], wide)).stdout).toMatch(/150 +1 +anomaly +load +99/);
});

test.each([
  [['--method', 'ewma', '--beta', '0.1'], 2, /ewma has no --beta/],
  [['--method', 'ewma', '--warmup', 'many'], 2, /--warmup: expected an integer.*"many"/],
  [['--nonsense'], 2, /unknown option/],
  [[...PEWMA, '--value', 'lod'], 2, /expected one of "time", "load", received "lod"/],
  [[...PEWMA, 'absent.csv'], 1, /^error: absent.csv: Cannot read the input: no such file/],
])('%j ends with %i', async (args, exit, message) => {
  const { stdout, stderr, code } = await runCli(['detect', ...args], plain);
  expect({ stdout, code }).toEqual({ stdout: '', code: exit });
  expect(stderr).toMatch(message);
});

test('--version and --help', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(await runCli(['--version'])).toMatchObject({ stdout: `${version}\n`, code: 0 });
  expect((await runCli(['detect', '--help'])).stdout).toMatch(/Examples:.*Exit codes:/s);
});

const long = () => file('long.txt', noise(100_000).join('\n'));

test('a closed pipe ends it quietly', async () => {
  const { child, ended } = startCli(['detect', long(), ...PEWMA, '--json']);
  child.stdout.once('data', () => child.stdout.destroy());
  const { stderr, code } = await ended;
  expect(stderr).not.toMatch(/error/i);
  expect(code).toBe(0);
});

test('Ctrl-C ends it quietly', async () => {
  const { child, seen, ended } = startCli(['detect', long(), ...PEWMA, '--json']);
  child.stdout.pause();
  await vi.waitFor(() => expect(seen.stderr).toContain('rows'), { timeout: 60_000 });
  child.kill('SIGINT');
  child.stdout.resume();
  const { stderr, signal } = await ended;
  expect(stderr).not.toMatch(/error/i);
  expect(signal).toBe('SIGINT');
});

test('a method takes a saved model from its file', async () => {
  const input = file('saved.csv', plain);
  await runCli(['repair', input, '-m', 'autoencoder', '--save-model', file('net')]);
  const { stdout } = await runCli(['detect', input, '-m', 'autoencoder', '--model', file('net')]);
  expect(stdout).toMatch(/ 150 +1 +anomaly +99/);
});

test('a report that fails costs no results', async () => {
  const long = csv('time,host,load', (row) =>
    ['a', 'b'].map((key) => `${iso(row)},${key},${values[row]}`),
  );
  const { stdout, stderr, code } = await runCli(
    ['detect', ...PEWMA, '--report', file('two.svg')],
    long,
  );
  expect(stdout).toMatch(/\nb +2024-01-07 06:00/);
  expect(stderr).toContain('error: --report: A picture holds one series');
  expect(code).toBe(1);
});

test('takes holidays, a direction and training rows', async () => {
  const resultOf = async (...flags) =>
    JSON.parse((await runCli(['detect', '--json', ...flags], plain)).stdout);
  const { params, events } = await resultOf(
    '--holidays',
    '2024-01-02,2024-01-03',
    '--train',
    '100',
  );
  expect(params).toMatchObject({ holidays: ['2024-01-02', '2024-01-03'], train: 100 });
  expect(events).toMatchObject([{ start: 150, direction: 'up' }]);
  expect((await resultOf('--direction', 'down')).events).toEqual([]);
});
