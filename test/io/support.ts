import { readTable } from 'oddbeat/io';
import { expect } from 'vitest';

export function read(content, options) {
  return readTable(typeof content === 'string' ? Buffer.from(content) : content, options);
}

/** The only series of a file, as plain arrays. */
export async function readOne(content, options) {
  const { series } = await read(content, options);
  expect(series).toHaveLength(1);
  const [{ times, values }] = series;
  return { times: times && [...times], values: values && [...values] };
}

export async function expectRefusal(reading, code, message) {
  await expect(reading).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
}

export const ENCODERS = {
  'utf-8': (text) => Buffer.from(text),
  'utf-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'utf-16le': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'utf-16be': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'utf-16le without a mark': (text) => Buffer.from(text, 'utf16le'),
  'windows-1252': (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1'),
};

export async function* inChunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Each series under its key, and its column if there are several, as `time value, time value`. */
export function pointsOf({ series }) {
  const stamp = (time) => new Date(time).toJSON().replace(/(T00:00)?(:00)?\.000Z/, '');
  const entries = series.flatMap(({ key = '', times, values, columns }) =>
    Object.entries(columns ?? { '': values }).map(([column, numbers]) => [
      `${key} ${column}`.trim(),
      [...numbers].map((value, row) => `${stamp(times[row])} ${value}`).join(', '),
    ]),
  );
  return Object.fromEntries(entries);
}

export function codesOf({ warnings }) {
  return [...new Set(warnings.map(({ code }) => code))];
}
