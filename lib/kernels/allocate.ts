import type { BackendName } from '../core/context.js';
import { kernelsFor } from './backend.js';
import { adviseHugePages } from './ts/memory.js';

const LARGE = 1 << 19;

/** Zeros that are about to be written in full. On large arrays, page faults cost more than a scan. */
export function allocateDoubles(length: number, backend: BackendName): Float64Array {
  const array = new Float64Array(length);
  if (length >= LARGE) kernelsFor({ adviseHugePages }, backend).adviseHugePages(array);
  return array;
}
