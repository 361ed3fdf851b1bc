import { mismatch } from './errors.js';

/** Sizes past which a call is refused before any work. docs/limits.md lists the main ones. */
export const LIMITS = {
  /** Rows times columns of one input. */
  values: 100_000_000,
  columns: 1_000,
  /** Squares and their sums stay finite below this. */
  magnitude: 1e100,
  keys: 10_000_000,
  keyLength: 4_096,
  /** Redis holds no longer string. */
  queuedBytes: 512 * 2 ** 20,
  snapshotBytes: 2 ** 31 - 1,
} as const;

export function checkLimit(subject: string, size: number, limit: number): void {
  if (size > limit) {
    throw mismatch('LIMIT_EXCEEDED', subject, `at most ${limit.toLocaleString('en-US')}`, size);
  }
}
