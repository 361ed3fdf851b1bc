import { aborted, OddbeatError } from '../core/errors.js';
import { controlOptions, readOptions } from '../core/options.js';
import { TableBuilder } from './columns/table-builder.js';
import { type ReadTableOptions, tableSpecs } from './options.js';
import { RowReader } from './row-reader.js';
import type { Reading, Row } from './rows.js';
import { chunksOf, sizeOf } from './source.js';
import type { Source, Table } from './table.js';

const readSpecs = { ...tableSpecs, ...controlOptions };

function noRows(): OddbeatError {
  return new OddbeatError('INVALID_FILE', 'There are no rows of data');
}

/** Reads a table, and shows `onRow` each row with its index. */
export async function scanTable(
  source: Source,
  options: ReadTableOptions | undefined,
  onRow?: (row: Row, index: number) => void,
): Promise<{ table: Table; builder: TableBuilder }> {
  const { signal, onProgress, ...settings } = readOptions('readTable', readSpecs, options);
  const reading: Reading = { settings, warnings: [] };
  let builder: TableBuilder | undefined;
  const reader = new RowReader(reading, (head) => {
    if (head.sample.length === 0) throw noRows();
    const opened = new TableBuilder(head, reading);
    builder = opened;
    return (row) => {
      onRow?.(row, opened.length);
      opened.add(row);
    };
  });
  const size = onProgress && (await sizeOf(source));
  let done = 0;
  for await (const chunk of chunksOf(source)) {
    if (signal?.aborted) break;
    reader.push(chunk);
    done += chunk.length;
    if (size) onProgress(Math.min(done / size, 1));
  }
  if (signal?.aborted) throw aborted(signal.reason);
  reader.end();
  if (!builder) throw noRows();
  return { table: builder.finish(reader.encoding), builder };
}

/**
 * Reads CSV, TSV, JSON, JSON lines, one value per line or a Prometheus range query, as a stream.
 * It finds the encoding, the dialect and the columns, and refuses what could be read two ways.
 *
 * @example
 * const { series, layout } = await readTable('cpu.csv');
 * const { events } = await detect(series[0]);
 */
export async function readTable(source: Source, options?: ReadTableOptions): Promise<Table> {
  return (await scanTable(source, options)).table;
}
