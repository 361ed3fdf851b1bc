// Runs every method on every data set (Vignoli 2021, algorithm 1).
import type { Warning } from '../core/context.js';
import { type ErrorCode, OddbeatError } from '../core/errors.js';
import { choice, type ReadOptions } from '../core/options.js';
import { defineTask, type Executor, mapConcurrently } from '../core/task.js';
import {
  type DetectionRequest,
  detectionCost,
  detectSeries,
  isIsolated,
} from '../detectors/engine/batch.js';
import { timeZoneOption } from '../time/zone.js';
import { type Contender, type Dataset, withoutConstants } from './entries.js';
import { type MetricSettings, type Metrics, measure, metricSpecs } from './metrics.js';

const RANKED_METRICS = [
  'f1',
  'precision',
  'recall',
  'balancedAccuracy',
  'mcc',
  'eventF1',
  'eventPrecision',
  'eventRecall',
  'aucPr',
  'aucRoc',
  'vusPr',
] as const;

export type RankedMetric =
  | 'f1'
  | 'precision'
  | 'recall'
  | 'balancedAccuracy'
  | 'mcc'
  | 'eventF1'
  | 'eventPrecision'
  | 'eventRecall'
  | 'aucPr'
  | 'aucRoc'
  | 'vusPr';

/** One method on one data set. */
export interface ComparisonRow extends Metrics {
  dataset: string;
  method: string;
  /** How long the detection took. */
  milliseconds: number;
  /** Why the method failed here. Every number of the row is then NaN. */
  error?: { code: ErrorCode; message: string };
}

/** A method's means over the data sets that have an anomaly. A failure or a NaN counts as 0. */
export interface MethodRank extends Record<RankedMetric, number> {
  /** From 1. Methods that tie share a rank. */
  rank: number;
  method: string;
  /** The data sets on which it failed. */
  failures: number;
  /** The sum over its runs. */
  milliseconds: number;
}

export interface Comparison {
  /** By data set and then by method, in the order given. */
  rows: ComparisonRow[];
  /** The best first. */
  ranking: MethodRank[];
  rankBy: RankedMetric;
  /** The data sets that are constant, and so have no rows. */
  skipped: string[];
  warnings: Warning[];
}

export const compareSpecs = {
  ...metricSpecs,
  rankBy: choice(RANKED_METRICS, {
    default: 'f1',
    help: `The metric whose mean ranks the methods: ${RANKED_METRICS.join(', ')}.`,
  }),
  timeZone: timeZoneOption,
};

interface Trial extends MetricSettings {
  request: DetectionRequest;
  truth: Uint8Array;
}

interface TrialResult {
  metrics: Metrics;
  milliseconds: number;
  warnings: Warning[];
}

export const trialTask = defineTask('trial', (trial: Trial, context): TrialResult => {
  const started = performance.now();
  const found = detectSeries(trial.request, context);
  const milliseconds = performance.now() - started;
  return { metrics: measure(found, trial.truth, trial), milliseconds, warnings: found.warnings };
});

/** Rough nanoseconds, most of them for sorting the scores. */
const MEASURE_COST_PER_ROW = 200;
/** These say nothing about the method, and would fail every other run too. */
const CALL_FAULTS: readonly ErrorCode[] = ['ABORTED', 'QUEUE_FULL', 'QUEUE_UNAVAILABLE'];

function noMetrics(): Metrics {
  const none = new Uint8Array(0);
  const names = Object.keys(measure({ flags: none }, none, { tolerance: 0, vusWindow: 0 }));
  return Object.fromEntries(names.map((name) => [name, Number.NaN])) as Record<
    keyof Metrics,
    number
  >;
}

