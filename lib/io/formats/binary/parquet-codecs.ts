import type { Compressors, RowGroup } from 'hyparquet';
import { loaded } from './library.js';

/** Snappy is built into hyparquet, and Node's own codecs can be told where to stop. */
export async function compressorsFor(group: RowGroup): Promise<Compressors> {
  const zlib = await import('node:zlib');
  const own: Compressors = {
    GZIP: (input, size) => zlib.gunzipSync(input, { maxOutputLength: size || 1 }),
    BROTLI: (input, size) => zlib.brotliDecompressSync(input, { maxOutputLength: size || 1 }),
  };
  if (!group.columns.some(({ meta_data: column }) => /ZSTD|LZ4/.test(column?.codec ?? '')))
    return own;
  const more = await loaded('hyparquet-compressors', import('hyparquet-compressors'));
  const zstd: (input: Uint8Array, output: Uint8Array) => Uint8Array = more.decompressZstd;
  return {
    ...own,
    ZSTD: (input, size) => zstd(input, new Uint8Array(size)),
    LZ4: more.decompressLz4,
    LZ4_RAW: more.decompressLz4Raw,
  };
}
