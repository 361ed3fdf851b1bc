import { readTable } from 'oddbeat/io';
import { expect, test } from 'vitest';
import { ENCODERS, expectRefusal, inChunks, read, readOne } from './support.js';

const CLEAN = 'date,load\n2024-03-12,1234.5\n2024-03-13,-2\n2024-03-14,0.25\n';
const EXPECTED = {
  times: [12, 13, 14].map((day) => Date.UTC(2024, 2, day)),
  values: [1234.5, -2, 0.25],
};
const GERMAN = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

test.each(
  Object.entries({
    clean: CLEAN,
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    'CR, and none at the end': CLEAN.trim().replaceAll('\n', '\r'),
    tabs: CLEAN.replaceAll(',', '\t'),
    bars: CLEAN.replaceAll(',', '|'),
    'semicolons and decimal commas': GERMAN,
    'thousands points': GERMAN.replace('1234', '1.234'),
    'thousands spaces': GERMAN.replace('1234', '1\u202f234'),
    'thousands commas': CLEAN.replace('1234.5', '"1,234.5"'),
    'quoted decimal commas': GERMAN.replace(/;(.*)/g, ',"$1"'),
    quotes: CLEAN.replace(/[^,\n]+/g, '"$&"'),
    spaces: CLEAN.replace(/[^,\n]+/g, ' "$& " '),
    capitals: CLEAN.toUpperCase(),
    'blank rows': `\n${CLEAN.replaceAll('\n', '\n \n,\n')}`,
    'a title': `Load, by day\nExported,2024-04-01\n\n${CLEAN}`,
    'a padded title': `Load;\n;\n${GERMAN}`,
    'a separator line': `sep=;\n${GERMAN}`,
    units: CLEAN.replace('load', 'load\n,kW'),
    'dashes for units': CLEAN.replace('load', 'load\n,-'),
    'a total': `${CLEAN}Total,1232.75\n`,
    'comments and a repeated header': CLEAN.replace('-2\n', '-2\n# restart\ndate,load\n'),
    'no header': CLEAN.slice(10),
    'a title and no header': `Load\n${CLEAN.slice(10)}`,
    'a last separator': CLEAN.replaceAll('\n', ',\n'),
    'an index': ',date,load\n0,2024-03-12,1234.5\n1,2024-03-13,-2\n2,2024-03-14,0.25',
    'a note over two lines': CLEAN.replaceAll('\n', ',"a ""b"",\nc"\n'),
    money: 'date,load\n2024-03-12,"$1,234.50"\n2024-03-13,($2.00)\n2024-03-14,$.25',
    'other signs': CLEAN.replace('-2\n', '−2\n').replace('0.25', '+2.5E-1'),
  }),
)('%s', async (_, text) => {
  expect(await readOne(text)).toEqual(EXPECTED);
});

test.each(Object.entries(ENCODERS))('%s, in small chunks', async (_, encode) => {
  const { layout, series } = await readTable(inChunks(encode(CLEAN.replace('load', 'Größe €')), 1));
  expect(layout.value).toEqual(['Größe €']);
  expect([...series[0].values]).toEqual(EXPECTED.values);
});

test('a code page is assumed aloud, or given', async () => {
  const bytes = Buffer.from('\xe4\xe0\n1\n', 'latin1');
  expect((await read(bytes)).warnings).toMatchObject([{ code: 'ASSUMED_ENCODING' }]);
  expect((await read(bytes, { encoding: 'windows-1251' })).layout.value).toEqual(['да']);
});

test.each([
  ['1\n2.5\n3', [1, 2.5, 3]],
  ['wert\n1,5\n2,25', [1.5, 2.25]],
  ['7,5\n2\n3,25', [7.5, 2, 3.25]],
  ['0,7\n1,5\n2,9', [7, 5, 9]],
  ['t,v\n1,\n2,6', [NaN, 6]],
  ['a title here\nvalue\n1\n""\n2', [1, NaN, 2]],
  ['v\nNA\nn/a\nNaN\nnull\n#N/A\n-\n#DIV/0!\n4', [...Array(7).fill(NaN), 4]],
  ['t\tv\n1\t20.125\n2\t20.250', [20.125, 20.25]],
])('values of %j', async (text, values) => {
  expect((await readOne(text)).values).toEqual(values);
});

test('a header is found beside empty columns, though the first has no name', async () => {
  const { layout } = await read(CLEAN.replace('date', '').replace(/^(?=.)/gm, ',,'));
  expect(layout.value).toEqual(['load']);
});

test('tells of all that it passed over', async () => {
  const { warnings } = await read(`Report\n${CLEAN.replace('-2', 'NA')}Total,3\n`);
  expect(warnings.map(({ message }) => message)).toEqual([
    'Passed over 1 line above the data (line 1: "Report").',
    'Passed over 1 line as a total (line 6: "Total,3").',
    'Read 1 cell as missing (line 4).',
  ]);
});

