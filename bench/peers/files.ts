import { readTable } from 'oddbeat/io';
import { isoCsv } from '../series.js';
import { type Entry, largestGap, type Match, within } from './match.js';

const ROWS = 1_000_000;

/** Both sides read from memory. The peers are told the column of times, or to look for one. */
function prepare(): Entry {
  const bytes = isoCsv(ROWS);
  // A peer is handed doubles, so zeros in front of the first value fill the last of them.
  const first = bytes.indexOf('Z,') + 2;
  const zeros = Buffer.alloc(-bytes.length & 7, '0');
  const file = new Uint8Array(
    Buffer.concat([bytes.subarray(0, first), zeros, bytes.subarray(first)]),
  );
  return {
    values: new Float64Array(file.buffer),
    call: () => readTable(file),
    async check(answer: Float64Array): Promise<string> {
      const [{ times = [], values = [] }] = (await readTable(file)).series;
      return [
        within('times', largestGap(times, answer.subarray(0, ROWS)), 0),
        within('values', largestGap(values, answer.subarray(ROWS)), 1e-12),
      ].join(', ');
    },
  };
}

export const matches: Match[] = ['pandas', 'polars'].map((label) => ({
  name: 'CSV with ISO times, 1e6 rows',
  peer: { label, registry: 'pypi', package: label, job: `${label}_csv` },
  rounds: 3,
  prepare,
}));
