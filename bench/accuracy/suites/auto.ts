import { createDetector, detectSync, evaluate, nabScore } from 'oddbeat';
import { Random } from '../../../lib/core/random.js';
import { loadNab, loadWater } from '../labelled.js';
import { runNab } from '../scorers/alarms.js';
import { scoreChangePoints } from '../scorers/change-points.js';
import { alternate, byPart, meanOf, PARTS } from '../split.js';
import { printTable } from '../table.js';

function reportNab(): void {
  const runs = runNab(() => createDetector(), loadNab());
  const profiles = [
    ['standard', 74.9],
    ['low-false-positives', 65.1],
    ['low-false-negatives', 80.4],
  ] as const;
  const rows = profiles.map(([profile, record]) => [
    profile,
    nabScore(runs, { profile }).score,
    record,
  ]);
  printTable('NAB, streaming', ['Profile', 'auto', 'ARTime'], rows, 1);
}

function reportChangePoints(): void {
  const split = alternate(scoreChangePoints());
  const rows = (['f1', 'cover'] as const).flatMap((metric) => [
    [
      metric,
      'auto',
      ...byPart(
        split,
        meanOf((series) => series[metric]),
      ),
    ],
    ...['binseg', 'pelt', 'zero'].map((peer) => [
      metric,
      `published ${peer}`,
      ...byPart(
        split,
        meanOf(({ published }) => published[`${metric}_${peer}`]),
      ),
    ]),
  ]);
  printTable('Change points, batch', ['Metric', 'Method', ...PARTS], rows);
}

function reportWater(): void {
  const { columns, labels } = loadWater();
  const touched = ['pH', 'Redox', 'Trueb'];
  const scores = touched.map((name) => evaluate(detectSync(columns[name]), labels).f1);
  printTable(
    'Water, point-wise F1',
    [...touched, 'Mean'],
    [[...scores, meanOf<number>((f1) => f1)(scores)]],
  );

  const { events } = detectSync({ columns });
  const labelled = events.filter(({ kind, peak }) => kind === 'anomaly' && labels[peak] === 1);
  const rows = labelled.map(({ start, end, columns: named = [] }) => [
    `${start}–${end}`,
    named.join(', '),
  ]);
  printTable(
    `Water, nine columns: the labelled ones of ${events.length} events`,
    ['Rows', 'Columns'],
    rows,
  );
}

function cleanSeries(length: number, seed: number, memory: number, period?: number): Float64Array {
  const random = new Random(seed);
  let noise = 0;
  return Float64Array.from({ length }, (_, t) => {
    noise = memory * noise + random.normal();
    return noise + (period ? 10 * Math.sin((2 * Math.PI * t) / period) : 0);
  });
}

function reportCleanSeries(): void {
  const kinds: [name: string, memory: number, period?: number][] = [
    ['White noise', 0],
    ['AR(1), 0.5', 0.5],
    ['AR(1), 0.9', 0.9],
    ['Season of 24', 0, 24],
    ['Season of 288', 0, 288],
    ['Random walk', 1],
  ];
  const rows = kinds.map(([name, memory, period]) => {
    const rates = [1000, 20_000].flatMap((length) => {
      const all = Array.from({ length: 200_000 / length }, (_, seed) =>
        cleanSeries(length, seed + 1, memory, period),
      );
      return [
        meanOf<Float64Array>((values) => detectSync(values).events.length),
        meanOf<Float64Array>((values) => createDetector().pushMany(values).events.length),
      ].map((events) => (events(all) * 10_000) / length);
    });
    return [name, ...rates];
  });
  const header = [
    'Series',
    'Batch, 1,000 rows',
    'Stream, 1,000',
    'Batch, 20,000',
    'Stream, 20,000',
  ];
  printTable('Events per 10,000 points, over 200,000 clean points', header, rows, 2);
}

export function run(): void {
  reportNab();
  reportChangePoints();
  reportWater();
  reportCleanSeries();
}
