import type { LineReader } from '../formats/format.js';
import { type Reading, type RowSink, refuseRow } from '../rows.js';
import type { Line } from './dialect.js';
import { GridReader, isFilled } from './grid-reader.js';
import { NO_SEPARATOR, RecordJoiner, type TextRecord } from './records.js';

/** Reads CSV, TSV and one value per line, from their first lines on. Undefined if those are blank. */
export function openDelimited(
  first: readonly Line[],
  { separator, ended }: { separator: string; ended: boolean },
  reading: Reading,
  sink: RowSink,
): LineReader | undefined {
  const joiner = new RecordJoiner(separator);
  const join = ({ text, line }: Line): TextRecord | undefined => {
    try {
      const record = joiner.add(text, line);
      // In a live stream, a stray quote must not hold up the lines that follow.
      if (reading.onBadRow) joiner.end();
      return record;
    } catch (error) {
      refuseRow(reading, error);
      return undefined;
    }
  };
  const records = first.flatMap((line) => join(line) ?? []);
  if (ended) joiner.end();
  if (!records.some(isFilled)) return undefined;
  const origin = {
    format: 'csv',
    separator: separator === NO_SEPARATOR ? undefined : separator,
  } as const;
  const grid = new GridReader(records, origin, reading, sink);
  return {
    addMany: (text, start, line) => (joiner.isOpen ? undefined : grid.addPlain(text, start, line)),
    add(line) {
      const record = join(line);
      if (record) grid.add(record);
    },
    end() {
      joiner.end();
      grid.end();
    },
  };
}
