// Reruns Vignoli's (2021) comparison of eleven methods, and measures them at their defaults.
import {
  type ComparisonRow,
  compare,
  detectSync,
  evaluate,
  nabScore,
  type RankedMetric,
} from 'oddbeat';
import { readCells } from '../../datasets.js';
import { load3w, loadNab, loadWater, type NabSeries, splitColumns } from '../labelled.js';
import { nabKnnCad, PUBLISHED_SETTINGS } from '../published-settings.js';
import { printTable } from '../table.js';

/** The water variables that the labelled incidents touch. */
const TOUCHED = ['pH', 'Redox', 'Trueb'];

/** Those that train a model are left out: they would take most of the time. */
const BESIDE_THE_ELEVEN = ['auto', 'c-amdats', 'discord', 'extreme-value', 'pelt'] as const;

function meanOf(numbers: readonly number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}

/** The dissertation's F1 takes "no event" as the positive class. */
function normalClassF1({ tn, fp, fn }: ComparisonRow): number {
  return (2 * tn) / (2 * tn + fp + fn);
}

async function rerunWater(): Promise<void> {
  const water = loadWater();
  const variables = Object.keys(water.columns);
  const datasets = splitColumns(water).map((series, i) => ({ ...series, name: variables[i] }));
  const methods = Object.entries(PUBLISHED_SETTINGS).map(([name, options]) => ({
    name,
    ...options,
  }));
  const { rows } = await compare({ datasets, methods });
  const table = readCells('reference/published_tables.csv');
  const published = (column: string, { method, dataset }: ComparisonRow): string =>
    table[column][
      table.method.findIndex((name, i) => name === method && table.series[i] === dataset)
    ];
  const byMethod = (cells: (own: ComparisonRow[]) => (string | number)[]): (string | number)[][] =>
    methods.map(({ name, method }) => [
      method,
      ...cells(rows.filter((row) => row.method === name)),
    ]);

  const sideBySide = (title: string, column: string, ours: (row: ComparisonRow) => string): void =>
    printTable(
      `Water, published settings: ${title}, ours / published (* is no detection)`,
      ['method', ...variables],
      byMethod((own) =>
        own.map(
          (row) =>
            `${row.error?.code ?? (row.tp + row.fp > 0 ? ours(row) : '*')} / ${published(column, row)}`,
        ),
      ),
    );
  sideBySide('labelled rows found, of 72', 'thesis_hits', ({ tp }) => String(tp));
  sideBySide('F1 of the normal class', 'thesis_f1', (row) => normalClassF1(row).toFixed(4));
  sideBySide('balanced accuracy', 'thesis_ba', (row) => row.balancedAccuracy.toFixed(4));
  sideBySide('delay', 'thesis_post', ({ delay }) => (Number.isNaN(delay) ? '-' : String(delay)));
  printTable(
    `Water, published settings: mean F1 of the anomalous class on ${TOUCHED.join(', ')}`,
    ['method', 'ours', "R's flags", 'variables with the published hits'],
    byMethod((own) => {
      const touched = own.filter(({ dataset }) => TOUCHED.includes(dataset));
      const same = own.filter((row) => row.tp === (Number(published('thesis_hits', row)) || 0));
      return [
        meanOf(touched.map(({ f1 }) => f1)),
        meanOf(touched.map((row) => Number(published('f1_event', row)))),
        `${same.length} of ${own.length}`,
      ];
    }),
  );
}

function scoreKnnCad(nab: readonly NabSeries[]): void {
  const corpus = nab.map(({ values, windows }) => ({
    detection: detectSync(values, nabKnnCad(values.length)),
    labels: windows,
  }));
  const rows = [[nabScore(corpus).score, 57.99]];
  printTable("NAB standard profile: knn-cad at NAB's settings", ['ours', 'published'], rows, 2);
}

/** What chance scores: every row is flagged, and all scores are equal. */
function flaggingAll(datasets: readonly { labels: Float64Array }[], metric: RankedMetric): number {
  const labelled = datasets.filter(({ labels }) => labels.includes(1));
  const ones = labelled.map(({ labels }) => labels.map(() => 1));
  return meanOf(
    labelled.map(({ labels }, i) => evaluate({ flags: ones[i], scores: ones[i] }, labels)[metric]),
  );
}

async function measureDefaults(nab: readonly NabSeries[]): Promise<void> {
  const touched = splitColumns(loadWater()).filter(({ name }) =>
    TOUCHED.includes(name.split('/')[1]),
  );
  const sets = [
    { name: 'water', datasets: touched, metrics: ['f1', 'aucPr'] },
    { name: '3W', datasets: load3w(), metrics: ['f1', 'aucPr'] },
    { name: 'NAB', datasets: nab, metrics: ['eventPrecision', 'eventRecall', 'vusPr'] },
  ] as const;
  const eleven = Object.values(PUBLISHED_SETTINGS).map(({ method }) => method);
  const methods = [...BESIDE_THE_ELEVEN, ...eleven];
  const header = ['method'];
  const lines: (string | number)[][] = [...methods, 'flagging every row'].map((name) => [name]);
  for (const { name, datasets, metrics } of sets) {
    const { rows, ranking } = await compare({ datasets, methods });
    for (const { dataset, method, error } of rows) {
      if (error) console.log(`${method} failed on ${dataset}: ${error.message}`);
    }
    for (const metric of metrics) {
      header.push(`${name} ${metric}`);
      for (const line of lines) {
        const rank = ranking.find(({ method }) => method === line[0]);
        line.push(rank ? rank[metric] : flaggingAll(datasets, metric));
      }
    }
  }
  printTable('Default settings: means over series', header, lines);
}

export async function run(): Promise<void> {
  const nab = loadNab();
  await rerunWater();
  scoreKnnCad(nab);
  await measureDefaults(nab);
}
