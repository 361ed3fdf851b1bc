import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scanTable } from '../../lib/io/read.js';
import { SAMPLE_ROWS } from '../../lib/io/rows.js';

test('rows past the sample read the same in blocks as one at a time', async () => {
  const time = (row) => new Date(1.7e12 + 60_000 * row).toISOString();
  const usual = (row) => ({ time: time(row), host: `h${row % 2}`, value: `${row}.5` });
  const oddCells = {
    time: [
      '',
      '"2024-01-01T00:00Z"',
      ' 2024-01-01T00:00Z',
      '2024-01-01 00:00',
      '2024-02-30T00:00Z',
    ],
    host: ['', 'Total', '# note', 'host', '"a,b"', ' h1 ', 'é\u012c', '"open'],
    value: ['', 'NA', '-0', '-', '1e3', '5%', '-999', '"1,5"', '1'.repeat(20), '9'.repeat(200)],
  };
  const odd = fc.oneof(
    fc.constantFrom('', ',,', '# comment', 'Notes', 'a,b,c,d', 'Total,,7'),
    ...Object.entries(oddCells).map(([name, cells]) =>
      fc.record({ [name]: fc.constantFrom(...cells) }),
    ),
    fc.constant({}),
  );
  const names = fc.shuffledSubarray(['time', 'host', 'value'], { minLength: 3 });
  const options = fc.constantFrom({}, { missing: '-999' }, { timeZone: 'Asia/Tokyo' });
  const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
  await fc.assert(
    fc.asyncProperty(
      names,
      fc.array(odd, { maxLength: 4 }),
      options,
      lineEnd,
      async (names, odd, options, lineEnd) => {
        const lines = [...new Array(SAMPLE_ROWS + 5).fill({}), ...odd, {}].map((line, row) =>
          typeof line === 'string'
            ? line
            : names.map((name) => line[name] ?? usual(row)[name]).join(),
        );
        const bytes = Buffer.from([names.join(), ...lines].join(lineEnd));
        // Whoever watches the rows gets their cells as text.
        const outcome = (onRow) =>
          scanTable(bytes, options, onRow).then(({ table }) => table, String);
        expect(await outcome()).toEqual(await outcome(() => {}));
      },
    ),
    { seed: 1, numRuns: 60 },
  );
});

test.each([
  ['one column', 'value', (row) => `${row % 7}`],
  [
    'semicolons',
    'day;load',
    (row) => `${new Date(864e5 * row).toISOString().slice(0, 10)};${row},25`,
  ],
  ['epoch times and labels', 'time,value,label', (row) => `${1.7e9 + row},${row / 7},${row % 2}`],
  [
    'quoted local times',
    'time,value',
    (row) => `"${new Date(1.698e12 + 9e5 * row).toISOString().slice(0, 19)}","${row}"`,
  ],
  [
    'late numbers',
    'a,b,c',
    (row) => `${row % 9},${row > 3000 ? row : 0},${row > 4000 ? row / 8 : ''}`,
  ],
  [
    'late text',
    'time,value,note',
    (row) => `${row},${row % 11 || ''},${{ 2000: 'odd', 3000: 5 }[row] ?? ''}`,
  ],
])('a file with %s reads the same in blocks, in chunks of any size', async (_, header, lineOf) => {
  const lines = Array.from({ length: 6000 }, (_, row) => lineOf(row));
  const bytes = Buffer.from([header, ...lines].join('\r\n'));
  const options = { timeZone: 'Europe/Berlin' };
  const { table } = await scanTable(bytes, options, () => {});
  expect(table.length).toBe(6000);
  for (const size of [37, 1e6]) {
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
    }
    expect((await scanTable(chunks(), options)).table).toEqual(table);
  }
});
