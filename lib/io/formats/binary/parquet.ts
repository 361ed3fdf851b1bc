// Apache Parquet, read by hyparquet one row group at a time.
import type { AsyncBuffer, ColumnData, FileMetaData } from 'hyparquet';
import { LIMITS } from '../../../core/limits.js';
import { distinctNames, FILE_LIMITS, overLimit } from '../../rows.js';
import { Sampler } from '../../sampler.js';
import type { BinaryFormat } from '../format.js';
import { decoded, loaded, ROWS_AT_A_TIME } from './library.js';
import { columnsOf } from './parquet-cells.js';
import { compressorsFor } from './parquet-codecs.js';
import { checkPages } from './parquet-pages.js';

const DESCRIPTION = 'a Parquet file';

type Library = typeof import('hyparquet');

function asFile(bytes: Buffer): AsyncBuffer {
  return {
    byteLength: bytes.length,
    slice: (start, end) => new Uint8Array(bytes.subarray(start, end)).buffer,
  };
}

/** Gives, for a field's name, a function that returns its next value with each call. */
async function readGroup(
  library: Library,
  bytes: Buffer,
  metadata: FileMetaData,
  firstRow: number,
): Promise<(field: string) => () => unknown> {
  const [group] = metadata.row_groups;
  const compressors = await compressorsFor(group);
  await checkPages(bytes, metadata, compressors, firstRow);
  const chunks: ColumnData[] = [];
  await library.parquetRead({
    file: asFile(bytes),
    metadata,
    compressors,
    onChunk: (chunk) => chunks.push(chunk),
  });
  return (field) => {
    const parts = chunks
      .filter(({ columnName }) => columnName === field)
      .map(({ columnData }) => columnData);
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    if (length !== Number(group.num_rows)) throw new Error('a column has the wrong number of rows');
    let [part, index] = [0, 0];
    return () => {
      while (index === parts[part].length) [part, index] = [part + 1, 0];
      return parts[part][index++];
    };
  };
}

export const parquet: BinaryFormat = {
  // PAR1 and the first byte of a page, where text would go on with a letter or a separator.
  signature: /^5041523115/,
  description: DESCRIPTION,
  mostBytes: FILE_LIMITS.parquet,
  async read(bytes, reading, sink, control) {
    const library = await loaded('hyparquet', import('hyparquet'));
    const { metadata, columns } = await decoded(DESCRIPTION, async () => {
      const found = await library.parquetMetadataAsync(asFile(bytes), { geoparquet: false });
      return { metadata: found, columns: library.parquetSchema(found).children.flatMap(columnsOf) };
    });
    const total = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    if (columns.length > FILE_LIMITS.columns)
      throw overLimit('the schema', 'columns', FILE_LIMITS.columns);
    if (total > LIMITS.values) throw overLimit('the footer', 'rows', LIMITS.values);
    const names = distinctNames(columns.map(({ path }) => path.join('.').trim()));
    const table = new Sampler({ format: 'parquet', names }, reading, sink);
    let line = 0;
    for (const group of columns.length > 0 ? metadata.row_groups : []) {
      const next = await decoded(DESCRIPTION, async () => {
        const valuesOf = await readGroup(
          library,
          bytes,
          { ...metadata, row_groups: [group] },
          line,
        );
        return columns.map(({ path }) => valuesOf(path[0]));
      });
      for (let left = Number(group.num_rows); left > 0; left--) {
        table.add({ cells: columns.map((column, i) => column.toCell(next[i]())), line: ++line });
        if (line % ROWS_AT_A_TIME === 0) await control.pause(line / total);
      }
    }
    table.end();
  },
};
