import { describe, expect, test } from 'vitest';
import { rewriteCells } from '../../lib/io/rewrite.js';
import { codesOf, expectRefusal, pointsOf, read } from './support.js';

const DAYS = ['2024-06-03T00:00:00Z', '2024-06-04T00:00:00Z'];
const [T0, T1] = DAYS.map(Date.parse);
const points = (first, second) => `2024-06-03 ${first}, 2024-06-04 ${second}`;
const readJson = (...documents) => read(documents.map((one) => JSON.stringify(one)).join('\n'));

const histogram = (extra) => ({
  buckets: [T0, T1].map((key, i) => ({ key, doc_count: 10 + i, ...extra?.(i) })),
});
const azure = (name, statistic, metadatavalues = []) => ({
  name: { value: name },
  timeseries: [
    {
      metadatavalues,
      data: DAYS.map((timeStamp, i) => ({ timeStamp, count: null, [statistic]: i })),
    },
  ],
});
const cloud = (Id, Label, i, StatusCode) => ({
  Id,
  Label,
  Timestamps: [DAYS[i]],
  Values: [i],
  StatusCode,
});
const graphite = (target) => ({
  target,
  datapoints: [
    [1, T0 / 1000],
    [null, T1 / 1000],
  ],
});

test.each([
  [
    'datadog',
    [
      {
        metric: 'a',
        pointlist: [
          [T0, 1],
          [T1, 2],
        ],
      },
    ],
    { 'a{*}': points(1, 2) },
    [],
  ],
  [
    'datadog',
    {
      data: {
        type: 'timeseries_response',
        attributes: {
          series: [{ group_tags: ['host:a'], query_index: 0 }],
          times: [T0, T1],
          values: [[1, 2]],
        },
      },
      errors: '',
    },
    { 'query 0{host:a}': points(1, 2) },
    [],
  ],
  [
    'cloudwatch',
    {
      MetricDataResults: [
        cloud('a', 'CPU', 0, 'PartialData'),
        cloud('b', 'CPU', 0, 'Complete'),
        cloud('a', 'CPU', 1, 'Complete'),
      ],
    },
    { 'CPU (a)': points(0, 1), 'CPU (b)': '2024-06-03 0' },
    [],
  ],
  [
    'cloudwatch',
    {
      MetricDataResults: [
        cloud('a', 'CPU', 0, 'PartialData'),
        { Id: 'b', Timestamps: [], Values: [] },
      ],
      NextToken: 'x',
    },
    { CPU: '2024-06-03 0' },
    ['PARTIAL_DATA', 'EMPTY_SERIES'],
  ],
  [
    'graphite',
    [graphite('a'), graphite('a')],
    { a: points(1, NaN), 'a (2)': points(1, NaN) },
    ['MISSING_CELLS'],
  ],
  [
    'azure-monitor',
    {
      value: [
        azure('CPU', 'average', [{ name: { value: 'lun' }, value: '0' }]),
        azure('Bytes', 'total'),
      ],
    },
    { 'CPU{lun="0"}': points(0, 1), Bytes: points(0, 1) },
    [],
  ],
  [
    'azure-monitor',
    { values: [{ resourceid: 'vm', value: [azure('CPU', 'maximum')] }] },
    { 'CPU{resource="vm"}': points(0, 1) },
    [],
  ],
  [
    'elasticsearch',
    {
      aggregations: {
        days: histogram((i) => ({ mean: { value: i }, tail: { values: { '99.0': 5 } } })),
      },
    },
    { 'all doc_count': points(10, 11), 'all mean': points(0, 1), 'all tail.99.0': points(5, 5) },
    [],
  ],
  [
    'elasticsearch',
    {
      timed_out: true,
      aggregations: {
        days: histogram((i) => ({
          hosts: {
            buckets: [
              { key: 'a', doc_count: i },
              { key: 500, doc_count: 7 },
            ],
          },
        })),
      },
    },
    { a: points(0, 1), 500: points(7, 7) },
    ['PARTIAL_DATA'],
  ],
  [
    'elasticsearch',
    { aggregations: { peak: { value: 3 }, errors: { doc_count: 21, days: histogram() } } },
    { errors: points(10, 11) },
    ['UNUSED_FIELDS'],
  ],
  [
    'elasticsearch',
    {
      aggregations: {
        all: {
          after_key: { day: T1 },
          buckets: [T0, T1].map((day) => ({ key: { host: 'a', day }, doc_count: 4 })),
        },
      },
    },
    { a: points(4, 4) },
    [],
  ],
  [
    'influxdb',
    {
      results: [
        {
          statement_id: 0,
          series: [
            {
              name: 'cpu',
              columns: ['time', 'host', 'load'],
              values: DAYS.map((day, i) => [day, 'a', i]),
            },
          ],
        },
      ],
    },
    { 'cpu{host="a"}': points(0, 1) },
    [],
  ],
  [
    'prometheus',
    [
      {
        metric: { job: 'a' },
        values: [
          [T0 / 1000, '-Inf'],
          [T1 / 1000, '2'],
        ],
      },
    ],
    { '{job="a"}': points(NaN, 2) },
    ['INFINITE_VALUES', 'MISSING_CELLS'],
  ],
])('an answer of %s (%#)', async (format, document, series, codes) => {
  const table = await readJson(document);
  expect([table.layout.format, pointsOf(table), codesOf(table)]).toEqual([format, series, codes]);
});

