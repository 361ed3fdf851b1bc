import { readOptions } from '../core/options.js';
import {
  type Comparison,
  compareSpecs,
  type RankedMetric,
  runComparison,
} from '../evaluation/compare.js';
import {
  type ComparedMethod,
  type LabelledSeries,
  readContenders,
  readDatasets,
} from '../evaluation/entries.js';
import { type CallOptions, openCall } from '../jobs/call.js';
import type { EvaluateOptions } from './evaluate.js';

export type { ComparisonRow, MethodRank } from '../evaluation/compare.js';
export type { ComparedMethod, Comparison, LabelledSeries, RankedMetric };

export interface CompareOptions extends EvaluateOptions, CallOptions {
  datasets: readonly LabelledSeries[] | Readonly<Record<string, LabelledSeries>>;
  /** Default: every method, at its defaults. */
  methods?: readonly ComparedMethod[] | undefined;
  /** The metric whose mean ranks the methods. Default `f1`. */
  rankBy?: RankedMetric | undefined;
  /** The zone, such as `Europe/Berlin`, whose wall clock the seasons follow. */
  timeZone?: string | undefined;
}

/**
 * Runs each method on each labelled series, and ranks the methods (Vignoli 2021). A method that
 * fails has the error in its row, and a constant series is skipped.
 *
 * @example
 * const datasets = { spiky: generateSeries(), seasonal: generateSeries({ period: 24 }) };
 * const { ranking } = await compare({ datasets, methods: ['auto', { method: 'ewma', sigmas: 4 }] });
 */
export async function compare(options: CompareOptions): Promise<Comparison> {
  const { executor, onProgress, rest } = openCall(options);
  const { datasets, methods, ...given } = rest;
  const settings = readOptions('compare', compareSpecs, given);
  const contenders = readContenders(methods);
  const labelled = readDatasets(datasets, contenders.length);
  return runComparison(labelled, contenders, settings, executor, onProgress);
}
