// Looks at the first bytes of a source, and unpacks it if it is compressed.
import { OddbeatError } from '../core/errors.js';
import { FORMATS } from './formats/catalog.js';
import type { BinaryFormat } from './formats/format.js';

const GZIP = /^1f8b/;
const SIGNATURE_BYTES = 5;
const UNPACKED_CHUNK_BYTES = 65_536;

export interface Content {
  /** Undefined for text. */
  readonly binary: BinaryFormat | undefined;
  readonly chunks: AsyncIterable<Buffer>;
}

function signatureOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.subarray(0, SIGNATURE_BYTES)).toString('hex');
}

function binaryFormatOf(signature: string): BinaryFormat | undefined {
  return FORMATS.binary.find((format) => format.signature.test(signature));
}

/** Whether the bytes are compressed, or of a format that is not text. */
export function isPacked(bytes: Uint8Array): boolean {
  return GZIP.test(signatureOf(bytes)) || binaryFormatOf(signatureOf(bytes)) !== undefined;
}

/** A live stream must not wait for more than its first line, however short that is. */
async function peek(source: AsyncGenerator<Buffer>): Promise<[string, AsyncGenerator<Buffer>]> {
  let opening: Buffer = Buffer.alloc(0);
  while (opening.length < SIGNATURE_BYTES && !opening.includes('\n')) {
    const next = await source.next();
    if (next.done) break;
    opening = Buffer.concat([opening, next.value]);
  }
  async function* again(): AsyncGenerator<Buffer> {
    try {
      yield opening;
      yield* source;
    } finally {
      await source.return(undefined);
    }
  }
  return [signatureOf(opening), again()];
}

async function* gunzip(packed: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([
    import('node:zlib'),
    import('node:stream'),
  ]);
  try {
    // A failure on either side ends the iteration with its error.
    yield* pipeline(packed, createGunzip({ chunkSize: UNPACKED_CHUNK_BYTES }), () => {});
  } catch (cause) {
    if (cause instanceof OddbeatError) throw cause;
    const message = `The gzip file is damaged or cut short (${(cause as Error).message})`;
    throw new OddbeatError('INVALID_FILE', message, { cause });
  }
}

/** The unpacked bytes of a source, and their format if they are not text. */
export async function openContent(source: AsyncGenerator<Buffer>): Promise<Content> {
  let [signature, chunks] = await peek(source);
  if (GZIP.test(signature)) [signature, chunks] = await peek(gunzip(chunks));
  return { binary: binaryFormatOf(signature), chunks };
}

export async function wholeOf(
  { chunks }: Content,
  { mostBytes, description }: BinaryFormat,
): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > mostBytes) {
      const message = `Expected at most ${mostBytes.toLocaleString('en-US')} bytes in ${description}, received more`;
      throw new OddbeatError('LIMIT_EXCEEDED', message);
    }
    // The source may use its buffer again.
    parts.push(Buffer.from(chunk));
  }
  return Buffer.concat(parts);
}
