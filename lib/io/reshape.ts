import { describeValue, OddbeatError } from '../core/errors.js';
import { FORMATS } from './formats/catalog.js';
import type { Reshaping } from './formats/format.js';
import { type Head, type Reading, type Row, type RowSink, SAMPLE_ROWS, tryRow } from './rows.js';

/** An error names a column of the reshaped table, and the reader needs that of the file. */
function inFile(error: unknown, { places }: Row, { names }: Head): unknown {
  if (!(error instanceof OddbeatError) || !places) return error;
  const message = error.message.replace(
    /^(\w+ \d+, column )(\d+) \(".*?"\)/,
    (whole, start, column) => {
      const place = places[column - 1];
      return place === undefined ? whole : `${start}${place + 1} (${describeValue(names[place])})`;
    },
  );
  return new OddbeatError(error.code, message);
}

function reshapedSink(
  head: Head,
  reshaping: Reshaping,
  reading: Reading,
  sink: RowSink,
): (row: Row) => void {
  const sample: Row[] = [];
  for (const row of head.sample) {
    if (sample.length >= SAMPLE_ROWS) break;
    sample.push(...reshaping.rowsOf(row));
  }
  const take = sink({ ...head, ...reshaping.head, sample });
  return (row) => {
    for (const part of reshaping.rowsOf(row)) {
      tryRow(reading, () => {
        try {
          take(part);
        } catch (error) {
          throw inFile(error, part, head);
        }
      });
    }
  };
}

/** Gives `sink` a table with its times in a column, wherever the file has them. */
export function reshaping(reading: Reading, sink: RowSink): RowSink {
  return (head) => {
    for (const format of head.known ? [] : FORMATS.tables) {
      const found = format.open(head, reading);
      if (found) return reshapedSink(head, found, reading, sink);
    }
    return sink(head);
  };
}
