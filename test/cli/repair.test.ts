import { appendFileSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { load } from '../repair/support.js';
import { noise } from '../support/series.js';
import { runCli, scratchFiles, startCli } from './support.js';

const file = scratchFiles();
const read = (path) => readFileSync(path, 'utf8');

function sheet(spike) {
  const rows = Array.from(load(200), (value, t) => {
    const cell = t === 50 ? spike : value.toFixed(2).replace('.', ',');
    return `${new Date(Date.UTC(2024, 0, 1, t)).toISOString()};${cell};"a; b"`;
  });
  return `\ufefftime;load;note\r\n${rows.join('\r\n')}`;
}
const damaged = sheet('9000,00');

test('changes one cell, in the spelling of its file, and lists it', async () => {
  const input = file('in.csv', damaged);
  const { stdout, stderr, code } = await runCli(['repair', input, '-o', file('out.csv')]);
  expect(code).toBe(0);
  const [, to] = /50 +2024-01-03 02:00 +9000 +(1\d{3}(\.\d\d?)?) +spike/.exec(stdout);
  expect(read(file('out.csv'))).toBe(sheet(to.replace('.', ',')));
  expect(read(input)).toBe(damaged);
  expect(stderr).toContain('Changed 1 value (spike: 1)');
});

test('overwrites its input only when told to', async () => {
  const input = file('own.csv', damaged);
  symlinkSync(input, file('link.csv'));
  const refused = await runCli(['repair', input, '-o', file('link.csv')]);
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('--in-place') });
  expect((await runCli(['repair', input])).stderr).toContain('Would change 1 value');
  expect(read(input)).toBe(damaged);
  await runCli(['repair', input, '--in-place', '--method', 'mask']);
  expect(read(input)).toBe(sheet(''));
});

test('works in a pipe, driven by a detector', async () => {
  const args = ['repair', '-o', '-', '--detector', 'autoencoder', '-m', 'mask'];
  const { stdout, stderr } = await runCli(args, damaged);
  expect(stdout).toBe(sheet(''));
  expect(stderr).toContain('flagged');
});

test('repairs each key of a long table, and keeps one that is too short', async () => {
  const rows = Array.from({ length: 20 }, (_, t) => `${t},a,${t === 9 ? 900 : 7}\n${t},b,900\n`);
  const text = `t,host,v\n${rows.join('')}0,c,1\n`;
  const { stdout, stderr, code } = await runCli(
    ['repair', '-o', '-', '--key', 'host', '--time', 't'],
    text,
  );
  expect(stdout).toBe(text.replace('9,a,900', '9,a,7'));
  expect(stderr).toMatch(/error: key "c": .*at least 7/);
  expect(code).toBe(1);
  const json = await runCli(['repair', '--json', '--key', 'host', '--time', 't'], text);
  expect(JSON.parse(json.stdout)[2]).toMatchObject({ key: 'c', error: { code: 'TOO_SHORT' } });
});

test('saves an autoencoder and uses it again', async () => {
  const args = ['repair', file('net.csv', damaged), '-m', 'autoencoder', '--json'];
  const first = JSON.parse((await runCli([...args, '--save-model', file('net')])).stdout);
  const second = JSON.parse((await runCli([...args, '--model', file('net')])).stdout);
  expect(first.changes).toMatchObject([{ index: 50, reason: 'spike' }]);
  expect(second.values).toEqual(first.values);
});

test('writes nothing when it fails', async () => {
  const { code, stderr } = await runCli(['repair', '-o', file('none.csv')], '[1,2,3,4,5,6,7,8]');
  expect([code, existsSync(file('none.csv'))]).toEqual([1, false]);
  expect(stderr).toContain('--json');
});

test('an output that cannot be written is refused before the input is read', async () => {
  const { stderr, code } = await runCli(['repair', '-o', file('absent/out.csv')], damaged);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: Cannot write .*no such file/)]);
});

test('--in-place leaves alone a file that has grown meanwhile', async () => {
  const content = `${noise(50_000).join('\n')}\n`;
  const input = file('growing.txt', content);
  const { child, ended } = startCli(['repair', input, '--in-place']);
  child.stderr.once('data', () => appendFileSync(input, '1\n'));
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining('has changed') });
  expect(read(input)).toBe(`${content}1\n`);
});