test('pages that follow one another make one series', async () => {
  const pages = [0, 1].map((i) => ({ MetricDataResults: [cloud('a', 'CPU', i)] }));
  expect(pointsOf(await readJson(...pages))).toEqual({ CPU: points(0, 1) });
  await expectRefusal(readJson(pages[0], { v: 1 }), 'INVALID_FILE', /^line 2: expected another/);
});

test('a series of Graphite may be longer than a row of an array', async () => {
  const datapoints = Array.from({ length: 60_000 }, (_, i) => [i + 0.25, 1.7e9 + i]);
  expect((await readJson([{ target: 'a', datapoints }])).length).toBe(60_000);
});

test.each([
  [{ status: 'error', res_type: 'time_series', error: 'Bad query' }, /Datadog.*Bad query/],
  [{ error: { root_cause: [], reason: 'no such index' } }, /Elasticsearch.*no such index/],
  [{ results: [{ statement_id: 0, error: 'not found' }] }, /InfluxDB.*not found/],
  [{ MetricDataResults: [{ Id: 'a', Timestamps: DAYS, Values: [1] }] }, /as many values as times/],
  [{ series: [{ metric: 'a', pointlist: [[T0, [1, 2]]] }] }, /\[time, value\] pairs/],
])('refuses %j', (document, message) => expectRefusal(readJson(document), 'INVALID_FILE', message));

describe("InfluxDB's CSV", () => {
  const block = (type, tag, ...values) =>
    [
      '#group,false,false,false,false,true,true',
      `#datatype,string,long,dateTime:RFC3339,${type},string,string`,
      '#default,_result,,,,,',
      `,result,table,_time,_value,_field,${tag}`,
      ...values.map((value, i) => `,,0,${DAYS[i]},${value},f,a`),
      '\n',
    ].join('\n');
  const text =
    block('string', 'host', 'up') +
    block('double', 'host', 1.5, '+Inf') +
    block('long', 'disk', 3, 4);

  test('blocks may differ in their tags and types', async () => {
    const table = await read(text);
    expect(pointsOf(table)).toEqual({
      'f{host="a"}': points(1.5, NaN),
      'f{disk="a"}': points(3, 4),
    });
    expect(codesOf(table)).toEqual(['INFINITE_VALUES', 'SKIPPED_LINES', 'MISSING_CELLS']);
  });

  test('needs no annotations, may be pivoted, and takes options under its own names', async () => {
    const pivoted = `,result,table,_time,host,x,y\n${DAYS.map((day, i) => `,_result,0,${day},a,${i},5`).join('\n')}`;
    expect(pointsOf(await read(pivoted))).toEqual({
      '{host="a"} x': points(0, 1),
      '{host="a"} y': points(5, 5),
    });
    expect(pointsOf(await read(pivoted, { key: 'host', value: 'y' }))).toEqual({ a: points(5, 5) });
  });

  test('tables with no tags stay apart', async () => {
    const rows = [0, 1].map((id) => `,_result,${id},${DAYS[0]},5`);
    const { series } = await read([',result,table,_time,_value', ...rows].join('\n'));
    expect(series.map(({ key }) => key)).toEqual(['{table="0"}', '{table="1"}']);
  });

  test('is rewritten in place', async () => {
    const file = await rewriteCells(Buffer.from(text), [{ column: '_value', row: 3, value: 9 }]);
    expect(`${file}`).toBe(text.replace(',4,f', ',9,f'));
  });

  test('an error at its end is not passed over', () =>
    expectRefusal(
      read(`${text}#datatype,string,string\n,error,reference\n,out of memory,`),
      'INVALID_FILE',
      /out of memory/,
    ));
});

