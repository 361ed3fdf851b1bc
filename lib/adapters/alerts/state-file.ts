// A file of snapshots in a row, written and read one at a time without blocking.
import { randomBytes } from 'node:crypto';
import { type FileHandle, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { mismatch } from '../../core/errors.js';
import { damagedSnapshot, SNAPSHOT_HEADER_BYTES, snapshotLength } from '../../core/snapshot.js';
import { ioError } from '../../io/source.js';
import { HOUR } from '../../time/duration.js';

type Parts = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export function checkPath(path: unknown): void {
  if (typeof path !== 'string' || path === '') {
    throw mismatch('INVALID_INPUT', 'path', 'the name of a file', path);
  }
}

/** A process that is killed while it saves leaves its draft, which may be large. */
async function removeOldDrafts(target: string): Promise<void> {
  const [folder, name] = [dirname(target), basename(target)];
  for (const file of await readdir(folder)) {
    if (!file.startsWith(name) || !/^\.[0-9a-f]{8}\.tmp$/.test(file.slice(name.length))) continue;
    const draft = join(folder, file);
    if (Date.now() - (await stat(draft)).mtimeMs > HOUR) await rm(draft);
  }
}

async function replaceFile(path: string, parts: Parts): Promise<void> {
  const old = await stat(path).catch(() => undefined);
  if (old && !old.isFile()) throw new Error('it is not a regular file');
  // A link must stay a link.
  const target = old ? await realpath(path) : path;
  await removeOldDrafts(target).catch(() => {});
  const draft = `${target}.${randomBytes(4).toString('hex')}.tmp`;
  const file = await open(draft, 'wx');
  try {
    try {
      if (old) await file.chmod(old.mode);
      for await (const part of parts) await file.writeFile(part);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
}

/** Leaves the old file or the whole new one, whatever happens. */
export async function writeParts(path: string, parts: Parts): Promise<void> {
  try {
    await replaceFile(path, parts);
  } catch (error) {
    throw ioError(`write ${path}`, error);
  }
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Uint8Array> {
  const bytes = Buffer.allocUnsafe(length);
  for (let filled = 0; filled < length; ) {
    const { bytesRead } = await file.read(bytes, filled, length - filled, position + filled);
    if (bytesRead === 0) throw damagedSnapshot('it is truncated');
    filled += bytesRead;
  }
  return bytes;
}

export async function* readParts(path: string): AsyncIterable<Uint8Array> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    const { size } = await file.stat();
    for (let at = 0; at < size; ) {
      const header = await readAt(file, at, Math.min(SNAPSHOT_HEADER_BYTES, size - at));
      const length = snapshotLength(header);
      if (length > size - at) throw damagedSnapshot('it is truncated');
      yield await readAt(file, at, length);
      at += length;
    }
  } catch (error) {
    throw ioError(`read ${path}`, error);
  } finally {
    await file?.close();
  }
}
