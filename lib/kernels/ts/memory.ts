export { allWithin } from '../../core/series.js';

/** Asks the system to back a fresh array with huge pages. JavaScript has no way to. */
export function adviseHugePages(_array: Float64Array): void {}
