// Runs one call of the library on every series of a table.
import { OddbeatError } from '../core/errors.js';
import { mapConcurrently } from '../core/task.js';
import type { Table, TableSeries } from '../io/table.js';
import { withProgress } from './progress.js';

const SERIES_IN_FLIGHT = 16;
/** Failures that are one series' own, and so must not cost the others their results. */
const SERIES_FAULTS = ['TOO_SHORT', 'INVALID_INPUT', 'FIT_FAILED'];

export type SeriesResult<Found> =
  { series: TableSeries; found: Found } | { series: TableSeries; error: OddbeatError };

export function onEachSeries<Found>(
  table: Table,
  label: string,
  work: (series: TableSeries, onProgress: (fraction: number) => void) => Promise<Found>,
): Promise<SeriesResult<Found>[]> {
  return withProgress(label, (report) => {
    let done = 0;
    return mapConcurrently(table.series, SERIES_IN_FLIGHT, async (series) => {
      const share = (series.rows?.length ?? table.length) / table.length;
      let counted = 0;
      const onProgress = (fraction: number): void => {
        done += (fraction - counted) * share;
        counted = fraction;
        report(Math.min(done, 1));
      };
      try {
        return { series, found: await work(series, onProgress) };
      } catch (error) {
        const own = error instanceof OddbeatError && SERIES_FAULTS.includes(error.code);
        if (!own || series.key === undefined) throw error;
        return { series, error };
      } finally {
        onProgress(1);
      }
    });
  });
}

/** The library's own result for a table without keys, or else a list of them by key. */
export function resultsAsJson(results: readonly SeriesResult<object>[]): object {
  const [first] = results;
  if (first.series.key === undefined && 'found' in first) return first.found;
  return results.map((result) => ({
    key: result.series.key,
    rows: result.series.rows,
    ...('found' in result
      ? result.found
      : { error: { code: result.error.code, message: result.error.message } }),
  }));
}
