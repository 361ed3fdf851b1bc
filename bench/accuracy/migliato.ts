// The experiment of Migliato (2021): two outliers planted in the last year of three monthly series.
import { type DetectOptions, detect } from 'oddbeat';
import { standardDeviation } from '../../lib/math/statistics.js';
import { readColumn } from '../datasets.js';
import { mean } from './scorers/means.js';

const TEST_MONTHS = 12;
/** The size of the outliers, in standard deviations of the training values. */
export const WEIGHTS = [2, 1.8, 1.5, 1.2];
export const FEEDBACKS = ['observed', 'corrected'] as const;
export type Feedback = (typeof FEEDBACKS)[number];

export interface MonthlySeries {
  name: string;
  values: Float64Array;
  train: number;
  /** The published SARIMA orders. */
  order: number[];
  seasonalOrder: number[];
  /** The published MCC at each weight, from the source's table 8. */
  published: Record<'sarima' | 'lstm' | 'gru', Record<Feedback, number[]>>;
}

export function monthlySeries(): MonthlySeries[] {
  const read = (file: string, length?: number): { values: Float64Array; train: number } => {
    const values = readColumn(`data/monthly/${file}.csv`).slice(0, length);
    return { values, train: values.length - TEST_MONTHS };
  };
  return [
    {
      name: 'airline',
      ...read('airline_passengers'),
      order: [4, 1, 2],
      seasonalOrder: [1, 1, 1],
      published: {
        sarima: { observed: [0.45, 0.45, 0.45, 0.63], corrected: [0.53, 0.53, 0.53, 0.53] },
        lstm: { observed: [0.54, 0.55, 0.56, 0.54], corrected: [0.59, 0.59, 0.57, 0.56] },
        gru: { observed: [0.72, 0.75, 0.67, 0.79], corrected: [0.7, 0.74, 0.7, 0.74] },
      },
    },
    {
      name: 'milk',
      ...read('milk_production'),
      order: [4, 1, 3],
      seasonalOrder: [0, 1, 1],
      published: {
        sarima: { observed: [0.45, 0.45, 0.38, 0.38], corrected: [1, 1, 1, 1] },
        lstm: { observed: [0.63, 0.61, 0.63, 0.58], corrected: [0.51, 0.49, 0.54, 0.53] },
        gru: { observed: [0.6, 0.58, 0.54, 0.59], corrected: [0.6, 0.57, 0.61, 0.56] },
      },
    },
    {
      name: 'beer',
      ...read('beer_production_australia', 468),
      order: [4, 1, 4],
      seasonalOrder: [0, 1, 1],
      published: {
        sarima: { observed: [1, 1, 0.67, 0], corrected: [1, 1, 0.67, 0] },
        lstm: { observed: [0.95, 0.91, 0.91, 0.67], corrected: [0.94, 0.92, 0.85, 0.71] },
        gru: { observed: [0.78, 0.75, 0.65, 0.66], corrected: [0.76, 0.72, 0.77, 0.67] },
      },
    },
  ];
}

/** The test months that go up and down, from 0. The published ones are the 5th and the 9th. */
export type Planting = readonly [up: number, down: number];

function matthews(flags: Uint8Array, planted: Planting): number {
  const hits = planted.filter((month) => flags[month] === 1).length;
  const raised = flags.reduce((sum, flag) => sum + flag, 0);
  const [all, real] = [flags.length, planted.length];
  return (
    (all * hits - raised * real) / Math.sqrt(raised * real * (all - raised) * (all - real)) || 0
  );
}

/**
 * The MCC of `prediction-error` at each weight. `options` go beside `train`; a model that was fitted
 * on the training values serves as `forecaster` for all four.
 */
export async function mccByWeight(
  { values, train }: Pick<MonthlySeries, 'values' | 'train'>,
  options: object = {},
  planted: Planting = [4, 8],
): Promise<number[]> {
  const sigma = standardDeviation(values.subarray(0, train));
  const scores: number[] = [];
  for (const weight of WEIGHTS) {
    const changed = values.slice(0, train + TEST_MONTHS);
    changed[train + planted[0]] += weight * sigma;
    changed[train + planted[1]] -= weight * sigma;
    const settings = { method: 'prediction-error', train, ...options } as DetectOptions;
    scores.push(matthews((await detect(changed, settings)).flags.subarray(train), planted));
  }
  return scores;
}

/** The MCC at each weight under the published threshold, as a mean over the forecasters. */
export async function publishedRuleMcc(
  series: MonthlySeries,
  forecasters: readonly object[],
  feedback: Feedback,
): Promise<number[]> {
  const runs: number[][] = [];
  for (const forecaster of forecasters) {
    runs.push(await mccByWeight(series, { forecaster, threshold: 'max-train-error', feedback }));
  }
  return WEIGHTS.map((_, at) => mean(runs.map((run) => run[at])));
}

/** The MCC at each weight, and then their mean. */
export function listed(scores: readonly number[]): string {
  return `${scores.map((score) => score.toFixed(2)).join(' ')} (${mean(scores).toFixed(2)})`;
}
