import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { rewriteCells } from '../../lib/io/rewrite.js';
import { codesOf, expectRefusal, pointsOf, read } from './support.js';

describe('wide tables', () => {
  test.each([
    ['dates', 'shop,2024-01-01,2024-02-01,2024-03-01'],
    ['months with their year', 'shop,Jan-24,Feb-24,Mar-24'],
    ['compact months', 'shop,202401,202402,202403'],
    ['names from R', 'shop,X2024.01.01,X2024.02.01,X2024.03.01'],
    ['no name for the first column', ',2024-01,2024-02,2024-03'],
  ])('with %s', async (_, header) => {
    const table = await read(`Sales\n\n${header}\na,1,2,3\nb,4,,6`);
    expect(pointsOf(table)).toEqual({
      a: '2024-01-01 1, 2024-02-01 2, 2024-03-01 3',
      b: '2024-01-01 4, 2024-02-01 NaN, 2024-03-01 6',
    });
    expect(codesOf(table)).toContain('WIDE_TABLE');
  });

  test.each([
    [
      'Year,Jan,Feb,Mar,Q1\n2023,1,2,3,6\n2024,4',
      '2023-01-01 1, 2023-02-01 2, 2023-03-01 3, 2024-01-01 4',
    ],
    ['Jahr;Januar;Februar;März\n2023;1,5;2;3', '2023-01-01 1.5, 2023-02-01 2, 2023-03-01 3'],
    ['year,Q1,Q2,Q3,Q4\n2023,1,2,3,', '2023-01-01 1, 2023-04-01 2, 2023-07-01 3'],
    [
      'Month,2021,2022,2023\nMay,1,2,3\nJune,4,5,',
      '2021-05-01 1, 2022-05-01 2, 2023-05-01 3, 2021-06-01 4, 2022-06-01 5',
    ],
    [
      'date,00:00,08:00,16:00\n2024-01-01,1,2,3',
      '2024-01-01 1, 2024-01-01T08:00 2, 2024-01-01T16:00 3',
    ],
    ['Name,Code,2000,2001,2002,\nAruba,ABW,..,2,3,', '2000-01-01 NaN, 2001-01-01 2, 2002-01-01 3'],
  ])('%j is one series', async (text, points) => {
    expect(pointsOf(await read(text))).toEqual({ '': points });
  });

  test.each([
    ['state,country,lat', [',a,1.5', 'x,b,2.5', 'y,b,3.5'], ['/a', 'x/b', 'y/b']],
    ['store', ['7', '9'], ['7', '9']],
    ['name,unit', ['a,kg', 'b,kg'], ['a', 'b']],
    ['name,updated', ['a,2024-05-01', 'b,2024-05-02'], ['a', 'b']],
    ['name', ['a', 'b', 'a'], ['a/', 'b/', 'a/4']],
    ['lat', ['1.5', '2.5'], ['2', '3']],
  ])('the rows under %s are told apart', async (names, rows, keys) => {
    const lines = [`${names},2024-01,2024-02,2024-03`, ...rows.map((row) => `${row},1,2,3`)];
    expect(Object.keys(pointsOf(await read(lines.join('\n'))))).toEqual(keys);
  });

  test.each([
    ['date,2022,2023,2024\n2024-01-01,1,2,3\n2024-01-02,1,2,3', {}],
    ['week,2022,2023,2024\n1,1,2,3\n2,1,2,3', {}],
    ['time,Jan,Mar,May\n10:00,1,2,3\n10:01,1,2,3', {}],
    ['name,Q1,Q2,Q3\na,1,2,3\nb,1,2,3', {}],
    ['name,M1,M2,M3\na,1,2,3\nb,1,2,3', {}],
    ['1990,2010,1975\n1980,1985,2001', {}],
    ['name,2024-01,2024-02,2024-03\na,1,2,3\nb,1,2,3', { time: false }],
    ['year,Jan,Feb,Mar\n2023,1,2,3\n2024,1,2,3', { time: 'year' }],
  ])('%j stays as it is', async (text, options) => {
    const { length, layout } = await read(text, options);
    expect([length, layout.value.length]).toEqual([2, 3]);
  });

  test('months may be numbered, must stay in their year, and days need one', async () => {
    const months = Array.from({ length: 12 }, (_, i) => i + 1);
    const table = await read(`year,${months}\n2023,${months.map((month) => month % 5)}`);
    expect(pointsOf(table)['']).toMatch(/^2023-01-01 1, .* 2023-12-01 2$/);
    await expectRefusal(read('year,Nov,Dec,Jan\n2023,1,2,3'), 'AMBIGUOUS_FILE', /another year/);
    const { warnings } = await read('shop,Mar 1,Mar 2,Mar 3\na,1,2,3');
    expect(warnings[0].message).toContain('put the year');
  });

  test('an error names the column of the file', async () => {
    const text = 'shop,2024-01,2024-02,2024-03\na,1,2,3\nb,4,5,oops';
    await expectRefusal(read(text), 'INVALID_FILE', /^line 3, column 4 \("2024-03"\)/);
    const unclear = read('shop,1/2/24,1/3/24,1/4/24\na,1,2,3');
    await expectRefusal(unclear, 'AMBIGUOUS_FILE', /--date-order/);
  });

  test('cells are rewritten in their place', async () => {
    const file = Buffer.from('year,Jan,Feb,Mar\n2023,1,2,3\n2024,4,5,6\n');
    const changes = [0, 2, 4].map((row) => ({ column: 'value', row, value: 9 }));
    expect(`${await rewriteCells(file, changes)}`).toBe(
      'year,Jan,Feb,Mar\n2023,9,2,9\n2024,4,9,6\n',
    );
  });
});

