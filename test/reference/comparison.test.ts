import { compare, detectSync, nabScore } from 'oddbeat';
import { expect, test } from 'vitest';
import { loadNab, loadWater } from '../../bench/accuracy/labelled.js';
import { nabKnnCad, PUBLISHED_SETTINGS } from '../../bench/accuracy/published-settings.js';
import { readCells } from '../../bench/datasets.js';

test("our KNN-CAD, at NAB's settings, is within a point of the published score", () => {
  const corpus = loadNab().map(({ values, windows }) => ({
    detection: detectSync(values, nabKnnCad(values.length)),
    labels: windows,
  }));
  expect(Math.abs(nabScore(corpus).score - 57.99)).toBeLessThan(1);
});

test("compare has R's counts on the water variables that the incidents touch", async () => {
  const { columns, labels } = loadWater();
  const datasets = ['pH', 'Redox', 'Trueb'].map((name) => ({
    name,
    values: columns[name],
    labels,
  }));
  // The flags of GARCH depend on the optimiser.
  const { garch: _, ...exact } = PUBLISHED_SETTINGS;
  const methods = Object.entries(exact).map(([name, options]) => ({ name, ...options }));
  const { rows, ranking } = await compare({ datasets, methods });
  const table = readCells('reference/published_tables.csv');
  const counts = table.method.map((method, i) =>
    [method, table.series[i], table.tp[i], table.fp[i]].join(),
  );
  for (const { method, dataset, tp, fp } of rows)
    expect(counts).toContain([method, dataset, tp, fp].join());
  expect([ranking[0].method, ranking[0].f1.toFixed(3)]).toEqual(['de', '0.946']);
});
