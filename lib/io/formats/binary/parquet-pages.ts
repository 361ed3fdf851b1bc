// hyparquet believes every size and count in a page, so one damaged byte could make it use all
// memory or never end. Pages are checked first. Fields are numbered as in parquet.thrift.
import type { ColumnMetaData, Compressors, FileMetaData } from 'hyparquet';
import { LIMITS } from '../../../core/limits.js';
import { FILE_LIMITS, overLimit } from '../../rows.js';
import { loaded } from './library.js';

type Internals = typeof import('hyparquet/src/thrift.js') &
  typeof import('hyparquet/src/datapage.js') &
  typeof import('hyparquet/src/schema.js');

interface Page {
  readonly header: ReturnType<Internals['deserializeTCompactProtocol']>;
  readonly body: Uint8Array;
  readonly values: number;
}

/** Writers fill up the last run of packed bits, some to a block of hundreds. */
const MOST_PADDING = 1024;
const [PLAIN_DICTIONARY, RLE, RLE_DICTIONARY] = [2, 3, 8];

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function check(isSound: boolean): void {
  if (!isSound) throw new Error('a page has an impossible size or count');
}

function pagesOf(column: ColumnMetaData, file: Buffer, library: Internals): Page[] {
  const start = Number(column.dictionary_page_offset || column.data_page_offset);
  const bytes = file.subarray(start, start + Number(column.total_compressed_size));
  const reader = { view: viewOf(bytes), offset: 0 };
  const pages: Page[] = [];
  while (reader.offset < bytes.length - 1) {
    const header = library.deserializeTCompactProtocol(reader);
    const { field_1: type, field_2: size, field_3: packedSize } = header;
    const counts = [header.field_5, header.field_7, header.field_8].flatMap(
      (part) => part?.field_1 ?? [],
    );
    const [count] = counts;
    const nulls = header.field_8?.field_2 ?? 0;
    check(counts.length === 1 && (type === 2) === (header.field_7 !== undefined));
    check([size, packedSize, count, nulls].every((n) => Number.isInteger(n) && n >= 0));
    check(type !== 2 || count <= 8 * size + 1);
    const body = bytes.subarray(reader.offset, reader.offset + packedSize);
    pages.push({ header, body, values: type === 2 ? 0 : count });
    reader.offset += packedSize;
  }
  check(pages.reduce((sum, { values }) => sum + values, 0) === Number(column.num_values));
  return pages;
}

/** Walks runs in the hybrid of RLE and packed bits. Gives whether they hold all of `values`. */
function checkRuns(bytes: Uint8Array, bits: number, values: number, library: Internals): boolean {
  const reader = { view: viewOf(bytes), offset: 0 };
  let left = values;
  while (left > 0 && reader.offset < bytes.length) {
    const header = library.readVarInt(reader);
    const [isPacked, length] = [header & 1, header >> 1];
    const count = isPacked ? 8 * length : length;
    check(bits <= 32 && count >= 0 && count <= left + MOST_PADDING);
    reader.offset += isPacked ? Math.max(length * bits, 1) : Math.ceil(bits / 8);
    left -= count;
  }
  return left <= 0;
}

/** `levels` are the highest repetition and definition levels, which a page lists before its values. */
function checkDataPage(
  { header, body, values }: Page,
  column: ColumnMetaData,
  levels: readonly number[],
  compressors: Compressors,
  library: Internals,
): void {
  const second = header.field_8;
  const unpack = (bytes: Uint8Array, size: number): Uint8Array =>
    size === 0 ? bytes : library.decompressPage(bytes, size, column.codec, compressors);
  let rest = second ? body : unpack(body, header.field_2);
  for (const [index, level] of levels.entries()) {
    if (level === 0 && !second) continue;
    const start = second ? 0 : 4;
    const length = second
      ? [second.field_6, second.field_5][index]
      : viewOf(rest).getUint32(0, true);
    const runs = rest.subarray(start, start + length);
    check(length >= 0 && (level === 0 || checkRuns(runs, 32 - Math.clz32(level), values, library)));
    rest = rest.subarray(start + length);
  }
  const encoding = second ? second.field_4 : header.field_5.field_2;
  if (![PLAIN_DICTIONARY, RLE, RLE_DICTIONARY].includes(encoding)) return;
  if (second && second.field_7 !== false)
    rest = unpack(rest, header.field_2 - (body.length - rest.length));
  const isBits = second ? encoding === RLE : column.type === 'BOOLEAN';
  if (isBits) checkRuns(rest.subarray(4), 1, values, library);
  else if (second || rest[0] > 0) checkRuns(rest.subarray(1), rest[0], values, library);
}

/** `metadata` has just the one row group, which begins at `firstRow`. */
export async function checkPages(
  file: Buffer,
  metadata: FileMetaData,
  compressors: Compressors,
  firstRow: number,
): Promise<void> {
  const parts = [
    import('hyparquet/src/thrift.js'),
    import('hyparquet/src/datapage.js'),
    import('hyparquet/src/schema.js'),
  ] as const;
  const [thrift, dataPage, schema] = await loaded('hyparquet', Promise.all(parts));
  const library = { ...thrift, ...dataPage, ...schema };
  const columns = metadata.row_groups[0].columns.map(({ meta_data: column }) => {
    if (!column) throw new Error('a column is encrypted or has no description');
    return { column, pages: pagesOf(column, file, library) };
  });
  const total = (sizeOf: (page: Page) => number): number =>
    columns.flatMap(({ pages }) => pages).reduce((sum, page) => sum + sizeOf(page), 0);
  const place = `row ${firstRow + 1}`;
  if (total(({ header }) => header.field_2) > FILE_LIMITS.parquet) {
    throw overLimit(place, 'unpacked bytes in a row group', FILE_LIMITS.parquet);
  }
  if (total(({ values }) => values) > LIMITS.values)
    throw overLimit(place, 'cells in a row group', LIMITS.values);
  for (const { column, pages } of columns) {
    const path = library.getSchemaPath(metadata.schema, column.path_in_schema);
    const levels = [library.getMaxRepetitionLevel(path), library.getMaxDefinitionLevel(path)];
    for (const page of pages) {
      if (page.values > 0) checkDataPage(page, column, levels, compressors, library);
    }
  }
}
