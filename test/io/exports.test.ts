// Files that imitate common exports, with made-up values. expected.json has the right results.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { readTable } from 'oddbeat/io';
import { describe, expect, test } from 'vitest';
import { ENCODERS, expectRefusal, inChunks, read } from './support.js';

const FOLDER = 'test/fixtures/exports';
const cases = Object.entries(JSON.parse(readFileSync(`${FOLDER}/expected.json`, 'utf8')));

/** Every column of every series, with its points in order of time. */
function flatten({ series, layout }) {
  return series.flatMap(({ key = '', times, values, columns }) =>
    Object.entries(columns ?? { [layout.value[0]]: values }).map(([column, numbers]) => ({
      names: [key, column],
      points: [...numbers].map((value, row) => [times[row], value]).sort(([a], [b]) => a - b),
    })),
  );
}

function expectSeries(all, { name = '', rows, missing = 0, first, last, sum }) {
  const isCalled = (one) =>
    one.names.some((own) => [name].flat().some((part) => own.includes(part)));
  const { points } = all.find(({ names }) => names.includes(name)) ?? all.find(isCalled);
  const present = points.filter(([, value]) => !Number.isNaN(value));
  expect([points.length, points.length - present.length]).toEqual([rows, missing]);
  const ends = [first, last].map(([time, value]) => [Date.parse(time), value]);
  expect([points[0], points.at(-1)]).toEqual(ends);
  const total = present.reduce((running, [, value]) => running + value, 0);
  const [least, most = least] = [sum].flat();
  expect(total).toBeGreaterThan(least * (1 - 1e-12));
  expect(total).toBeLessThan(most * (1 + 1e-12));
}

describe.each(cases)('%s', (file, { series, options, error, warning, more }) => {
  const bytes = readFileSync(`${FOLDER}/${file}`);
  if (!series) {
    test('is refused', () => expectRefusal(read(bytes), 'AMBIGUOUS_FILE', new RegExp(error)));
    return;
  }

  test('is read', async () => {
    const table = await readTable(`${FOLDER}/${file}`, options);
    const all = flatten(table);
    for (const expected of series) expectSeries(all, expected);
    if (!more) expect(all).toHaveLength(series.length);
    expect(JSON.stringify(table.warnings)).toMatch(new RegExp(warning ?? '', 'i'));
  });

  test('is read the same when it is saved again, compressed, or comes in pieces', async () => {
    const text = bytes.toString().replace('\ufeff', '');
    const { series: expected } = await read(bytes, options);
    const forms = [
      ENCODERS['utf-16le'](text.replace(/\r?\n/g, '\r\n')),
      Buffer.from(`\n${text.trimEnd()}`),
      gzipSync(bytes),
    ];
    for (const form of forms) {
      expect((await readTable(inChunks(form, 3), options)).series).toEqual(expected);
    }
  });
});
