import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { getSystemErrorMap, types } from 'node:util';
import { mismatch, OddbeatError } from '../core/errors.js';
import type { Source } from './table.js';

const CHUNK_BYTES = 65_536;
/** Each read of a file is a trip to another thread. */
const READ_BYTES = 8 * CHUNK_BYTES;

/** Words a failure of the file system without its call and code. */
export function ioError(action: string, cause: unknown): OddbeatError {
  if (cause instanceof OddbeatError) return cause;
  const { errno = 0, message = String(cause) } = Object(cause) as NodeJS.ErrnoException;
  const reason = getSystemErrorMap().get(errno)?.[1] ?? message;
  return new OddbeatError('IO_FAILED', `Cannot ${action}: ${reason}`, { cause });
}

function isPath(source: Source): source is string | URL {
  return typeof source === 'string' || source instanceof URL;
}

/** The size in bytes, if it can be known. */
export async function sizeOf(source: Source): Promise<number | undefined> {
  if (types.isUint8Array(source)) return source.length;
  // A path that cannot be read is reported when it is opened.
  return isPath(source) ? (await stat(source).catch(() => undefined))?.size : undefined;
}

/** The bytes of a source, in chunks that are small enough not to hold up the event loop. */
export async function* chunksOf(source: Source): AsyncGenerator<Buffer> {
  if (!isPath(source) && !types.isUint8Array(source) && !(Symbol.asyncIterator in Object(source))) {
    throw mismatch('INVALID_INPUT', 'source', 'a path, a file URL, bytes or a stream', source);
  }
  try {
    const stream = isPath(source)
      ? createReadStream(source, { highWaterMark: READ_BYTES })
      : source;
    for await (const chunk of types.isUint8Array(stream) ? [stream] : stream) {
      if (typeof chunk !== 'string' && !types.isUint8Array(chunk)) {
        throw mismatch('INVALID_INPUT', 'chunk of the source', 'bytes or a string', chunk);
      }
      const bytes =
        typeof chunk === 'string'
          ? Buffer.from(chunk)
          : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
        if (at > 0) await new Promise(setImmediate);
        yield bytes.subarray(at, at + CHUNK_BYTES);
      }
    }
  } catch (error) {
    throw ioError('read the input', error);
  }
}
