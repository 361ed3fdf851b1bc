// Runs one call of the library on every series of a table.
import type { Warning } from '../core/context.js';
import { OddbeatError } from '../core/errors.js';
import { mapConcurrently } from '../core/task.js';
import type { Table, TableSeries } from '../io/table.js';
import { EXIT } from './lifetime.js';
import { note } from './output.js';
import { withProgress } from './progress.js';

const WARNINGS_OF_A_KIND = 5;
const SERIES_IN_FLIGHT = 16;
/** Failures that are one series' own, and so must not cost the others their results. */
const SERIES_FAULTS = ['TOO_SHORT', 'INVALID_INPUT', 'FIT_FAILED'];

export interface Success<Found> {
  series: TableSeries;
  found: Found;
}

export type SeriesResult<Found> = Success<Found> | { series: TableSeries; error: OddbeatError };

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

/** A fleet can have thousands of warnings of one kind. The first few tell as much. */
function printNotes(results: readonly SeriesResult<{ warnings: readonly Warning[] }>[]): void {
  const counts = new Map<string, number>();
  for (const result of results) {
    const { key } = result.series;
    const subject = key === undefined ? '' : `key ${JSON.stringify(key)}: `;
    if ('error' in result) note(`error: ${subject}${result.error.message}`);
    else
      for (const { code, message } of result.found.warnings) {
        const count = (counts.get(code) ?? 0) + 1;
        counts.set(code, count);
        if (count <= WARNINGS_OF_A_KIND) note(`warning: ${subject}${message}`);
      }
  }
  for (const [code, count] of counts) {
    if (count > WARNINGS_OF_A_KIND)
      note(`warning: ${count - WARNINGS_OF_A_KIND} more of the kind ${code}. --json has them all.`);
  }
}

/** Tells of warnings and failures, and gives the results that there are. */
export function successes<Found extends { warnings: readonly Warning[] }>(
  results: readonly SeriesResult<Found>[],
): Success<Found>[] {
  printNotes(results);
  if (results.some((result) => 'error' in result)) process.exitCode = EXIT.failed;
  return results.filter((result) => 'found' in result);
}
