import { setImmediate as nextTurn } from 'node:timers/promises';
import { aborted, OddbeatError } from '../core/errors.js';
import { controlOptions, readOptions } from '../core/options.js';
import { TableBuilder } from './columns/table-builder.js';
import { openContent, wholeOf } from './containers.js';
import { type ReadTableOptions, tableSpecs } from './options.js';
import { reshaping } from './reshape.js';
import { RowReader } from './row-reader.js';
import type { Reading, Row, RowSink } from './rows.js';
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
  const sink: RowSink = (head) => {
    if (head.sample.length === 0) throw noRows();
    const opened = new TableBuilder(head, reading);
    builder = opened;
    if (!onRow) return Object.assign((row: Row) => opened.add(row), { blocks: opened });
    return (row) => {
      onRow(row, opened.length);
      opened.add(row);
    };
  };
  const checkSignal = (): void => {
    if (signal?.aborted) throw aborted(signal.reason);
  };
  const size = onProgress && (await sizeOf(source));
  let isBinary = false;
  async function* counted(): AsyncGenerator<Buffer> {
    let done = 0;
    for await (const chunk of chunksOf(source)) {
      checkSignal();
      yield chunk;
      done += chunk.length;
      if (size && !isBinary) onProgress(Math.min(done / size, 1));
    }
  }
  const content = await openContent(counted());
  const reader = new RowReader(reading, sink);
  if (content.binary) {
    isBinary = true;
    const pause = async (fraction: number): Promise<void> => {
      onProgress?.(fraction);
      await nextTurn();
      checkSignal();
    };
    const bytes = await wholeOf(content, content.binary);
    await content.binary.read(bytes, reading, reshaping(reading, sink), { pause });
    await pause(1);
  } else {
    for await (const chunk of content.chunks) {
      checkSignal();
      reader.push(chunk);
    }
    checkSignal();
    reader.end();
  }
  if (!builder) throw noRows();
  return { table: builder.finish(reader.encoding), builder };
}

/**
 * Reads CSV, JSON, Parquet, Excel, the exports of monitoring tools, and any of them under gzip.
 * It finds the format, the encoding, the dialect and the columns, and refuses what could be read two ways.
 *
 * @example
 * const { series, layout } = await readTable('cpu.csv');
 * const { events } = await detect(series[0]);
 */
export async function readTable(source: Source, options?: ReadTableOptions): Promise<Table> {
  return (await scanTable(source, options)).table;
}