test('periods beside a year are times, and the average of the year is none', async () => {
  const rows = ['a,2023,M12,1', 'a,2023,M13,9', 'a,2024,M01,2', 'b,2023,Q04,3', 'b,2024,S01,4'];
  const table = await read(['series_id,year,period,value', ...rows].join('\n'));
  expect(pointsOf(table)).toEqual({
    a: '2023-12-01 1, 2024-01-01 2',
    b: '2023-10-01 3, 2024-01-01 4',
  });
  expect(codesOf(table)).toEqual(['SKIPPED_LINES']);
});

describe('Google Analytics', () => {
  test.each([
    ['# Start date: 20240220', 'Nth week', '2024-02-20 5, 2024-02-27 6'],
    ['# Start date: 20240220', 'Nth month', '2024-02-01 5, 2024-03-01 6'],
    ['# 20240220-20240221', 'Hour Index', '2024-02-20 5, 2024-02-20T01:00 6'],
  ])('%s and %s', async (comment, name, points) => {
    const table = await read(`${comment}\n${name},Users\n,11,Grand total\n0000,5\n0001,6\n,11`);
    expect(pointsOf(table)).toEqual({ '': points });
  });

  test('with no start date, the count is a plain time', async () => {
    const table = await read('Nth day,Users\n0000,5\n0001,6');
    expect(table.layout).toMatchObject({ time: ['Nth day'], timeKind: 'number' });
    expect(codesOf(table)).toEqual(['ASSUMED_TIME_UNIT']);
  });
});

describe('several tables in one file', () => {
  const block = (name, rows) =>
    `time,${name}\n${Array.from({ length: rows }, (_, i) => `${new Date(i * 864e5).toJSON()},${i}`).join('\n')}\n`;

  test.each([
    ['a short one first', `${block('a', 3)}\nA title\n${block('b', 40)}`, 3],
    ['a long one first', `${block('a', 1500)}\n${block('b', 4)}`, 1500],
    ['only a comment between them', `${block('a', 5)}# next\n${block('b', 5)}`, 5],
  ])('with %s are refused, until a column chooses one', async (_, text, length) => {
    await expectRefusal(read(text), 'AMBIGUOUS_FILE', /another table.*"time,b".*--value/);
    const table = await read(text, { value: 'a' });
    expect([table.length, codesOf(table)]).toEqual([length, ['SKIPPED_LINES']]);
  });

  test('a later one can be chosen, with the comments above it', async () => {
    const first = readFileSync('test/fixtures/exports/analytics-two-tables.csv', 'utf8');
    const text = `${first}\n# Start date: 20230101\nNth day,Sales\n0,5\n1,6`;
    expect(pointsOf(await read(text, { value: 'Sales' }))).toEqual({
      '': '2023-01-01 5, 2023-01-02 6',
    });
  });

  test.each([
    ['facts above', `latitude,longitude,zone\n52.5,13.4,GMT\n\n${block('a', 5)}`],
    [
      'notes below',
      `${block('a', 5)}\nSource: our own survey\nFigures are rounded, and may change`,
    ],
    ['the same header again', `${block('a', 2)}\n${block('a', 3)}`],
  ])('%s are no second table', async (_, text) => {
    const table = await read(text);
    expect([table.length, codesOf(table)]).toEqual([5, ['SKIPPED_LINES']]);
  });
});
