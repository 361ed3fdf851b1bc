// Reports of Google Analytics that count days, weeks and so on from a date in their comments.
import { warn } from '../../../core/context.js';
import { describeValue } from '../../../core/errors.js';
import { DAY, HOUR, MINUTE } from '../../../time/duration.js';
import { digitsOf } from '../../cells/compact.js';
import { parseStamp } from '../../cells/dates.js';
import { lookUp } from '../../columns/roles.js';
import { wordsOf } from '../../columns/sampled-column.js';
import { listOf } from '../../options.js';
import type { Cell } from '../../rows.js';
import type { TableFormat } from '../format.js';

const COUNTER = /^nth (\w+)$|^(\w+) index$/;
const START = /# *(?:start date: *(\d{8})|(\d{8})-\d{8})/i;

const STEPS = new Map<string | undefined, (start: Date, count: number) => number>([
  ['minute', (start, count) => start.getTime() + count * MINUTE],
  ['hour', (start, count) => start.getTime() + count * HOUR],
  ['day', (start, count) => start.getTime() + count * DAY],
  ['week', (start, count) => start.getTime() + 7 * count * DAY],
  ['month', (start, count) => Date.UTC(start.getUTCFullYear(), start.getUTCMonth() + count)],
  ['year', (start, count) => Date.UTC(start.getUTCFullYear() + count, 0)],
]);

function isCount(cell: Cell): boolean {
  return /^\d{1,6}$/.test(digitsOf(cell));
}

export const googleAnalytics: TableFormat = {
  open({ names, sample, preamble = [] }, reading) {
    const { time, timeUnit } = reading.settings;
    const steps = names.map((name) =>
      STEPS.get(COUNTER.exec(wordsOf(name))?.slice(1).find(Boolean)),
    );
    const index = steps.findIndex(Boolean);
    const step = steps[index];
    if (!step || timeUnit || !sample.some(({ cells }) => isCount(cells[index]))) return undefined;
    if (time !== undefined && lookUp(names, listOf(time)).join() !== String(index))
      return undefined;
    const digits = preamble
      .map((text) => START.exec(text)?.slice(1).find(Boolean))
      .findLast(Boolean);
    const start = parseStamp(digits ?? '');
    const head = { known: { time: [index] } };
    if (!start) {
      if (!/^nth/i.test(names[index])) return undefined;
      const message = `Read ${describeValue(names[index])} as plain numbers, as no comment gives the start date.`;
      warn(reading, 'ASSUMED_TIME_UNIT', message);
      return { head, rowsOf: (row) => [row] };
    }
    return {
      head,
      rowsOf(row) {
        const cell = row.cells[index];
        if (cell === '') {
          warn(
            reading,
            'SKIPPED_LINES',
            `Passed over totals, which have no ${describeValue(names[index])}.`,
          );
          return [];
        }
        const date = new Date(
          isCount(cell) ? step(new Date(start.dmy), Number(digitsOf(cell))) : Number.NaN,
        );
        return [{ ...row, cells: row.cells.with(index, date.toJSON()?.slice(0, -8) ?? cell) }];
      },
    };
  },
};
