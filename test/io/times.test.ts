import { expect, test } from 'vitest';
import { expectRefusal, read, readOne } from './support.js';

const table = (cells) => `time\tv\n${cells.map((cell) => `${cell}\t1`).join('\n')}`;
const timesOf = async (cells, options) => (await readOne(table(cells), options)).times;
const instants = (...texts) => texts.map((text) => Date.parse(`${text}Z`));

test.each([
  '2024-03-31T14:30:00Z',
  '2024-03-31t14:30',
  '2024-03-31 20:00:00.000+05:30',
  '2024-03-31 10:30:00 -0400',
  '2024/3/31 14:30 UTC',
  '31/03/2024 14:30',
  '3/31/24 2:30 PM',
  '31.03.2024, 14:30:00',
  '31-MAR-2024 14:30',
  'March 31, 2024 2:30pm',
  'Sun, 31 Mar 2024 14:30:00 GMT',
  '20240331T143000Z',
  '20240331143000',
  '1711895400',
  '1711895400000',
  '1711895400000000000',
])('%s', async (cell) => {
  expect(await timesOf([cell, cell])).toEqual(instants('2024-03-31T14:30', '2024-03-31T14:30'));
});

test.each([
  ['2023-10', '2024-01'],
  ['202310', '202401'],
  ['Oct-23', 'Jan-24'],
  ['Oct 2023', 'Jan 2024'],
  ['2023-Q4', '2024-Q1'],
  ['01.10.2023', '01.01.2024'],
])('%s and %s are months', async (...cells) => {
  expect(await timesOf(cells)).toEqual(instants('2023-10-01T00:00', '2024-01-01T00:00'));
});

test.each([
  'Date;Time;v\n31.03.2024;14:30;1',
  'year,month,day,hour,minute,v\n2024,3,31,14,30,1',
  'date,hour,minute,v\n2024-03-31,14,30,1',
  'date,hour,minute,v\n20240331,14,30,1',
  'sampleTime,v\n1711895400,1',
])('the time in %j', async (text) => {
  expect(await readOne(text)).toEqual({ times: instants('2024-03-31T14:30'), values: [1] });
});

test('small numbers stay as they are, unless they are given a unit', async () => {
  expect((await read(table([1990, 1991]))).layout.timeKind).toBe('number');
  expect(await timesOf([1990, 1991])).toEqual([1990, 1991]);
  expect(await timesOf([1, 2], { timeUnit: 's' })).toEqual([1000, 2000]);
  expect(await timesOf([45382.5], { timeUnit: 'excel' })).toEqual(instants('2024-03-31T12:00'));
});

test('times of day cross midnight', async () => {
  expect(await timesOf(['23:00', '00:00'])).toEqual([23 * 3.6e6, 24 * 3.6e6]);
});

test.each([
  ['13/04/2024', '2024-04-03T00:00'],
  ['04/13/2024', '2024-03-04T00:00'],
])('%s, thousands of rows later, settles the order', async (proof, first) => {
  const times = await timesOf(['01/01/2024', ...Array(3000).fill('03/04/2024'), proof]);
  expect([...new Set(times)]).toEqual(instants('2024-01-01T00:00', first, '2024-04-13T00:00'));
});

test.each([
  [['03/04/2024'], /line 2, column 1.*--date-order dmy/, { dateOrder: 'mdy' }, '2024-03-04T00:00'],
  [['24-03-04'], /year first or last/, { dateOrder: 'ymd' }, '2024-03-04T00:00'],
  [
    ['2024-03-04 09:00', '2024-03-04 09:00Z'],
    /--time-zone/,
    { timeZone: 'Asia/Tokyo' },
    '2024-03-04T00:00',
  ],
])('%j is ambiguous until an option settles it', async (cells, message, options, first) => {
  await expectRefusal(read(table(cells)), 'AMBIGUOUS_FILE', message);
  expect((await timesOf(cells, options))[0]).toBe(instants(first)[0]);
});

test.each([
  [['13/04/2024', '04/13/2024'], /^line 3.*day first/],
  [['2024-03-31 10:00:00', '2024-03-31 25:00:00'], /^line 3/],
  [['2024-03-31', ''], /^line 3/],
  [['Mar-24', 'Mar-25'], /with its year/],
  [['2024-W03', '2024-W04'], /--no-time/],
])('refuses %j', (cells, message) => expectRefusal(read(table(cells)), 'INVALID_FILE', message));

test('the hour that a clock change repeats is told apart, in either order of rows', async () => {
  const cells = ['01:30', '02:00', '02:30', '02:00', '02:30', '03:00'].map(
    (at) => `2024-10-27 ${at}`,
  );
  const expected = cells.map((_, row) => Date.parse('2024-10-26T23:30Z') + row * 1.8e6);
  const options = { timeZone: 'Europe/Berlin' };
  expect(await timesOf(cells, options)).toEqual(expected);
  expect(await timesOf(cells.toReversed(), options)).toEqual(expected.toReversed());
});

test.each(['date', 'Month', 'order_date'])('spreadsheet days under %s are dates', async (name) => {
  const text = `${name},host,v\n45292,a,1\n45323,a,2\n45292,b,3\n45323,b,4`;
  const { series, warnings } = await read(text);
  expect([...series[1].times]).toEqual(instants('2024-01-01T00:00', '2024-02-01T00:00'));
  expect(warnings).toMatchObject([
    { code: 'ASSUMED_TIME_UNIT', message: expect.stringContaining('45292 is 2024-01-01') },
  ]);
});

test('what may be spreadsheet days or seconds stays as it is, with a warning', async () => {
  const { series, warnings } = await read(table([45292.5, 45293]));
  expect([...series[0].times]).toEqual([45292.5, 45293]);
  expect(warnings[0].message).toMatch(/2024-01-01 12:00, give --time-unit excel/);
  expect((await read(table([45292.5, 45293]), { timeUnit: 'plain' })).warnings).toEqual([]);
});

test.each([
  ['order date,v\n20240331,1', ['order date']],
  ['sales to date,v\n45000,1', []],
])('the time columns of %j are %j', async (text, time) => {
  expect((await read(text)).layout.time).toEqual(time);
});

test('milliseconds after a long run of seconds are refused', async () => {
  const cells = [...Array(1500).fill(1711895400), 1711895400000];
  await expectRefusal(read(table(cells)), 'INVALID_FILE', /^line 1502.*--time-unit/);
});

test.each([
  'year,quarter,v\n2023,4,1\n2024,1,2',
  'Year,Quarter,v\n2023,Q4,1\n2024,Q1,2',
  'date,hour,v\n2023-10-01,0,1\n2023-12-31,24,2',
])('the parts of a time in %j are joined', async (text) => {
  const times = instants('2023-10-01T00:00', '2024-01-01T00:00');
  expect(await readOne(text)).toEqual({ times, values: [1, 2] });
});

test('a week beside a year is no value', async () => {
  expect((await read('year,week,v\n2023,52,1\n2024,1,2')).layout.value).toEqual(['v']);
});
