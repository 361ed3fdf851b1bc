import { compare, detectSync, evaluate, generateSeries } from 'oddbeat';
import { expect, test } from 'vitest';

const spiky = generateSeries({ length: 400, outliers: 4 });
const seasonal = generateSeries({ length: 30_000, period: 24, amplitude: 3, seed: 2 });
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

test('has a row with the metrics of evaluate for each data set and method', async () => {
  const methods = ['ewma', { method: 'ewma', sigmas: 5 }, { method: 'sd-ewma', name: 'mine' }];
  const datasets = { spiky, seasonal };
  const { rows } = await compare({ datasets, methods, tolerance: 1, vusWindow: 8 });
  const expected = Object.entries(datasets).flatMap(([dataset, series]) =>
    [
      ['ewma', { method: 'ewma' }],
      ['ewma sigmas=5', methods[1]],
      ['mine', { method: 'sd-ewma' }],
    ].map(([method, options]) => ({
      dataset,
      method,
      ...evaluate(detectSync(series, options), series.labels, { tolerance: 1, vusWindow: 8 }),
      milliseconds: expect.any(Number),
    })),
  );
  expect(rows).toEqual(expected);
});

test('ranks by the mean of the chosen metric, and ties share a rank', async () => {
  const methods = [1, 4].map((sigmas) => ({ method: 'ewma', sigmas, name: `at ${sigmas}` }));
  const datasets = [spiky, generateSeries({ seed: 3 })];
  const { rows, ranking } = await compare({ datasets, methods });
  expect(ranking.map(({ rank, method }) => `${rank} ${method}`)).toEqual(['1 at 4', '2 at 1']);
  expect(ranking[0].f1).toBe((rows[1].f1 + rows[3].f1) / 2);
  const byRecall = await compare({ datasets, methods, rankBy: 'recall' });
  expect(byRecall.ranking.map(({ rank, recall }) => [rank, recall])).toEqual([
    [1, 1],
    [1, 1],
  ]);
});

test('records a failure in its row, and counts it as 0', async () => {
  const methods = [{ method: 'ewma', warmup: 500, name: 'slow' }, 'ewma'];
  const { rows, ranking } = await compare({ datasets: { spiky, seasonal }, methods });
  expect(rows.map(({ error }) => error?.code)).toEqual([
    'TOO_SHORT',
    undefined,
    undefined,
    undefined,
  ]);
  expect(rows[0]).toMatchObject({ tp: Number.NaN, f1: Number.NaN, vusPr: Number.NaN });
  expect(ranking[1]).toMatchObject({ method: 'slow', failures: 1, f1: rows[2].f1 / 2 });
});

test('skips constant series and columns, and does not rank on a series without anomalies', async () => {
  const { values, labels } = spiky;
  const [flat, empty] = [values.map(() => 3).fill(Number.NaN, 0, 5), values.map(() => Number.NaN)];
  const datasets = [
    { name: 'flat', values: flat, labels },
    { name: 'wide', columns: { flat, values, empty }, labels },
    { name: 'calm', values, labels: [] },
  ];
  const result = await compare({ datasets, methods: ['ewma'] });
  expect(result.skipped).toEqual(['flat']);
  expect(result.rows.map(({ dataset, tp }) => `${dataset} ${tp}`)).toEqual(['wide 4', 'calm 0']);
  expect(codesOf(result)).toEqual(['CONSTANT_SERIES', 'CONSTANT_COLUMNS', 'NO_ANOMALIES']);
  expect(result.ranking[0].f1).toBe(result.rows[0].f1);
});

test('runs every method by default, and passes on their warnings once', async () => {
  const times = [...spiky.values.keys()].reverse();
  const result = await compare({ datasets: [{ ...spiky, times }] });
  expect(result.rows.map(({ method }) => method)).toEqual(
    expect.arrayContaining(['discord', 'pewma']),
  );
  expect(result.rows.filter(({ error }) => error)).toEqual([]);
  expect(codesOf(result).filter((code) => code === 'UNSORTED_TIMES')).toHaveLength(1);
});

test('reports rising progress, and ignores later changes to the input', async () => {
  const [seen, values] = [[], spiky.values.slice()];
  const datasets = new Array(8).fill({ values, labels: spiky.labels });
  const pending = compare({ datasets, methods: ['ewma'], onProgress: (done) => seen.push(done) });
  values.fill(0);
  expect((await pending).rows.map(({ tp }) => tp)).toEqual(new Array(8).fill(4));
  expect(seen).toEqual([1, 2, 3, 4, 5, 6, 7, 8].map((done) => done / 8));
});

test('stops when cancelled', async () => {
  const controller = new AbortController();
  const call = { signal: controller.signal, onProgress: () => controller.abort() };
  const pending = compare({ datasets: new Array(300).fill(spiky), methods: ['ewma'], ...call });
  await expect(pending).rejects.toMatchObject({ code: 'ABORTED' });
});

test.each([
  [undefined, 'INVALID_INPUT', /datasets/],
  [{ datasets: [] }, 'INVALID_INPUT', /datasets/],
  [{ datasets: spiky }, 'INVALID_INPUT', /in a list or by name/],
  [{ datasets: { cpu: { values: spiky.values } } }, 'INVALID_INPUT', /"cpu": labels/],
  [{ datasets: [spiky.values] }, 'INVALID_INPUT', /\{ values, labels \}/],
  [{ datasets: [spiky], methods: [] }, 'INVALID_OPTION', /methods/],
  [{ datasets: [spiky], methods: ['ewma', 'emwa'] }, 'INVALID_OPTION', /entry 1/],
  [{ datasets: [spiky], methods: ['ewma', 'ewma'] }, 'INVALID_OPTION', /each name once/],
  [{ datasets: [spiky], rankBy: 'tp' }, 'INVALID_OPTION', /rankBy/],
])('refuses bad call %#', async (options, code, message) => {
  await expect(compare(options)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});
