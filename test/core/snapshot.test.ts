import fc from 'fast-check';
import { createDetector, restoreDetector } from 'oddbeat';
import { expect, test } from 'vitest';
import { pack, unpack } from '../../lib/core/packing.js';
import { upToDate } from '../../lib/core/snapshot.js';
import { expectError } from '../support/expect.js';

const snapshot = createDetector({ method: 'ewma' }).snapshot();

test('refuses a snapshot cut at any length', () => {
  for (let length = 1; length < snapshot.length; length++) {
    expectError(() => restoreDetector(snapshot.slice(0, length)), 'INVALID_SNAPSHOT', /truncated/);
  }
});

test('refuses a snapshot with any one byte changed', () => {
  for (let at = 0; at < snapshot.length; at++) {
    const changed = snapshot.with(at, snapshot[at] ^ 0x10);
    const inVersion = at >= 8 && at < 12;
    expectError(
      () => restoreDetector(changed),
      inVersion ? 'SNAPSHOT_TOO_NEW' : 'INVALID_SNAPSHOT',
    );
  }
});

test('refuses what is no snapshot', () => {
  expectError(() => restoreDetector('text'), 'INVALID_SNAPSHOT', /Uint8Array/);
  expectError(() => restoreDetector(new Uint8Array(0)), 'INVALID_SNAPSHOT', /empty/);
  expectError(() => restoreDetector(Buffer.from('a,b\n1,2')), 'INVALID_SNAPSHOT', /not an oddbeat/);
});

test('opens a snapshot at any offset of a buffer', () => {
  const shifted = Buffer.concat([Buffer.alloc(3), snapshot]).subarray(3);
  expect(restoreDetector(shifted).snapshot()).toEqual(snapshot);
});

test('packs any plain data without loss', () => {
  const key = fc.oneof(fc.string(), fc.constantFrom('$number', '$array', '$$', '__proto__', '7'));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(fc.double(), fc.string({ unit: 'binary' }), fc.boolean(), fc.constant(null)),
      fc.oneof(fc.float64Array(), fc.float32Array(), fc.int32Array(), fc.uint8Array()),
      fc.array(fc.option(tie('value'), { nil: undefined })),
      fc.dictionary(key, tie('value'), { noNullPrototype: true }),
    ),
  }));
  const roundTrip = (data) => {
    expect(unpack(Buffer.concat(pack(data)))).toEqual(data);
  };
  fc.assert(fc.property(value, roundTrip), { seed: 1, numRuns: 300 });
});

test('migrates a part from each earlier version, and refuses a later one', () => {
  const part = { version: 3, migrate: (saved, version) => `${saved} from ${version}` };
  expect(upToDate('x', part, 'kept', 3)).toBe('kept');
  expect(upToDate('x', part, 'moved', 2)).toBe('moved from 2');
  expect(upToDate('x', part, 'moved', undefined)).toBe('moved from 1');
  const refusal = (version, code) =>
    expect(() => upToDate('x', part, '', version)).toThrow(expect.objectContaining({ code }));
  refusal(4, 'SNAPSHOT_TOO_NEW');
  for (const version of [0, 1.5, '2', null]) refusal(version, 'INVALID_SNAPSHOT');
});
