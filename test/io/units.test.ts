import { expect, test } from 'vitest';
import { rewriteCells } from '../../lib/io/rewrite.js';
import { expectRefusal, read } from './support.js';

const table = (cells, name = 'v') =>
  `t\t${name}\n${cells.map((cell, i) => `${i}\t${cell}`).join('\n')}`;

async function column(cells, options, name = 'v') {
  const { series, layout, warnings } = await read(table(cells, name), options);
  return [
    [...series[0].values],
    layout.units?.[name],
    [...new Set(warnings.map(({ code }) => code))],
  ];
}

const ALOUD = ['ASSUMED_UNIT'];

test.each([
  [['950', '66.26K', '1.2M', '3.5B'], [950, 66_260, 1.2e6, 3.5e9], undefined, ALOUD],
  [['1.2K', '3.4K'], [1200, 3400], undefined, ALOUD],
  [['950', '1.20 K', '1.5 Mil'], [950, 1200, 1.5e6], undefined, ALOUD],
  [['950k', '1.2m', '2bn'], [950_000, 1.2e6, 2e9], undefined, ALOUD],
  [['$950', '$1.2m', '($3.5K)'], [950, 1.2e6, -3500], '$', ALOUD],
  [['950,5 €', '1,2 Mio. €'], [950.5, 1.2e6], '€', ALOUD],
  [['950 req/s', '1.2K req/s'], [950, 1200], 'req/s', ALOUD],
  [['412 ms', '1.20 s', '2 min', '0'], [0.412, 1.2, 120, 0], 's', ALOUD],
  [['30s', '1.5m', '1h'], [30, 90, 3600], 's', ALOUD],
  [['900 m', '1.2 km'], [900, 1200], 'm', ALOUD],
  [['512 B', '2 KiB', '1.5 MB'], [512, 2048, 1.5e6], 'B', ALOUD],
  [['900 kB/s', '1.2 MB/s'], [9e5, 1.2e6], 'B/s', ALOUD],
  [['900Mi', '1Gi'], [900 * 2 ** 20, 2 ** 30], 'B', ALOUD],
  [['900 mW', '1.2 MW'], [0.9, 1.2e6], 'W', ALOUD],
  [['412ms', '388ms'], [412, 388], 'ms', []],
  [['5 kg', '7'], [5, 7], 'kg', []],
  [['290 K', '291.5 K'], [290, 291.5], 'K', ALOUD],
  [['1.2m', '1.5m'], [1.2, 1.5], 'm', ALOUD],
  [['512B', '640B'], [512, 640], 'B', ALOUD],
  [['3', '<1', '< 0.5', '>100'], [3, 0.5, 0.25, 100], undefined, ['CENSORED_CELLS']],
])('%j', async (cells, ...expected) => expect(await column(cells)).toEqual(expected));

test('K is kelvin under the name of a temperature', async () => {
  expect(await column(['290K', '291'], {}, 'air_temp')).toEqual([[290, 291], 'K', []]);
  expect((await column(['290K', '1.2M'], {}, 'attempts'))[0]).toEqual([290_000, 1.2e6]);
});

test.each([
  [['950', '1.2m'], 'm=1e6', [950, 1.2e6]],
  [['2', '500m'], 'm=0.001', [2, 0.5]],
  [['290 K', '291'], 'K=1', [290, 291]],
  [
    ['512B', '1.5K'],
    ['B=1', 'K=1024'],
    [512, 1536],
  ],
])('%j is ambiguous until the factor is given', async (cells, units, values) => {
  await expectRefusal(read(table(cells)), 'AMBIGUOUS_FILE', /may stand for.*--units/);
  expect(await column(cells, { units })).toEqual([values, undefined, []]);
});

test.each([
  [['5 ms', '2 s', '7']],
  [['5 ms', '3 MB']],
  [['$5', '€5']],
  [['20 °C', '68 °F']],
  [['5%', '0.5']],
])('refuses %j', (cells) => expectRefusal(read(table(cells)), 'INVALID_FILE', /like the others/));

test.each(['m', 'm=', '=5', 'm=0', 'm=x'])('refuses the factor %j', (units) =>
  expectRefusal(read('1', { units }), 'INVALID_OPTION', /m=1e6/),
);

test.each([
  ['940 ms', '1.2 s', 1200],
  ['940', '1.2K', 1200],
  ['1.5 M', '940 K', 0.94],
])('after a long run of %s, %s is converted to that unit', async (usual, late, value) => {
  const [values] = await column([...Array(1500).fill(usual), late]);
  expect([values[0], values.at(-1)]).toEqual([Number.parseFloat(usual), value]);
});

test('sizes that come again and again are keys', async () => {
  const lines = Array.from({ length: 12 }, (_, i) => `${i >> 1},${['1m', '5m'][i % 2]},0.5`);
  const { layout } = await read(`t,window,load\n${lines.join('\n')}`);
  expect(layout).toMatchObject({ key: ['window'], value: ['load'] });
});

test.each([
  ['x', ['12 furlongs/fortnight', '13 furlongs/fortnight']],
  ['x', ['USD 5.20', 'USD 6']],
  ['x', ['1h 5m', '2h 10m']],
  ['x', ['~5', '5±2']],
  ['x', ['n.d.', 'n.d.', '5']],
  ['order id', ['17', '4']],
])('a column %s of %j is not dropped in silence', async (name, cells) => {
  const text = `date,v,${name}\n${cells.map((cell, i) => `2024-01-0${i + 1},1,${cell}`).join('\n')}`;
  expect((await read(text)).warnings).toMatchObject([
    { code: 'UNUSED_COLUMNS', message: expect.stringContaining(`"${name}"`) },
  ]);
  expect((await read(text, { value: 'v' })).warnings).toEqual([]);
});

test.each([
  ['date,value,count\n2024-01-01,1,2', ['UNUSED_COLUMNS']],
  ['{"v":1,"points":[[1,2.5]]}\n{"v":2,"points":[[2,3]]}', ['UNUSED_COLUMNS']],
  [`v,late\n${'1,\n'.repeat(1500)}1,tbd\n1,5`, ['UNUSED_COLUMNS']],
  ['date,v,ip,version,place\n2024-01-01,1,10.0.0.1,1.2.3,12 Main St', []],
  [',date,year,v\n0,2024-01-01,2024,1\n1,2024-01-02,2024,1\n2,2024-01-03,2024,1', []],
])('the warnings of table %#', async (text, codes) => {
  expect((await read(text)).warnings.map(({ code }) => code)).toEqual(codes);
});

test.each([
  [['900 MiB', '1.5 GiB'], 2 ** 31, '2 GiB'],
  [['950', '1.2K'], 3400, '3.4K'],
  [['412ms', '388ms'], 400, '400ms'],
  [['412 ms', '2 s', 'NA'], 0.5, '0.5 s'],
  [['412 ms', '388 ms', '0 s'], 400, '400 ms'],
  [['3', '<1'], 2, '2'],
  [['3 mg', '<1 mg'], 2, '2 mg'],
])('the last of %j is rewritten in its own unit', async (cells, value, cell) => {
  const change = { column: 'v', row: cells.length - 1, value };
  const file = await rewriteCells(Buffer.from(table(cells)), [change]);
  expect(file.toString()).toBe(table(cells.with(-1, cell)));
});
