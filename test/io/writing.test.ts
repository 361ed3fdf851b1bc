import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isSameFile, writeAtomically } from '../../lib/io/atomic.js';
import { rewriteCells } from '../../lib/io/rewrite.js';
import { scratchFiles } from '../cli/support.js';
import { ENCODERS, expectRefusal } from './support.js';

test.each([
  ['t,v\n1, 5 \n2,6', 't,v\n1, -7.5 \n2,6'],
  [
    'Title\r\n\r\nt;v\r\n\r\n1;"1.005,5"\r\n2;6,0\r\n',
    'Title\r\n\r\nt;v\r\n\r\n1;"-7,5"\r\n2;6,0\r\n',
  ],
  ['t,v\n1,5\n2,"6,5"', 't,v\n1,"-7,5"\n2,"6,5"'],
  ['n,v\n"é,\r\n""x""",NA\nb,6', 'n,v\n"é,\r\n""x""",-7.5\nb,6'],
  ['t;v\n1;1 005,5 €\n2;6 €', 't;v\n1;-7,5 €\n2;6 €'],
  ['t,v\n1,($5)\n2,$6', 't,v\n1,$-7.5\n2,$6'],
  ['t,v\n1,\n2,6%', 't,v\n1,-7.5%\n2,6%'],
  ['v\r5\r6\r', 'v\r-7.5\r6\r'],
])('rewrites one cell of %j in every encoding', async (before, after) => {
  for (const encode of Object.values(ENCODERS)) {
    const changes = [{ column: 'v', row: 0, value: -7.5 }];
    expect(await rewriteCells(encode(before), changes)).toEqual(encode(after));
  }
});

test('refuses a change that has no cell', async () => {
  const rewrite = (text, change) =>
    rewriteCells(Buffer.from(text), [{ column: 'v', row: 0, value: 1, ...change }]);
  await expectRefusal(rewrite('v\n1', { row: 1 }), 'INVALID_INPUT', /row/);
  await expectRefusal(rewrite('v\n1', { column: 'w' }), 'INVALID_INPUT', /column/);
  await expectRefusal(rewrite('{"v":1}'), 'INVALID_FILE', /delimited/);
});

const file = scratchFiles();

test('an atomic write leaves the old file or the new one, and no draft', () => {
  const target = file('out', 'old');
  const { mode } = statSync(target);
  symlinkSync(target, file('link'));
  function* failing() {
    yield 'half';
    throw new Error('disk full');
  }
  expect(() => writeAtomically(target, failing())).toThrow(/Cannot write .*disk full/);
  expect(readFileSync(target, 'utf8')).toBe('old');
  writeAtomically(file('link'), ['n', Buffer.from('ew')]);
  expect([readFileSync(target, 'utf8'), statSync(target).mode]).toEqual(['new', mode]);
  expect(lstatSync(file('link')).isSymbolicLink() && isSameFile(target, file('link'))).toBe(true);
  expect(readdirSync(file('.')).sort()).toEqual(['link', 'out']);
});
