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
  '20240331143000000',
  '202403311430',
  '20240331 1430',
  '20240331_143000',
  '20240331 14:30:00',
  '20240331T163000+0200',
  'Mar 31, 2024 @ 14:30:00.000',
  'March 31st, 2024 at 2:30 p.m.',
  'Mar 31, 24 14:30',
  '31/Mar/2024:16:30:00 +0200',
  'Sun Mar 31 14:30:00 2024',
  'Sun Mar 31 16:30:00 CEST 2024',
  'Sun Mar 31 14:30:00 +0000 2024',
  'Sun Mar 31 2024 20:00:00 GMT+0530 (India Standard Time)',
  '2024-03-31 20:00:00 GMT+5:30',
  '2024-03-31 11:30 UTC−3',
  '2024-03-31 16:30:00 (UTC+02:00)',
  '2024-03-31 16:30:00+02',
  '2024-03-31 16:30:00 +0200 CEST',
  '2024-03-31 10:30:00 EDT',
  '2024-03-31T16:30:00+02:00[Europe/Paris]',
  '2024-03-31T14:30:00Z[UTC]',
  '2024-03-31 16:30:00 Europe/Paris',
  '31-MAR-24 02.30.00.000000 PM',
  '2024-03-31-14.30.00',
  '2024-03-31_14-30-00',
  '2024:03:31 14:30:00',
  '2024-03-31 14:30:00:000',
  '31/03/2024 14h30',
  '14:30 31/03/2024',
  '31. März 2024 14:30',
  '31 de marzo de 2024, 14:30',
  '2024年3月31日 14:30',
  '2024-W13-7T14:30',
  '31.03.2024 16:30 - 31.03.2024 16:45 (CEST)',
  '/Date(1711895400000+0200)/',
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
  ['Q4 2023', 'Q1 2024'],
  ['2023M10', '2024M1'],
  ['Okt 2023', 'Januar 2024'],
  ['01.10.2023', '01.01.2024'],
])('%s and %s are months', async (...cells) => {
  expect(await timesOf(cells)).toEqual(instants('2023-10-01T00:00', '2024-01-01T00:00'));
});

test.each([
  'Date;Time;v\n31.03.2024;14:30;1',
  'year,month,day,hour,minute,v\n2024,3,31,14,30,1',
  'date,hour,minute,v\n2024-03-31,14,30,1',
  'date,hour,minute,v\n20240331,14,30,1',
  'date,hour,minute,second,v\n2024-03-31,14,30,0,1',
  '<DATE>,<TIME>,v\n20240331,143000,1',
  'day,HHMM,v\n31.03.2024,1430,1',
  '<DTYYYYMMDD>,<TIME>,v\n20240331,143000,1',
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
  [['2024-W52', '2024-W53'], /--no-time/],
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
  'Year month,v\n202310,1\n202401,2',
  '20231001,0000,1\n20240101,0000,2',
  'date,hour,v\n2023-10-01,0,1\n2023-12-31,24,2',
])('the parts of a time in %j are joined', async (text) => {
  const times = instants('2023-10-01T00:00', '2024-01-01T00:00');
  expect(await readOne(text)).toEqual({ times, values: [1, 2] });
});

test('a week beside a year is part of the time', async () => {
  const times = instants('2023-12-25T00:00', '2024-01-01T00:00');
  expect(await readOne('year,week,v\n2023,52,1\n2024,1,2')).toEqual({ times, values: [1, 2] });
});

test('days that repeat beside a time that is no clock are warned of', async () => {
  const { warnings } = await read('date,time,v\n20240603,34200,1\n20240603,34260,2');
  expect(warnings[0].message).toMatch(/"date" alone.*"time"/);
});