function rankMethods(
  rows: readonly ComparisonRow[],
  contenders: readonly Contender[],
  counted: ReadonlySet<string>,
  rankBy: RankedMetric,
): MethodRank[] {
  const summaries = contenders.map(({ name: method }) => {
    const own = rows.filter((row) => row.method === method);
    const scored = own.filter((row) => counted.has(row.dataset));
    const means = RANKED_METRICS.map((metric) => [
      metric,
      scored.reduce((sum, row) => sum + (row[metric] || 0), 0) / scored.length,
    ]);
    return {
      method,
      ...(Object.fromEntries(means) as Record<RankedMetric, number>),
      failures: own.filter((row) => row.error).length,
      milliseconds: own.reduce((sum, row) => sum + (row.milliseconds || 0), 0),
    };
  });
  summaries.sort((left, right) => right[rankBy] - left[rankBy] || left.failures - right.failures);
  return summaries.map((summary) => ({
    rank: 1 + summaries.filter((other) => other[rankBy] > summary[rankBy]).length,
    ...summary,
  }));
}

/** Sorts out the data sets that cannot be run or cannot be ranked on, and says so. */
function screen(all: readonly Dataset[]): Pick<Comparison, 'skipped' | 'warnings'> & {
  datasets: Dataset[];
  counted: Set<string>;
} {
  const warnings: Warning[] = [];
  const [datasets, skipped, counted] = [[] as Dataset[], [] as string[], new Set<string>()];
  for (const given of all) {
    const { name } = given;
    const dataset = withoutConstants(given, { warnings });
    if (!dataset) {
      skipped.push(name);
      warnings.push({ code: 'CONSTANT_SERIES', message: `${name}: skipped, as it never changes.` });
      continue;
    }
    datasets.push(dataset);
    if (dataset.truth.includes(1)) counted.add(name);
    else {
      const message = `${name}: left out of the ranking, as no row is labelled as an anomaly.`;
      warnings.push({ code: 'NO_ANOMALIES', message });
    }
  }
  return { datasets, skipped, counted, warnings };
}

export async function runComparison(
  all: readonly Dataset[],
  contenders: readonly Contender[],
  { rankBy, timeZone, ...settings }: ReadOptions<typeof compareSpecs>,
  executor: Executor,
  onProgress?: (fraction: number) => void,
): Promise<Comparison> {
  const { datasets, skipped, counted, warnings } = screen(all);
  const runs = datasets.flatMap((dataset) =>
    contenders.map((contender) => ({ dataset, contender })),
  );
  let done = 0;

  async function run({
    dataset,
    contender,
  }: (typeof runs)[number]): Promise<[ComparisonRow, Warning[]]> {
    const { series, truth } = dataset;
    const request = { method: contender.method, options: contender.options, series, timeZone };
    const names = { dataset: dataset.name, method: contender.name };
    let reported = 0;
    const report = (fraction: number): void => {
      if (fraction <= reported) return;
      done += fraction - reported;
      reported = fraction;
      // The sum's rounding must not decide whether the last report is 1.
      if (done < runs.length - 1e-6) onProgress?.(done / runs.length);
    };
    const job = {
      cost: detectionCost(request) + MEASURE_COST_PER_ROW * series.length,
      isolated: isIsolated(request),
      threads: Math.ceil(executor.concurrency / runs.length),
      onProgress: onProgress && report,
    };
    try {
      const result = await executor.run(trialTask, { request, truth, ...settings }, job);
      return [{ ...names, ...result.metrics, milliseconds: result.milliseconds }, result.warnings];
    } catch (failure) {
      if (!(failure instanceof OddbeatError) || CALL_FAULTS.includes(failure.code)) throw failure;
      report(1);
      const error = { code: failure.code, message: failure.message };
      return [{ ...names, ...noMetrics(), milliseconds: Number.NaN, error }, []];
    }
  }

  const outcomes = await mapConcurrently(runs, executor.concurrency, run);
  onProgress?.(1);
  const rows = outcomes.map(([row]) => row);
  const raised = outcomes.flatMap(([{ dataset }, list]) =>
    list.map(({ code, message }) => ({ code, message: `${dataset}: ${message}` })),
  );
  const distinct = new Map(raised.map((warning) => [warning.message, warning])).values();
  const ranking = rankMethods(rows, contenders, counted, rankBy);
  return { rows, ranking, rankBy, skipped, warnings: [...warnings, ...distinct] };
}
