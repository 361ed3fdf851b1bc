// read-excel-file unpacks whatever it is given and fills in every empty cell, so sizes are checked first.
import { FILE_LIMITS, overLimit } from '../../rows.js';
import { invalidFile } from '../format.js';
import { loaded } from './library.js';

export interface Archive {
  /** The parts that matter, no longer compressed. */
  readonly bytes: ArrayBuffer;
  /** The day on which a time with no date falls, as ISO text. */
  readonly dayZero: string;
}

const MOST_ROWS = 1_048_576;
const ADDRESS = /<(?:\w+:)?(?:c|row)\s(?:[^<>]*?\s)??r\s*=\s*["']([^"'<>]*)["'][^<>]*?(\/?)>/g;

/** Rows times columns, up to the last cell that holds something. Cells with only a style are cheap. */
function spanOf(xml: string): number {
  let [rows, columns, lastRow] = [0, 0, 0];
  for (const [, address, selfClosed] of xml.matchAll(ADDRESS)) {
    const [, letters, digits] = /^([A-Z]{0,3})(\d{1,7})$/.exec(address) ?? [];
    lastRow = Math.max(lastRow, Number(digits));
    if (!(lastRow <= MOST_ROWS)) throw new Error('a cell has an impossible address');
    if (selfClosed || letters === '') continue;
    let column = 0;
    for (const letter of letters) column = 26 * column + letter.charCodeAt(0) - 64;
    rows = Math.max(rows, Number(digits));
    columns = Math.max(columns, column);
  }
  if (columns > FILE_LIMITS.columns)
    throw overLimit('the workbook', 'columns', FILE_LIMITS.columns);
  return Math.max(rows * columns, lastRow);
}

export async function openArchive(packed: Buffer): Promise<Archive> {
  const { unzipSync, zipSync } = await loaded('fflate', import('fflate'));
  let size = 0;
  const parts = unzipSync(packed, {
    filter(part) {
      if (!/^xl\/.*\.(xml|rels)$/.test(part.name)) return false;
      size += Math.max(part.originalSize, part.size);
      if (size <= FILE_LIMITS.workbook) return true;
      throw overLimit('the workbook', 'unpacked bytes', FILE_LIMITS.workbook);
    },
  });
  const textOf = (part: Uint8Array): string =>
    Buffer.from(part.buffer, part.byteOffset, part.length).toString('latin1');
  const workbook = parts['xl/workbook.xml'];
  if (!workbook) {
    throw invalidFile(
      'The file is a zip archive, but no .xlsx spreadsheet. Unpack it, or save it as .xlsx or CSV',
    );
  }
  const cells = Object.values(parts).reduce((sum, part) => sum + spanOf(textOf(part)), 0);
  if (cells > FILE_LIMITS.cells) throw overLimit('the workbook', 'cells', FILE_LIMITS.cells);
  const dayZero = /date1904=["'](1|true)/.test(textOf(workbook)) ? '1904-01-01' : '1899-12-30';
  return { bytes: zipSync(parts, { level: 0 }).buffer as ArrayBuffer, dayZero };
}
