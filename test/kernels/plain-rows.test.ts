import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseStamp } from '../../lib/io/cells/dates.js';
import { CELL, readPlainRows } from '../../lib/kernels/ts/plain-rows.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';

const digits = (count, max) => fc.nat(max).map((value) => String(value).padStart(count, '0'));
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const optional = (...parts) => fc.oneof(fc.constant(''), joined(...parts), joined(...parts));

function read(kernel, text, kinds, most = 4) {
  const [numbers, ends] = [Float64Array, Int32Array].map((Type) => new Type(most * kinds.length));
  const count = kernel(Buffer.from(text), 0, 59, Uint8Array.from(kinds), most, numbers, ends);
  return { count, numbers, ends };
}

const minutes = optional(fc.constantFrom(':', ''), digits(2, 61));
const offset = fc.oneof(
  fc.constantFrom('', 'Z', 'z', ' UTC', '+', ':'),
  joined(fc.constantFrom('+', '-'), digits(2, 25), minutes),
);
const seconds = optional(':', digits(2, 61), optional('.', fc.stringMatching(/^\d{0,11}$/)));
const clock = joined(fc.constantFrom('T', ' '), digits(2, 25), ':', digits(2, 61), seconds);
const day = fc.oneof(
  joined(digits(4, 2200), '-', digits(2, 13), '-', digits(2, 32)),
  joined(fc.constantFrom('0000', '1900', '2000', '2023', '2024'), '-02-29'),
);
const TIMES = fc.sample(joined(day, optional(clock, offset)), { seed: 1, numRuns: 2000 });
const NUMBERS = [
  ...fc.sample(fc.stringMatching(/^-?\d{0,10}\.?\d{1,9}$/), { seed: 1, numRuns: 500 }),
  ...Array.from({ length: 1500 }, (_, i) => (100 * Math.sin(i)).toFixed(13 + (i % 4))),
  // Halfway between two doubles, and just past that.
  ...['9007199254740993', '9007199254740993.001', '9007199254740995', '9999999999999999999'],
  ...['-0', '-0.000000000000000000', '.0000000000000000001', '5.'],
];

describe.each([['ts', { readPlainRows }], ...INSTRUCTION_SETS])(
  '%s',
  (_, { readPlainRows: kernel }) => {
    test('gives a time the bits of the general parser, or leaves it', () => {
      let taken = 0;
      for (const text of TIMES) {
        for (const kind of [CELL.wallTime, CELL.instant]) {
          const { count, numbers } = read(kernel, `${text}\n`, [kind]);
          if (count === 0) continue;
          const { dmy, offset } = parseStamp(text);
          expect([numbers[0], kind === CELL.instant]).toEqual([
            dmy - (offset ?? 0),
            offset !== undefined,
          ]);
          taken++;
        }
      }
      expect(taken).toBeGreaterThan(700);
    });

    test('rounds numbers of up to 19 digits correctly', () => {
      const lines = NUMBERS.map((text) => `${text};${text.replace('.', ',')}\n`).join('');
      const { numbers } = read(kernel, lines, [CELL.withPoint, CELL.withComma], NUMBERS.length);
      expect(numbers).toEqual(Float64Array.from([...NUMBERS, ...NUMBERS], Number));
    });

    test.each([
      '1;a',
      '1\n',
      '1;a;b\n',
      ';a\n',
      '1;a"b\n',
      '1;"a"b\n',
      '1;"a\n"\n',
      '1;a\rb\n',
      '1.5;a\n',
      '-;a\n',
      `${'1'.repeat(20)};a\n`,
    ])('stops before %j', (line) => {
      const { count, numbers, ends } = read(kernel, `"7";"x;y"\r\n${line}`, [
        CELL.whole,
        CELL.text,
      ]);
      expect([count, numbers[0], ends[0], ends[4]]).toEqual([1, 7, 3, 10]);
    });

    test('agrees with its twin on any bytes', () => {
      const text = fc.string({ unit: fc.constantFrom(...'0011-.,;;;"\r\n\n a'), maxLength: 40 });
      const kinds = fc.array(fc.constantFrom(...Object.values(CELL)), {
        minLength: 1,
        maxLength: 2,
      });
      fc.assert(
        fc.property(text, kinds, (text, kinds) => {
          expect(read(kernel, text, kinds)).toEqual(read(readPlainRows, text, kinds));
        }),
        { seed: 1, numRuns: 500 },
      );
    });
  },
);
