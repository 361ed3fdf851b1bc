import { readOptions } from '../core/options.js';
import { type GeneratedSeries, generate, generatorSpecs } from '../evaluation/generate.js';

export type { GeneratedSeries };

export interface GenerateOptions {
  /** Default 1,000. */
  length?: number | undefined;
  /** Default 1. */
  seed?: number | undefined;
  /** Standard deviation of the normal noise. Default 1. */
  noise?: number | undefined;
  /** Rise per row. Default 0. */
  trend?: number | undefined;
  /** Rows in a cycle of the season. Default: no season. */
  period?: number | undefined;
  /** Height of the season's peaks. Default 10. */
  amplitude?: number | undefined;
  /** Sums the noise into a random walk. Default false. */
  unitRoot?: boolean | undefined;
  /** How many single rows to move. Default: one in 200. */
  outliers?: number | undefined;
  /** How far, in standard deviations of the noise at that row. Default 8. */
  outlierSize?: number | undefined;
  /** How many times the level jumps. Default 0. */
  levelShifts?: number | undefined;
  /** How far, in standard deviations of the noise at that row. Default 5. */
  shiftSize?: number | undefined;
  /** How many times the noise switches between its usual size and another. Default 0. */
  varianceChanges?: number | undefined;
  /** That other standard deviation over the usual one. Default 3. */
  noiseFactor?: number | undefined;
}

/**
 * Makes a series with known anomalies, to try detectors on. One seed always gives one series.
 *
 * @example
 * const series = generateSeries({ length: 2000, period: 24, levelShifts: 1, seed: 7 });
 * const { recall } = evaluate(await detect(series), series.labels, { tolerance: 2 });
 */
export function generateSeries(options?: GenerateOptions): GeneratedSeries {
  return generate(readOptions('generateSeries', generatorSpecs, options));
}
