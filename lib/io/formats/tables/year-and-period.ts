// A year beside a period such as M01, Q02 or Mar, as the US Bureau of Labor Statistics writes them.
import { warn } from '../../../core/context.js';
import { digitsOf } from '../../cells/compact.js';
import { firstMonthOf } from '../../cells/months.js';
import { wordsOf } from '../../columns/sampled-column.js';
import type { Cell } from '../../rows.js';
import type { TableFormat } from '../format.js';

/** The average of a year, which stands among its months, quarters or halves. */
const WHOLE_YEAR = /^(M13|Q0?5|S0?3|annual( average)?)$/i;

function monthOf(period: Cell): number {
  return /^A0?1$/i.test(String(period)) ? 1 : firstMonthOf(String(period));
}

export const yearAndPeriod: TableFormat = {
  open({ names, sample }, reading) {
    const words = names.map(wordsOf);
    const [year, period] = [words.indexOf('year'), words.indexOf('period')];
    const isPeriod = (cell: Cell): boolean => monthOf(cell) > 0 || WHOLE_YEAR.test(String(cell));
    if (year < 0 || period < 0 || reading.settings.time !== undefined) return undefined;
    if (!sample.some(({ cells }) => monthOf(cells[period]) > 0)) return undefined;
    if (!sample.every(({ cells }) => isPeriod(cells[period]))) return undefined;
    return {
      head: { known: { time: [period], bookkeeping: [year] } },
      rowsOf(row) {
        const { cells } = row;
        if (WHOLE_YEAR.test(String(cells[period]))) {
          warn(reading, 'SKIPPED_LINES', 'Passed over the averages of whole years, such as M13.');
          return [];
        }
        const month = monthOf(cells[period]) || cells[period];
        return [{ ...row, cells: cells.with(period, `${digitsOf(cells[year])}-${month}`) }];
      },
    };
  },
};