test.each([
  ['t;v\n1;1.234\n2;2.500', /line 2, column 2.*--decimal/, { decimal: ',' }, [1234, 2500]],
  ['t,v\n1,"1,234"\n2,987', /may be 1234 or 1.234.*--decimal/, { decimal: '.' }, [1234, 987]],
  ['t\tv\n1\t1.234\n2\t987', /--decimal/, { decimal: ',' }, [1234, 987]],
  ['12,5\n9,25\n11,5', /--separator/, { separator: 'none' }, [12.5, 9.25, 11.5]],
])('%j is ambiguous until an option settles it', async (text, message, options, values) => {
  await expectRefusal(read(text), 'AMBIGUOUS_FILE', message);
  expect((await readOne(text, options)).values).toEqual(values);
});

test.each([
  [CLEAN.replace('-2', 'oops'), /^line 3, column 2 \("load"\): expected a number, received "oops"/],
  [CLEAN.replace('1234.5', 'oops'), /^line 2, column 2/],
  ['value\noops\n1\n2', /^line 2, column 1/],
  ['host,load\na,oops\na,1\na,2', /^line 2, column 2/],
  [CLEAN.replace('-2', '-Inf'), /^line 3, column 2.*finite/],
  [CLEAN.replace('-2', '0x10'), /^line 3, column 2/],
  [CLEAN.replace('-2', '"1,5"'), /^line 3, column 2.*decimal mark/],
  [CLEAN.replace('-2', '1.2%'), /^line 3, column 2.*no unit/],
  ['v\n5 kg\n7 lb', /^line 3, column 1.*"kg"/],
  [CLEAN.replace('-2', '1,5'), /^line 3, column 3: expected 2 cells, received 3/],
  [CLEAN.replace(',-2', ''), /^line 3, column 2: expected 2 cells, received 1/],
  [CLEAN.replace('-2', '"2'), /^line 3: a quote is opened/],
  [CLEAN.replace('03-13', '02-30'), /^line 3, column 1.*"2024-02-30"/],
  [Buffer.from('v,n\n1,\xc3\xa9\n2,\xe9\n', 'latin1'), /^line 3: .*--encoding/],
  [Buffer.from('v,n\n1,\xe9\n2,\xc3\xa9\n', 'latin1'), /^line 3: .*--encoding/],
  ['PK\x03\x04....', /spreadsheet/],
  ['a,b\nx,y\n', /no column of numbers/],
  ['date,load\n', /no rows/],
  ['', /no rows/],
])('refuses %j', (text, message) => expectRefusal(read(text), 'INVALID_FILE', message));

test('options override what would be found', async () => {
  const text = 'junk 1\n2023 2024\n1 -999\n2 5';
  const options = { skip: 1, header: true, separator: ' ', missing: '-999', value: '2024' };
  expect((await readOne(text, options)).values).toEqual([NaN, 5]);
});

test.each([
  ['1', /characters in a line/],
  ['[', /nesting/],
  ['{"a":', /nesting/],
  [`${'1,'.repeat(10_001)}\n`, /columns/],
])('an endless source past a limit is refused (%#)', async (unit, message) => {
  async function* endless() {
    for (;;) yield unit.repeat(100);
  }
  await expectRefusal(readTable(endless()), 'LIMIT_EXCEEDED', message);
});

test('a long file keeps every value, reports progress and can be cancelled', async () => {
  const values = Float64Array.from({ length: 450_000 }, (_, row) => row / 4);
  const text = values.join('\n');
  const fractions = [];
  const { series } = await read(text, { onProgress: (fraction) => fractions.push(fraction) });
  expect(Buffer.from(series[0].values.buffer).equals(Buffer.from(values.buffer))).toBe(true);
  expect(fractions.at(-1)).toBe(1);
  const stop = new AbortController();
  const reading = read(text, { signal: stop.signal, onProgress: () => stop.abort() });
  await expectRefusal(reading, 'ABORTED', /cancelled/);
});

test('bad arguments', async () => {
  await expectRefusal(readTable(5), 'INVALID_INPUT', /source/);
  await expectRefusal(readTable('absent.csv'), 'IO_FAILED', /no such file/);
  await expectRefusal(read(CLEAN, { delimiter: ';' }), 'INVALID_OPTION', /delimiter/);
});

test('a row number, a space and three digits are not taken for thousands', async () => {
  const text = 't v\n1 100\n2 140\n3 120';
  await expectRefusal(read(text), 'AMBIGUOUS_FILE', /^line 2.*--separator ' '/);
  expect((await readOne(text, { separator: ' ' })).values).toEqual([100, 140, 120]);
  expect((await readOne('v\n1 100\n1 140\n1 120')).values).toEqual([1100, 1140, 1120]);
});
