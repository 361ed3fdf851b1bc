import { randomBytes } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { ioError } from './source.js';

type Part = string | Uint8Array;

function writeParts(file: number, content: Part | Iterable<Part>): void {
  const whole = typeof content === 'string' || content instanceof Uint8Array;
  for (const part of whole ? [content] : content) writeFileSync(file, part);
}

function replaceFile(path: string, content: Part | Iterable<Part>): void {
  const old = statSync(path, { throwIfNoEntry: false });
  // A device or a pipe can only be written to, and a link must stay a link.
  const direct = old !== undefined && !old.isFile();
  const target = old && !direct ? realpathSync(path) : path;
  const draft = direct ? path : `${target}.${randomBytes(4).toString('hex')}.tmp`;
  const file = openSync(draft, direct ? 'w' : 'wx');
  try {
    try {
      if (old && !direct) fchmodSync(file, old.mode);
      writeParts(file, content);
      if (!direct) fsyncSync(file);
    } finally {
      closeSync(file);
    }
    if (!direct) renameSync(draft, target);
  } catch (error) {
    if (!direct) rmSync(draft, { force: true });
    throw error;
  }
}

/**
 * Leaves the old file or the whole new one, whatever happens. It is synchronous so that no signal
 * handler can run while the draft exists.
 */
export function writeAtomically(path: string, content: Part | Iterable<Part>): void {
  try {
    replaceFile(path, content);
  } catch (error) {
    throw ioError(`write ${path}`, error);
  }
}

/** Fails as `writeAtomically` would for want of a folder or of leave, but before any work. */
export function checkWritable(path: string): void {
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    const changed = old?.isFile() ? dirname(realpathSync(path)) : old ? path : dirname(path);
    accessSync(changed, constants.W_OK);
  } catch (error) {
    throw ioError(`write ${path}`, error);
  }
}

/** Whether two paths lead to one file, by any links. */
export function isSameFile(left: string, right: string): boolean {
  const [a, b] = [left, right].map((path) =>
    statSync(path, { bigint: true, throwIfNoEntry: false }),
  );
  return a !== undefined && b !== undefined && a.dev === b.dev && a.ino === b.ino;
}
