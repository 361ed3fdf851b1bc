export { allWithin } from '../../core/series.js';

/** Asks the system to back a fresh array with huge pages. JavaScript has no way to. */
export function adviseHugePages(_array: Float64Array): void {}

/** How far into its cache line an array begins. JavaScript cannot tell, and has no need to. */
export function bytesIntoLine(_array: Float64Array): number {
  return 0;
}