test.each([
  ['zeros in front', ['000000', '000500', '093000']],
  ['no zeros in front', [0, 500, 93000]],
  ['no seconds', [0, 5, 930]],
  ['milliseconds', [0, 500000, 93000000]],
])('a clock of bare digits with %s', async (_, clocks) => {
  const { times } = await readOne(
    `Date,Time,v\n${clocks.map((at) => `20240331,${at},1`).join('\n')}`,
  );
  expect(times).toEqual(instants('2024-03-31T00:00', '2024-03-31T00:05', '2024-03-31T09:30'));
});

test.each([
  'date,time,v\n2024-03-30,120,1\n2024-03-31,340,2',
  'date,time,v\n2024-03-31,120,1\n2024-03-31,340,2\n2024-03-31,215,2\n2024-03-31,305,2',
])('a duration beside a date is no clock: %j', async (text) => {
  expect((await read(text)).layout).toMatchObject({ time: ['date'], value: ['time', 'v'] });
});

test('ten digits are hours, aloud unless the name says so, and can be seconds instead', async () => {
  const hours = [2024033122, 2024033123, 2024040100];
  const expected = instants('2024-03-31T22:00', '2024-03-31T23:00', '2024-04-01T00:00');
  for (const [name, codes] of [
    ['MESS_DATUM', ['ASSUMED_TIME_UNIT']],
    ['dateHour', []],
  ]) {
    const { series, warnings } = await read(table(hours).replace('time', name));
    expect([[...series[0].times], warnings.map(({ code }) => code)]).toEqual([expected, codes]);
  }
  expect(await timesOf(hours, { timeUnit: 's' })).toEqual(hours.map((count) => count * 1000));
});

test('digits under the name of a week are no months', async () => {
  const { times } = await readOne('yearWeek,v\n202401,1\n202402,2');
  expect(times).toEqual(instants('2024-01-01T00:00', '2024-01-08T00:00'));
});

test.each([
  ['240331', 'ymd'],
  ['310324', 'dmy'],
  ['03312024', 'mdy'],
])('%s is a date once its order is given', async (cell, dateOrder) => {
  const text = `date,v\n${cell},1`;
  expect((await read(text)).warnings[0].message).toContain('--date-order');
  expect((await readOne(text, { dateOrder })).times).toEqual(instants('2024-03-31T00:00'));
});

test('an abbreviation with several meanings needs the zone', async () => {
  const cells = ['2024-11-03 01:30 CDT', '2024-11-03 01:30 CST'];
  await expectRefusal(read(table(cells)), 'AMBIGUOUS_FILE', /^line 2.*--time-zone/);
  const times = await timesOf(cells, { timeZone: 'America/Chicago' });
  expect(times).toEqual(instants('2024-11-03T06:30', '2024-11-03T07:30'));
});

test.each([
  [['01/Mar/2023:09:00:00 +0000', '01/Mar/2023:09:05:00 +0000'], '2023-03-01T09:05'],
  [['2023-03-01 11:00:00 a.m.', '2023-03-01 12:05:00 a.m.'], '2023-03-01T00:05'],
  [['2023-03-01T09', '2023-03-01 10'], '2023-03-01T10:00'],
])('the second of %j is %s', async (cells, time) => {
  expect((await timesOf(cells))[1]).toBe(instants(time)[0]);
});

test.each([
  'date,v\n2024033114.0,1',
  'date,v\n"2,024,033,114",1',
  'date,v\n2.024033114E+09,1',
  'date,time,v\n20240331.0,140000.0,1',
  'year,month,day,hour,v\n2024.0,3.0,31.0,14.0,1',
  'date,v\n-,-\n2024033114,1',
])('digits that were saved as a number are still a date in %j', async (text) => {
  expect((await readOne(text)).times).toEqual(instants('2024-03-31T14:00'));
});

test('one missing stamp does not turn the others into values', () =>
  expectRefusal(
    read('day and hour,v\n2024033114,1\n,2\n2024033116,1\n2024033117,1'),
    'INVALID_FILE',
    /^line 3/,
  ));