describe('vmstat', () => {
  const output = (names, ...rows) =>
    ['$ vmstat 1', 'procs ---memory--- -cpu-', names, ...rows].join('\n');

  test('without times', async () => {
    const { series, layout } = await read(
      output(' r  b swpd free us', ' 1  0 0 5 7', ' 2  0 0 6 8'),
    );
    expect(layout).toMatchObject({
      format: 'vmstat',
      time: [],
      value: ['r', 'b', 'swpd', 'free', 'us'],
    });
    expect([...series[0].columns.us]).toEqual([7, 8]);
  });

  test.each([
    [' r  b swpd CEST', ' 1  0 5 2024-06-03 02:00:00', undefined],
    [' r  b swpd +03', ' 1  0 5 2024-06-03 03:00:00', undefined],
    [' r  b swpd IST', ' 1  0 5 2024-06-03 05:30:00', 'Asia/Kolkata'],
    [' r  b swpd UTC', ' 1  0 5 2024-06-03 00:00:00', 'Asia/Kolkata'],
    ['2024-06-03 00:00:00  r  b swpd', '2024-06-03 00:00:00  1  0 5', undefined],
  ])('under %j', async (names, row, timeZone) => {
    expect(pointsOf(await read(output(names, row), { timeZone, value: 'swpd' }))).toEqual({
      '': '2024-06-03 5',
    });
  });

  test('a line that is cut short is refused', () =>
    expectRefusal(
      read(output(' r  b swpd', ' 1  0 5', ' 1  0')),
      'INVALID_FILE',
      /^line 5: expected 3 cells/,
    ));
});

describe('sar', () => {
  const report = (date, ...lines) =>
    [`Linux 6.1.0 (web) \t${date} \t_x86_64_\t(2 CPU)`, '', ...lines].join('\n');

  test('keys, twelve-hour clocks, decimal commas, a restart and midnight', async () => {
    const text = report(
      '2024-06-02',
      '11:50:00 PM  LINUX RESTART\t(2 CPU)',
      '11:50:00 PM  IFACE  rxkB/s',
      '12:00:00 AM     lo    1,50',
      '12:00:00 AM   eth0    2,50',
      '01:00:00 PM     lo    3,50',
      'Durchschn.:     lo    2,50',
    );
    expect(pointsOf(await read(text))).toEqual({
      lo: '2024-06-03 1.5, 2024-06-03T13:00 3.5',
      eth0: '2024-06-03 2.5',
    });
  });

  test('without its banner, it has times of day', async () => {
    const { series } = await read('10:00:00 CPU %user\n10:10:00 all 1.00\n10:20:00 all 2.00');
    expect([...series[0].times]).toEqual([610 * 60_000, 620 * 60_000]);
  });

  test('reports of several days follow one another', async () => {
    const days = ['13', '15'].map((day) =>
      report(`06/${day}/2024`, '00:00:00 proc/s', '10:00:00 1.00'),
    );
    expect(pointsOf(await read(days.join('\n')))).toEqual({
      '': '2024-06-13T10:00 1, 2024-06-15T10:00 1',
    });
  });

  test('a date that reads two ways, and several activities, need an option', async () => {
    const text = report(
      '06/03/24',
      '09:00:00 proc/s',
      '10:00:00 1.00',
      '',
      '09:00:00 kbmemfree',
      '10:00:00 25',
    );
    await expectRefusal(read(text), 'AMBIGUOUS_FILE', /^line 1.*--date-order/);
    await expectRefusal(
      read(text, { dateOrder: 'mdy' }),
      'AMBIGUOUS_FILE',
      /^line 6: another table/,
    );
    expect(pointsOf(await read(text, { dateOrder: 'mdy', value: 'kbmemfree' }))).toEqual({
      '': '2024-06-03T10:00 25',
    });
  });
});

test('an array that only begins like an answer is read row by row', async () => {
  const table = await readJson(DAYS.map((time, v) => ({ time, v, datapoints: [] })));
  expect([table.layout.format, pointsOf(table)]).toEqual(['json', { '': points(0, 1) }]);
});
