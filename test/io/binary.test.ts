// test/oracles/binary-files.py wrote the files, with pyarrow and openpyxl.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { readTable } from 'oddbeat/io';
import { expect, test } from 'vitest';
import { runModule } from '../support/processes.js';
import { codesOf, expectRefusal, inChunks, pointsOf, read } from './support.js';

const fixture = (name) => readFileSync(`test/fixtures/binary/${name}`);
const lines = Array.from({ length: 30 }, (_, row) => {
  const time = new Date(Date.UTC(2024, 5, 3, 9, 0, 10 * (row >> 1))).toJSON().slice(0, 19);
  return `${time},${'ab'[row % 2]},${row === 4 ? '' : row + 0.125}`;
});
const CSV = ['time,host,load', ...lines].join('\n');
const PARQUET = [
  'none',
  'snappy',
  'gzip',
  'zstd',
  'brotli',
  'lz4',
  'groups',
  'int96',
  'wall',
  'date-and-clock',
];

test.each([
  ...PARQUET.map((name) => `${name}.parquet`),
  'sheets.xlsx',
  'date-and-clock.xlsx',
  '1904.xlsx',
])('%s holds what the CSV holds', async (name) => {
  const { series } = await read(CSV);
  const table = await readTable(`test/fixtures/binary/${name}`);
  expect(table.series).toEqual(series);
  expect(table.layout.format).toBe(name.endsWith('xlsx') ? 'excel' : 'parquet');
  expect((await readTable(inChunks(gzipSync(fixture(name)), 100))).series).toEqual(series);
});

test.each([
  ['wall.parquet', 'T07:00'],
  ['sheets.xlsx', 'T07:00'],
  ['snappy.parquet', 'T09:00'],
])('in Berlin, %s begins at %s', async (name, clock) => {
  const { series } = await read(fixture(name), { timeZone: 'Europe/Berlin' });
  expect(series[0].times[0]).toBe(Date.parse(`2024-06-03${clock}Z`));
});

test('the types of Parquet', async () => {
  const { series, warnings } = await read(fixture('types.parquet'));
  const [{ columns, labels }] = series;
  expect(Object.entries({ ...columns, labels }).join(' ')).toBe(
    `count,1,${2 ** 40} price,1.25,NaN cpu.user,0.5,NaN labels,0,1`,
  );
  expect(warnings.at(-1).message).toContain('"samples"');
});

test('a workbook tells which sheets it passed over, and any can be chosen', async () => {
  const book = fixture('sheets.xlsx');
  expect((await read(book)).warnings[0].message).toMatch(/"Load".*"About", "Sales".*--sheet/);
  for (const sheet of ['sales', '3']) {
    const table = await read(book, { sheet });
    expect(pointsOf(table).b).toBe('2024-01-01 4, 2024-02-01 5.5, 2024-03-01 6');
    expect(codesOf(table)).toEqual(['WIDE_TABLE', 'MISSING_CELLS']);
  }
  await expectRefusal(read(book, { sheet: 'Costs' }), 'INVALID_OPTION', /"About", "Load", "Sales"/);
  await expectRefusal(read(book, { value: 'host' }), 'INVALID_FILE', /^row 4, column 2/);
});

function workbookWith(rows) {
  const parts = unzipSync(fixture('1904.xlsx'));
  const path = 'xl/worksheets/sheet1.xml';
  parts[path] = strToU8(strFromU8(parts[path]).replace('</sheetData>', `${rows}</sheetData>`));
  return Buffer.from(zipSync(parts));
}

test('limits apply to what a file unpacks to', async () => {
  const far = workbookWith('<row r="1000000"><c r="ZZ1000000"><v>1</v></c></row>');
  await expectRefusal(read(far), 'LIMIT_EXCEEDED', /cells/);
  await expectRefusal(read(workbookWith('<row r="999999999"/>')), 'INVALID_FILE', /address/);
  const large = workbookWith(`<!--${randomBytes(400_000).toString('base64')}-->`);
  // The unpacked size stands 22 bytes before a part's name in the archive's directory.
  large.writeUInt32LE(2 ** 28 + 1, large.lastIndexOf('xl/worksheets/sheet1.xml') - 22);
  await expectRefusal(read(large), 'LIMIT_EXCEEDED', /unpacked bytes/);

  const member = gzipSync('1'.repeat(1e6));
  async function* endless() {
    for (;;) yield member;
  }
  await expectRefusal(readTable(endless()), 'LIMIT_EXCEEDED', /characters in a line/);
});

test.each([
  ['gzip that is cut short', gzipSync(CSV).subarray(0, -20), /gzip file is damaged/],
  ['gzip twice', gzipSync(gzipSync(CSV)), /Unpack it first/],
  [
    'Parquet that is cut short',
    fixture('snappy.parquet').subarray(0, -20),
    /Parquet file.*cut short/,
  ],
  ['a zip of something else', zipSync({ 'a.csv': strToU8(CSV) }), /zip archive, but no .xlsx/],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /Save it as .xlsx or CSV/],
])('refuses %s', (_, bytes, message) => expectRefusal(read(bytes), 'INVALID_FILE', message));

test.each(['groups.parquet', 'sheets.xlsx'])(
  '%s reports progress and can be cancelled',
  async (name) => {
    const stop = new AbortController();
    const onProgress = (fraction) => fraction === 1 && stop.abort();
    await expectRefusal(
      read(fixture(name), { signal: stop.signal, onProgress }),
      'ABORTED',
      /cancelled/,
    );
  },
);

test('text loads no library of a binary format', async () => {
  const refuse = `export const resolve = (name, context, next) =>
    /hyparquet|excel|fflate/.test(name) ? Promise.reject(new Error(name)) : next(name, context);`;
  const { stdout } = await runModule(`import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(refuse)}`)});
    const { readTable } = await import('oddbeat/io');
    console.log((await readTable(Buffer.from('1\\n2'))).length);
    await readTable('test/fixtures/binary/none.parquet').catch(({ code }) => console.log(code));`);
  expect(stdout).toBe('2\nMISSING_DEPENDENCY\n');
});
