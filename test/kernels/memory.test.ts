import { expect, test } from 'vitest';
import { INSTRUCTION_SETS } from '../support/kernels.js';

test.each(INSTRUCTION_SETS)('%s tells how far into a cache line an array begins', (_, native) => {
  const array = new Float64Array(64);
  const leads = [0, 1, 2, 3, 4, 5, 6, 7].map((at) => native.bytesIntoLine(array.subarray(at)));
  expect(leads.toSorted((a, b) => a - b)).toEqual([0, 8, 16, 24, 32, 40, 48, 56]);
});
