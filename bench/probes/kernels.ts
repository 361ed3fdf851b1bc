// Times each kernel inside a public call, by wrapping the addon before the package first uses it.
import { createDetector, createMonitor, decompose, detectSync, repairSync } from 'oddbeat';
import { readTable } from 'oddbeat/io';
import { nativeKernels } from '../../lib/kernels/native.js';
import { feedFleet } from '../fleet.js';
import { forwardPass } from '../networks.js';
import { isoCsv, metric, returns, sales, steps } from '../series.js';
import { WORK, type Work } from '../work.js';

export interface KernelUse {
  kernel: string;
  call: string;
  /** Of the call's time. */
  share: number;
  /** Of the kernel's unit of work. */
  perSecond: number;
}

const LEAST_SECONDS = 0.4;
const one = { threads: 1 };

type Prepare = () => () => unknown;

function withValues(make: () => Float64Array, call: (values: Float64Array) => unknown): Prepare {
  return () => call.bind(undefined, make());
}

function detection(make: () => Float64Array, options: object): Prepare {
  return withValues(make, (values) => detectSync(values, { ...options, ...one }));
}

function keyed(): () => unknown {
  const keys = Object.freeze(Array.from({ length: 10_000 }, (_, key) => key));
  const rounds = Array.from({ length: 8 }, (_, seed) => metric(keys.length, 24, seed));
  const monitor = createMonitor({ method: 'pewma' });
  return () => rounds.map((values) => monitor.pushMany(keys, values));
}

const knn = { method: 'knn-cad', warmup: 769, window: 19, neighbors: 27 };
const discord = { method: 'discord', window: 256, count: 1 };
const sarima = { model: 'sarima', order: [4, 1, 2], seasonalOrder: [1, 1, 1], period: 12 } as const;
const network = { layers: 2, units: 64, timeSteps: 12 };

const CALLS: [name: string, kernels: string[], prepare: Prepare][] = [
  [
    'auto, 1e6 points',
    [
      'runFormula',
      'movingMedians',
      'findPeaks',
      'runningTotals',
      'quantileOf',
      'blockQuantilesOf',
      'meansOfWindows',
      'groupValues',
      'groupMedians',
      'bandSquares',
      'countBetween',
      'powerSpectrum',
    ],
    detection(() => metric(1e6), {}),
  ],
  ['ewma, 1e7 points', ['ewmaScan', 'allWithin'], detection(() => metric(1e7), { method: 'ewma' })],
  ['sd-ewma, 1e7 points', ['sdEwmaScan'], detection(() => metric(1e7), { method: 'sd-ewma' })],
  ['10,000 pewma keys', ['ewmaScanKeyed'], keyed],
  [
    '10,000 metric keys',
    ['metricScan'],
    () => feedFleet(createMonitor({ method: 'metric' }), 10_000),
  ],
  ['knn-cad, 750 × 19', ['knnSearch', 'knnWhiten', 'knnRank'], detection(() => metric(2e4), knn)],
  [
    'garch, 1e5 points',
    ['garchCost', 'garchBand'],
    detection(() => returns(1e5), { method: 'garch', mean: 'constant' }),
  ],
  [
    'c-amdats, 35,040 points',
    ['clusterSamples'],
    detection(() => metric(35_040), { method: 'c-amdats', clusterSize: 24 }),
  ],
  ['matrix profile, 65,536 points', ['matrixProfile'], detection(() => metric(65_536), discord)],
  [
    'HOT SAX, 16,384 points',
    ['windowDistances'],
    detection(() => metric(16_384), { ...discord, algorithm: 'hot-sax' }),
  ],
  [
    'robust STL, 1e5 points',
    ['stlFit'],
    withValues(
      () => metric(1e5),
      (values) => decompose(values, { period: 24, ...one }),
    ),
  ],
  [
    'repair, 1e6 points',
    ['laggedSums', 'laggedChanges', 'weightedGram', 'groupQuantiles', 'findRange'],
    withValues(
      () => metric(1e6),
      (values) => repairSync(values, one),
    ),
  ],
  ['CSV, 1e6 rows', ['readPlainRows'], () => readTable.bind(undefined, isoCsv(1e6), {})],
  [
    'prediction-error, 1e6 points',
    ['blendPaths'],
    detection(() => metric(1e6), { method: 'prediction-error' }),
  ],
  [
    'pelt, 1e5 points',
    ['peltMean', 'describeSegments'],
    detection(() => steps(1e5, 100), { method: 'pelt' }),
  ],
  [
    'pelt of lines, 1e5 points',
    ['peltSearch'],
    detection(() => steps(1e5, 100), { method: 'pelt', cost: 'linear' }),
  ],
  [
    'sarima, 144 points',
    ['armaLikelihoods', 'arimaFilter'],
    detection(() => sales(156), { method: 'prediction-error', forecaster: sarima, train: 144 }),
  ],
  [
    'the default forecaster, 960 hours',
    ['etsLikelihoods', 'runAutoregression', 'removeComponents'],
    detection(() => metric(984), { method: 'prediction-error', train: 960 }),
  ],
  [
    'auto stream, 20,000 points',
    ['nearestWindow'],
    withValues(
      () => metric(2e4),
      (values) => createDetector().pushMany(values),
    ),
  ],
  [
    'autoencoder, 10,000 points',
    ['autoencoderGram', 'autoencoderErrors'],
    detection(() => metric(1e4), { method: 'autoencoder' }),
  ],
  [
    'lstm, 2 × 64 units',
    ['denseRows', 'lstmSteps'],
    () => forwardPass({ model: 'lstm', ...network }, 'native'),
  ],
  ['gru, 2 × 64 units', ['gruSteps'], () => forwardPass({ model: 'gru', ...network }, 'native')],
];

const kernels = nativeKernels().kernels ?? {};
const totals: Record<string, { seconds: number; amount: number }> = {};
for (const [name, { count }] of Object.entries<Work>(WORK)) {
  const kernel = kernels[name];
  const total = { seconds: 0, amount: 0 };
  totals[name] = total;
  kernels[name] = (...args): unknown => {
    const started = performance.now();
    const result = kernel(...args);
    total.seconds += (performance.now() - started) / 1000;
    total.amount += count(...(args as never[]));
    return result;
  };
}

async function repeat(call: () => unknown): Promise<number> {
  for (const total of Object.values(totals)) Object.assign(total, { seconds: 0, amount: 0 });
  const started = performance.now();
  while (performance.now() - started < 1000 * LEAST_SECONDS) await call();
  return (performance.now() - started) / 1000;
}

const uses: KernelUse[] = [];
for (const [name, watched, prepare] of CALLS) {
  const call = prepare();
  await repeat(call);
  const whole = await repeat(call);
  for (const kernel of watched) {
    const { seconds, amount } = totals[kernel];
    uses.push({ kernel, call: name, share: seconds / whole, perSecond: amount / seconds });
  }
}
console.log(JSON.stringify(uses));
