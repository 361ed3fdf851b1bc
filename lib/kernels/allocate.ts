import type { BackendName } from '../core/context.js';
import type { RangeCheck } from '../core/series.js';
import { kernelsFor } from './backend.js';
import { adviseHugePages, allWithin } from './ts/memory.js';

const LARGE = 1 << 19;

/** Zeros that are about to be written in full. On large arrays, page faults cost more than a scan. */
export function allocateDoubles(length: number, backend: BackendName): Float64Array {
  const array = new Float64Array(length);
  if (length >= LARGE) kernelsFor({ adviseHugePages }, backend).adviseHugePages(array);
  return array;
}

/** The quickest way for `readSeries` to check values on this back end. */
export function rangeCheck(backend: BackendName): RangeCheck {
  const kernels = kernelsFor({ allWithin }, backend);
  return (values, limit) => Boolean(kernels.allWithin(values, limit));
}
