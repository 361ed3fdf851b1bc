import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { readTable } from 'oddbeat/io';
import { expect, test } from 'vitest';
import { parseStamp, stampParser } from '../../lib/io/cells/dates.js';
import { parsePlain } from '../../lib/io/cells/numbers.js';
import { rewriteCells } from '../../lib/io/rewrite.js';
import { ENCODERS, inChunks, read } from './support.js';

const holds = (property, numRuns = 100) => fc.assert(property, { seed: 9, numRuns });
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 12 });

// Two decimals, or an exponent: never the three that could be thousands.
const value = fc.oneof(
  fc.integer({ min: -1e9, max: 1e9 }).map((cents) => cents / 100),
  fc.constantFrom(NaN, 1e-9, 2.5e30),
);
const row = fc.record({ value, note: textOf('a', 'é', '€', ' ', ',', ';', '\t', '"', '\n') });
const saved = fc.record({
  rows: fc
    .array(row, { minLength: 1, maxLength: 25 })
    .map((rows) => [{ value: 0.5, note: 'x' }, ...rows]),
  start: fc.integer({ min: 1e9, max: 2e9 }),
  separator: fc.constantFrom(',', ';', '\t', '|'),
  decimal: fc.constantFrom('.', ','),
  end: fc.constantFrom('\n', '\r\n', '\r', '\n\n'),
  pad: fc.constantFrom('', ' '),
  quoteAll: fc.boolean(),
  title: fc.constantFrom('', 'Our report\n\n'),
  encoding: fc.constantFrom(...Object.keys(ENCODERS)),
  chunk: fc.integer({ min: 1, max: 200 }),
});
const timeOf = ({ start }, index) => 1000 * (start + 4000 * index);

function save(file) {
  const { rows, separator, decimal, end, pad, quoteAll, title } = file;
  const cell = (text) => {
    const quoted = quoteAll || text.includes(separator) || /["\n]/.test(text);
    return pad + (quoted ? `"${text.replaceAll('"', '""')}"` : text) + pad;
  };
  const lines = rows.map(({ value, note }, index) => [
    new Date(timeOf(file, index)).toISOString(),
    note,
    String(value).replace('.', decimal),
  ]);
  const text = [['time', 'note', 'value'], ...lines].map(
    (line) => line.map(cell).join(separator) + end,
  );
  return ENCODERS[file.encoding](title + text.join(''));
}

async function expectRows(source, file) {
  const { series } = await readTable(source);
  expect([...series[0].values]).toEqual(file.rows.map((row) => row.value));
  expect([...series[0].times]).toEqual(file.rows.map((_, index) => timeOf(file, index)));
}

test('delimited text reads the same however it is saved and cut', () =>
  holds(fc.asyncProperty(saved, (file) => expectRows(inChunks(save(file), file.chunk), file))));

test('JSON reads the same however it is saved and cut', () =>
  holds(
    fc.asyncProperty(
      saved,
      textOf('\\', '"', '[', '}', ',', 'NaN'),
      fc.boolean(),
      (file, note, asLines) => {
        const rows = file.rows.map(({ value }, index) => ({
          note,
          time: timeOf(file, index),
          value,
        }));
        const text = asLines
          ? rows.map((row) => JSON.stringify(row)).join(file.end)
          : JSON.stringify(rows, null, file.pad);
        return expectRows(inChunks(ENCODERS[file.encoding](text), file.chunk), file);
      },
    ),
  ));

test('rewriting a cell gives the bytes of a file that was saved with the new value', () =>
  holds(
    fc.asyncProperty(saved, fc.nat(), fc.nat(1e6), async (file, pick, whole) => {
      const row = pick % file.rows.length;
      const change = { column: 'value', row, value: whole + 0.25 };
      const rows = file.rows.with(row, { ...file.rows[row], value: change.value });
      expect(await rewriteCells(save(file), [change])).toEqual(save({ ...file, rows }));
    }),
  ));

test('keys are those that csv-parse finds in the whole text', () =>
  holds(
    fc.asyncProperty(
      fc.array(textOf('a', 'b', ',', '"', '\n', ' '), { minLength: 1 }),
      async (keys) => {
        const text = `v,k\n${keys.map((key) => `1,"${key.replaceAll('"', '""')}"`).join('\n')}`;
        const { series } = await read(text, { key: 'k', header: true });
        const expected = new Set(parse(text, { from: 2 }).map(([, key]) => key.trim()));
        expect(series.map(({ key }) => key)).toEqual([...expected]);
      },
    ),
  ));

test('any text gives a table or an OddbeatError', () => {
  const units = [
    ...'1,;.-"\n\n\r\t []{}:a#é\0',
    '25',
    '2024-01-02',
    '03/04/2024',
    'time',
    'Total',
    'NA',
    '"v":',
  ];
  const text = fc.string({ unit: fc.constantFrom(...units), maxLength: 30, size: 'max' });
  return holds(
    fc.asyncProperty(text, async (text) => {
      const result = await read(text).catch((error) => error);
      if (result instanceof Error) expect(result.name, result.stack).toBe('OddbeatError');
      else expect(result.length).toBeGreaterThan(0);
    }),
    600,
  );
});

test('the quick parser of numbers gives the bits of Number', () =>
  holds(
    fc.property(fc.stringMatching(/^-?\d{1,12}(\.\d{0,12})?$/), (text) =>
      Object.is(parsePlain(text, 46), Number(text)),
    ),
    2000,
  ));

test('the quick parser of times agrees with the full one, and that with Date', () => {
  const steps = fc.array(fc.constantFrom(1, 1000, 3_599_000, 4e7), { maxLength: 20 });
  return holds(
    fc.property(fc.integer({ min: -3e12, max: 4e12 }), steps, (start, steps) => {
      const quick = stampParser(undefined);
      let time = start;
      for (const step of steps) {
        time += step;
        const text = new Date(time).toISOString();
        expect([quick(text).dmy, parseStamp(text).dmy]).toEqual([time, time]);
      }
    }),
  );
});
