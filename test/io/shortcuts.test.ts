import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseStamp } from '../../lib/io/cells/dates.js';
import { IsoReader } from '../../lib/io/cells/iso.js';
import { scanTable } from '../../lib/io/read.js';
import { SAMPLE_ROWS } from '../../lib/io/rows.js';

const digits = (count, max) => fc.nat(max).map((value) => String(value).padStart(count, '0'));
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const optional = (...parts) => fc.oneof(fc.constant(''), joined(...parts), joined(...parts));

test('the quick reader of ISO times gives the bits of the general one, or nothing', () => {
  const fraction = optional('.', fc.stringMatching(/^\d{0,11}$/));
  const minutes = optional(fc.constantFrom(':', ''), digits(2, 61));
  const offset = fc.oneof(
    fc.constantFrom('', 'Z', 'z', ' UTC', '+', ':'),
    joined(fc.constantFrom('+', '-'), digits(2, 25), minutes),
  );
  const seconds = optional(':', digits(2, 61), fraction);
  const clock = joined(fc.constantFrom('T', ' '), digits(2, 25), ':', digits(2, 61), seconds);
  const day = joined(digits(4, 2200), '-', digits(2, 13), '-', digits(2, 32));
  const reader = new IsoReader();
  let read = 0;
  fc.assert(
    fc.property(joined(day, optional(clock, offset)), fc.boolean(), (text, hasOffset) => {
      const time = reader.read(`9${text}:10.5Z`, 1, text.length + 1, hasOffset);
      if (Number.isNaN(time)) return;
      const { dmy, offset } = parseStamp(text);
      expect([time, hasOffset]).toEqual([dmy - (offset ?? 0), offset !== undefined]);
      read++;
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(read).toBeGreaterThan(500);
});

test('rows past the sample read the same with shortcuts as without', async () => {
  const time = (row) => new Date(1.7e12 + 60_000 * row).toISOString();
  const usual = (row) => ({ time: time(row), host: `h${row % 2}`, value: `${row}.5` });
  const oddCells = {
    time: [
      '',
      '"2024-01-01T00:00Z"',
      ' 2024-01-01T00:00Z',
      '2024-01-01 00:00',
      '2024-02-30T00:00Z',
    ],
    host: ['', 'Total', '# note', 'host', '"a,b"', ' h1 ', '"open'],
    value: ['', 'NA', '-0', '-', '1e3', '5%', '-999', '"1,5"', '1'.repeat(20), '9'.repeat(200)],
  };
  const odd = fc.oneof(
    fc.constantFrom('', ',,', '# comment', 'Notes', 'a,b,c,d', 'Total,,7'),
    ...Object.entries(oddCells).map(([name, cells]) =>
      fc.record({ [name]: fc.constantFrom(...cells) }),
    ),
    fc.constant({}),
  );
  const names = fc.shuffledSubarray(['time', 'host', 'value'], { minLength: 3 });
  const options = fc.constantFrom({}, { missing: '-999' }, { timeZone: 'Asia/Tokyo' });
  const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
  await fc.assert(
    fc.asyncProperty(
      names,
      fc.array(odd, { maxLength: 4 }),
      options,
      lineEnd,
      async (names, odd, options, lineEnd) => {
        const lines = [...new Array(SAMPLE_ROWS + 5).fill({}), ...odd, {}].map((line, row) =>
          typeof line === 'string'
            ? line
            : names.map((name) => line[name] ?? usual(row)[name]).join(),
        );
        const bytes = Buffer.from([names.join(), ...lines].join(lineEnd));
        // Whoever watches the rows gets their cells as text.
        const outcome = (onRow) =>
          scanTable(bytes, options, onRow).then(({ table }) => table, String);
        expect(await outcome()).toEqual(await outcome(() => {}));
      },
    ),
    { seed: 1, numRuns: 60 },
  );
});
