import type { BackendName } from '../core/context.js';
import type { RangeCheck } from '../core/series.js';
import { kernelsFor } from './backend.js';
import { adviseHugePages, allWithin, bytesIntoLine } from './ts/memory.js';

const LARGE = 1 << 19;
const LINE_BYTES = 64;

/** Zeros that are about to be written in full. On large arrays, page faults cost more than a scan. */
export function allocateDoubles(length: number, backend: BackendName): Float64Array {
  const array = new Float64Array(length);
  if (length >= LARGE) kernelsFor({ adviseHugePages }, backend).adviseHugePages(array);
  return array;
}

/** Zeros that begin a cache line, so that no vector of them straddles two. */
export function allocateAligned(length: number, backend: BackendName): Float64Array {
  const buffer = new ArrayBuffer(length * Float64Array.BYTES_PER_ELEMENT + LINE_BYTES);
  const lead = kernelsFor({ bytesIntoLine }, backend).bytesIntoLine(new Float64Array(buffer));
  return new Float64Array(buffer, LINE_BYTES - lead, length);
}

/** The quickest way for `readSeries` to check values on this back end. */
export function rangeCheck(backend: BackendName): RangeCheck {
  const kernels = kernelsFor({ allWithin }, backend);
  return (values, limit) => Boolean(kernels.allWithin(values, limit));
}
