import type { Warning } from '../core/context.js';
import { LIMITS } from '../core/limits.js';
import { callback, choice, integer, real } from '../core/options.js';

const DEFAULT_KEYS = 100_000;
const DEFAULT_BYTES = 2 ** 30;

export const monitorOptions = {
  maxKeys: integer({
    min: 1,
    max: LIMITS.keys,
    help: 'The most keys to hold.',
    automatic: '100,000, or as many as fit in 1 GiB',
  }),
  whenFull: choice(['evict', 'keep'], {
    default: 'evict',
    help: 'For one key too many: evict the key that was pushed longest ago, or keep those held and refuse it.',
  }),
  maxIdleMs: real({ above: 0, help: 'Evicts a key that has had no point for this long.' }),
};

export const onWarningOption = callback<Warning>();

export function defaultMaxKeys(bytesPerKey: number): number {
  return Math.min(DEFAULT_KEYS, Math.ceil(DEFAULT_BYTES / bytesPerKey));
}
