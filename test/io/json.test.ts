import { expect, test } from 'vitest';
import { expectRefusal, read, readOne } from './support.js';

const times = [1.7e12, 1.7e12 + 1000, 1.7e12 + 2000];
const values = [1.5, NaN, 3];
const records = times.map((time, row) => ({ time, value: values[row] }));
const pairs = records.map(Object.values);
const json = JSON.stringify;
const lines = (rows) => rows.map((row) => json(row)).join('\r\n');
const byTime = Object.fromEntries(pairs);

test.each(
  Object.entries({
    'an array': json(records),
    'an indented array with a comment and a last comma': `// by hand\n${json(records, null, 2).replace(/\n]/, ',\n]')}`,
    lines: lines(records),
    'indented objects': records.map((row) => json(row, null, 2)).join('\n'),
    pairs: json(pairs),
    'lines of pairs': lines(pairs),
    'pairs under a header': json([['time', 'v'], ...pairs]),
    'NaN from Python': lines(records).replace('null', 'NaN'),
    'an absent field': lines(records).replace(',"value":null', ''),
    'nested fields and numbers as text': lines(
      records.map(({ time, value }) => ({ time, cpu: { load: `${value}` } })),
    ),
    'values and times': json({ values, times }),
    columns: json({ columns: { load: values }, times }),
    'a wrapped array': json({ data: records }),
    'values by time': json(byTime),
    'columns by time': json({ load: byTime }),
  }),
)('%s', async (_, text) => {
  expect(await readOne(text)).toEqual({ times, values });
});

test('an array of numbers', async () => {
  expect(await readOne(json(values))).toEqual({ times: undefined, values });
});

const prometheus = (resultType, result) =>
  json({ status: 'success', data: { resultType, result } });

test('a Prometheus range query', async () => {
  const samples = times.map((time, row) => [time / 1000, `${values[row]}`]);
  const result = ['api', 'db'].map((job) => ({ metric: { job, __name__: 'up' }, values: samples }));
  const { series, layout } = await read(prometheus('matrix', result));
  expect(layout.format).toBe('prometheus');
  expect(series.map(({ key }) => key)).toEqual(['up{job="api"}', 'up{job="db"}']);
  expect(series[1]).toMatchObject({
    times: Float64Array.from(times),
    values: Float64Array.from(values),
  });
});

test('a field that first shows after the sample is reported', async () => {
  const { warnings } = await read(`${'{"v":1}\n'.repeat(1500)}{"v":1,"w":2}`);
  expect(warnings[0].message).toContain('"w" (first at line 1501)');
});

test.each([
  ['{"v":1}\n{"v":oops}', /^line 2, column 6: .*"oops}"/],
  ['[\n {"v":1},\n {"v" 2}\n]', /^line 3, column 7/],
  ['[1,,2]', /^line 1, column 4/],
  ['[1,2] 3', /^line 1, column 7/],
  ['[1,2', /^line 1, column 5: .*too soon/],
  ['{"v":1}\n{"v":', /^line 2, column 6: .*too soon/],
  ['[{"v":1},{"v":2},{"v":"x"}]', /^line 1, item 3, field "v"/],
  ['{"v":1}\n5', /^line 2: expected an object/],
  ['{"values":[1,2],"times":[1]}', /field "times": expected 2 items/],
  [prometheus('vector', []), /range query/],
  [json({ status: 'error', errorType: 'bad_data', error: 'parse error' }), /parse error/],
  ['[]', /no rows/],
])('refuses %j', (text, message) => expectRefusal(read(text), 'INVALID_FILE', message));
