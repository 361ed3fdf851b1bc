import { createHash } from 'node:crypto';

/** Sixteen hex digits that depend on nothing but `parts`, so that a replay finds the same. */
export function hashId(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);
}
