import { bridge } from '../kernels/ts/loess.js';
import { countWithin } from './statistics.js';

/** Calls `visit` for each run of positions at which `holds` is true; `end` is exclusive. */
export function forEachRun(
  length: number,
  holds: (position: number) => boolean,
  visit: (start: number, end: number) => void,
): void {
  for (let start = 0; start < length; start++) {
    if (!holds(start)) continue;
    let end = start + 1;
    while (end < length && holds(end)) end++;
    visit(start, end);
    start = end;
  }
}

/** Draws a straight line across each gap, in place. A gap at an end takes the nearest value. */
export function bridgeGaps(values: Float64Array): Float64Array {
  const present = countWithin(values);
  if (present > 0 && present < values.length) bridge(values);
  return values;
}
