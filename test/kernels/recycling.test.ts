import { expect, test } from 'vitest';
import { createContext, runIn } from '../../lib/core/context.js';
import { newDoubles, recycling, roomForDoubles } from '../../lib/kernels/recycling.js';

const LENGTH = 5000;
const inCall = (work) => runIn(createContext('ts'), work);
const inScope = (work) => inCall(() => recycling(work));

test('reuses what a finished piece of work took, and clears it if asked', () => {
  inScope(() => {
    const { buffer } = recycling(() => ({ buffer: roomForDoubles(LENGTH).fill(7).buffer }));
    const next = newDoubles(LENGTH + 1);
    expect(next.buffer).toBe(buffer);
    expect([next.length, next.includes(7)]).toEqual([LENGTH + 1, false]);
  });
});

test('keeps a result and its fields until the work around it ends', () => {
  inScope(() => {
    const sums = recycling(() => {
      const whole = recycling(() => newDoubles(LENGTH).fill(1));
      const { part } = recycling(() => ({ part: newDoubles(LENGTH).fill(2).subarray(1) }));
      for (let i = 0; i < 3; i++) roomForDoubles(LENGTH).fill(9);
      return [whole[0], part[0]];
    });
    expect(sums).toEqual([1, 2]);
  });
});

test('gives arrays of their exact size outside, even after a failure', () => {
  const fail = () => {
    newDoubles(LENGTH).fill(7);
    throw new Error('failed');
  };
  const array = inCall(() => {
    expect(() => recycling(() => recycling(fail))).toThrow('failed');
    return roomForDoubles(LENGTH);
  });
  expect([array.buffer.byteLength, array.includes(7)]).toEqual([8 * LENGTH, false]);
});

test('lends nothing to a call made from within another', () => {
  inScope(() => {
    const { list } = recycling(() => ({ list: [inCall(() => newDoubles(LENGTH).fill(1))] }));
    roomForDoubles(LENGTH).fill(9);
    expect(list[0][0]).toBe(1);
  });
});
