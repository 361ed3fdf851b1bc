// Reads the public data sets, which are not part of the project.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';

/** A path inside the folder that ODDBEAT_DATA names. */
export function dataPath(...parts: string[]): string {
  const path = resolve(process.env.ODDBEAT_DATA ?? '../shared', ...parts);
  if (!existsSync(path))
    throw new Error(
      `${path} is missing. Set ODDBEAT_DATA to the folder of public data sets, which bench/datasets.md describes.`,
    );
  return path;
}

/** The cells of a plain CSV file, by column. */
export function readCells(path: string): Record<string, string[]> {
  const lines = readFileSync(dataPath(path), 'utf8')
    .replace(/\r?\n$/, '')
    .split(/\r?\n/);
  const [header, ...rows] = lines.map((line) => line.split(','));
  return Object.fromEntries(header.map((name, index) => [name, rows.map((row) => row[index])]));
}

export function toNumbers(cells: readonly string[]): Float64Array {
  return Float64Array.from(cells, (cell) => (cell === '' ? Number.NaN : Number(cell)));
}

export function readColumn(path: string, column = 'value'): Float64Array {
  return toNumbers(readCells(path)[column]);
}
