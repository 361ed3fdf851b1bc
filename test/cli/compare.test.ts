import { compare, generateSeries } from 'oddbeat';
import { expect, test } from 'vitest';
import { runCli, scratchFiles } from './support.js';

const file = scratchFiles();
const [first, second] = [1, 2].map((seed) => generateSeries({ length: 400, seed }));
const lines = ({ values, labels }, prefix = '') =>
  [...values].map((value, row) => `${prefix}${value},${labels[row]}\n`).join('');
const csv = (series) => `value,label\n${lines(series)}`;
const paths = [file('first.csv', csv(first)), file('second.csv', csv(second))];

test('prints a ranked table, and tells of a method that failed', async () => {
  const methods = ['-m', 'ewma:sigmas=1,ewma:sigmas=5', '--method', 'sd-ewma:warmup=500'];
  const { stdout, stderr, code } = await runCli(['compare', ...paths, ...methods]);
  const table = stdout.trimEnd().split('\n');
  expect(table[0]).toMatch(/^rank +method +f1 +precision +recall +eventF1 +aucPr +ms +failed$/);
  expect(table[1]).toMatch(/^ +1 +ewma sigmas=5 +1\.000 /);
  expect(table[3]).toMatch(/^ +3 +sd-ewma warmup=500 +0\.000 .* 2$/);
  expect(stderr).toMatch(/first.csv: sd-ewma warmup=500 failed: .*at least 501/);
  expect(stderr).toMatch(/mean f1 over 2 data sets/);
  expect(code).toBe(0);
});

test("gives the library's result as JSON, with a data set for each key", async () => {
  const input = `host,value,outage\n${lines(first, 'a,')}${lines(second, 'b,')}`;
  const flags = ['--label', 'outage', '--tolerance', '2', '--rank-by', 'vusPr', '--json'];
  const { stdout } = await runCli(['compare', '-m', 'pewma', ...flags], input);
  const datasets = { 'standard input: a': first, 'standard input: b': second };
  const expected = await compare({ datasets, methods: ['pewma'], tolerance: 2, rankBy: 'vusPr' });
  const timeless = (text) => JSON.parse(text, (key, value) => (key === 'milliseconds' ? 0 : value));
  expect(timeless(stdout)).toEqual(timeless(JSON.stringify(expected)));
});

test('--rows lists each run', async () => {
  const { stdout } = await runCli(['compare', ...paths, '-m', 'ewma', '--rows']);
  expect(stdout).toMatch(/^data set .*\n.*first.csv +ewma .*\n.*second.csv +ewma .*\n\nrank/);
});

test.each([
  [['-m', 'emwa'], csv(first), 2, /received "emwa"/],
  [['-m', 'ewma:sigma=4'], csv(first), 2, /OPTION is one of/],
  [['-m', 'ewma:sigmas=many'], csv(first), 2, /sigmas/],
  [[], 'value\n1\n2\n3\n', 1, /no column of labels/],
  [[], 'value,label\n1,0\n1,1\n', 1, /never changes.*\n.*nothing to rank/],
])('fails clearly on %j', async (flags, input, exit, message) => {
  const { stdout, stderr, code } = await runCli(['compare', ...flags], input);
  expect([stdout, code]).toEqual(['', exit]);
  expect(stderr).toMatch(message);
});
