import { mismatch } from '../core/errors.js';
import { readOptions } from '../core/options.js';
import { readSeries, type UnivariateInput } from '../core/series.js';
import { type MotifResult, motifSpecs, motifsTask } from '../detectors/motifs.js';
import { type CallOptions, openCall } from '../jobs/call.js';
import { searchPointCost } from '../math/subsequences/prepare.js';

export type { Motif, MotifOccurrence, MotifResult } from '../detectors/motifs.js';

export interface MotifOptions extends CallOptions {
  /** Length of the stretches that are compared. Default: the period. */
  window?: number | undefined;
  /** The most motifs to report. Default 3. */
  count?: number | undefined;
  /** Compares shapes alone, whatever their level and size. Default true. */
  normalize?: boolean | undefined;
  /** The farthest that an occurrence may be from the first. Default: twice the closest pair's. */
  maxDistance?: number | undefined;
}

/**
 * Finds the shapes that repeat most closely, with all their occurrences, by the matrix profile
 * (Yeh et al. 2016). The time that it takes grows with the square of the length.
 *
 * @example
 * const { motifs } = await findMotifs(values, { window: 24 });
 * const starts = motifs[0].occurrences.map(({ start }) => start);
 */
export async function findMotifs(
  input: UnivariateInput,
  options?: MotifOptions,
): Promise<MotifResult> {
  const { executor, onProgress, rest } = openCall(options);
  const settings = readOptions('findMotifs', motifSpecs, rest);
  const series = readSeries(input);
  if (series.names) {
    throw mismatch('INVALID_INPUT', 'input of findMotifs', 'one series, not columns', series.names);
  }
  const cost = series.length * searchPointCost(series.length);
  return executor.run(motifsTask, { series, settings }, { cost, onProgress });
}
