import { detectSync } from 'oddbeat';
import { readTable } from 'oddbeat/io';
import { expect, test } from 'vitest';
import { hourly, noise } from '../support/series.js';
import { expectRefusal, read } from './support.js';

const table = (header, line, length = 24) =>
  [header, ...Array.from({ length }, (_, i) => line(i))].join('\n');
const day = (i) => new Date(Date.UTC(2024, 0, 1 + i)).toISOString();
const wobble = (i) => ((i * 7) % 5) + 0.5;

test.each([
  [
    'a,when,b,is_anomaly,note',
    (i) => `1,${day(i)},2,${i === 3},x${i}`,
    { time: ['when'], value: ['a', 'b'], label: 'is_anomaly', key: [], ignored: ['note'] },
  ],
  ['date,anomaly', (i) => `${day(i)},${wobble(i)}`, { value: ['anomaly'] }],
  ['time,bytes', (i) => `${wobble(i)},${i}`, { time: [], value: ['time', 'bytes'] }],
  ['month,sales', (i) => `${(i % 12) + 1},${i}`, { time: [] }],
  ['date,weather,wind', (i) => `${day(i)},${'ab'[i % 2]},1`, { key: [], ignored: ['weather'] }],
  ['date,city,wind', (i) => `${day(i >> 1)},${'ab'[i % 2]},1`, { key: ['city'] }],
  [
    'date,city,shop,n',
    (i) => `${day(i >> 2)},${'ab'[i % 2]},${'xxyy'[i % 4]},1`,
    { key: ['city', 'shop'] },
  ],
  [
    'date,store_id,sales',
    (i) => `${day(i >> 1)},${i % 2},1`,
    { key: ['store_id'], value: ['sales'] },
  ],
  ['date,host,load', (i) => `${day(i)},${'ab'[i % 2]},1`, { key: ['host'] }],
  ['date,v,v,', (i) => `${day(i)},1,2,`, { value: ['v', 'v (3)'], ignored: ['column 4'] }],
  ['date,2023,2024', (i) => `${day(i)},1,2`, { value: ['2023', '2024'] }],
])('the columns of %s', async (header, line, layout) => {
  expect((await read(table(header, line))).layout).toMatchObject(layout);
});

test('a long table is split by key, with its rows and labels', async () => {
  const { series } = await read('t,city,v,label\n1,a,5,0\n1,b,6,1\n2,b,7,0\n2,a,8,1');
  const plain = series.map(({ key, rows, times, values, labels }) => [
    key,
    ...[rows, times, values, labels].map(String),
  ]);
  expect(plain).toEqual([
    ['a', '0,3', '1,2', '5,8', '0,1'],
    ['b', '1,2', '1,2', '6,7', '1,0'],
  ]);
});

test('keys and values that first show after the sample are found', async () => {
  const line = (i) => `${day(i % 1500)},${i < 1500 ? 'a,1,,' : 'b,1,2,text'}`;
  const { layout } = await read(table('date,city,x,late,note', line, 3000));
  expect(layout).toMatchObject({ key: ['city'], value: ['x', 'late'], ignored: ['note'] });
});

test('columns are named in any case or by position, and __proto__ is a name like any other', async () => {
  const text = table('Date,host,CPU Load,__proto__', (i) => `${day(i)},${'ab'[i % 2]},1,2`);
  const { layout, series } = await read(text, {
    value: ['cpu_load', '4'],
    key: false,
    time: false,
  });
  expect(layout.ignored).toEqual(['Date', 'host']);
  expect(Object.keys(series[0].columns)).toEqual(['CPU Load', '__proto__']);
  await expectRefusal(read(text, { value: 'host' }), 'INVALID_FILE', /^line 2, column 2/);
});

test('a file with its newest row first gives the same event, at its own row', async () => {
  const [times, values] = [hourly(200), noise(200).fill(50, 150, 151)];
  const { series } = await read(
    table('time,v', (i) => `${times[199 - i]},${values[199 - i]}`, 200),
  );
  const { events } = detectSync(series[0], { method: 'pewma', sigmas: 6 });
  expect(events).toMatchObject([{ start: 49, time: times[150] }]);
});

test.each([
  ['stocks.csv', 560, { time: ['date'], value: ['price'], key: ['symbol'] }],
  ['flights-10k.json', 10_000, { key: [] }],
  ['weather.csv', 2922, { key: ['location'], ignored: ['weather'] }],
  [
    'unemployment-across-industries.json',
    1708,
    { time: ['date'], key: ['series'], value: ['count', 'rate'] },
  ],
])('%s of vega-datasets', async (name, length, layout) => {
  expect(await readTable(`node_modules/vega-datasets/data/${name}`)).toMatchObject({
    length,
    layout,
  });
});

test('a number that stands for a missing value does so in any spelling', async () => {
  const { series } = await read('v\n1.5\n-999\n-999.00', { missing: '-999.0' });
  expect([...series[0].values]).toEqual([1.5, Number.NaN, Number.NaN]);
});
