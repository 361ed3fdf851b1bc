// Reads a stream that may never end, one row at a time.
import { warn } from '../core/context.js';
import { describeValue } from '../core/errors.js';
import { parseNumeral } from './cells/numbers.js';
import { joinKey, keyText } from './columns/keys.js';
import { assignRoles, type Roles } from './columns/roles.js';
import { describeLayout, warnOfPassedOver } from './columns/table-builder.js';
import { TimeColumn } from './columns/time-column.js';
import { type ValueColumn, valueColumns } from './columns/value-column.js';
import { setting } from './options.js';
import type { Cell, Head, Reading, Row } from './rows.js';
import type { TableLayout } from './table.js';

export interface LivePoint {
  /** Empty if the stream has no key. */
  readonly key: string;
  readonly time: number | undefined;
  /** In the order of `layout.value`. */
  readonly values: number[];
}

/** Turns rows into points. What a file would leave to later rows is decided, or refused, at once. */
export class PointReader {
  readonly layout: TableLayout;
  readonly #head: Head;
  readonly #reading: Reading;
  readonly #roles: Roles;
  readonly #time: TimeColumn | undefined;
  readonly #values: readonly ValueColumn[];
  /** Columns that have had no number yet. They may be for text, such as an error's message. */
  readonly #provisional: Set<ValueColumn>;
  #last: { point: LivePoint; row: Row } | undefined;
  #mayLackKey = true;

  /** `usual` are the columns to use, if the input has them. */
  constructor(head: Head, reading: Reading, encoding: string, usual: Record<string, string[]>) {
    const { settings } = reading;
    const present = Object.entries(usual).filter(
      ([, names]) => head.named && names.every((name) => head.names.includes(name)),
    );
    const roles = assignRoles(head, { ...settings, ...Object.fromEntries(present) });
    this.#head = head;
    this.#reading = reading;
    this.#roles = roles;
    this.#time = roles.time.length > 0 ? new TimeColumn(head, roles.time, reading) : undefined;
    this.#values = valueColumns(head, roles.value, reading);
    warnOfPassedOver(
      reading,
      roles.passedOver.map((index) => head.names[index]),
    );
    const hasNumber = ({ index }: ValueColumn): boolean =>
      head.sample.some(({ cells }) => parseNumeral(cells[index] ?? ''));
    const chosen = settings.value !== undefined || this.#values.length === 1;
    this.#provisional = new Set(chosen ? [] : this.#values.filter((column) => !hasNumber(column)));
    this.layout = describeLayout(head, encoding, roles, this.#values, this.#time);
  }

  /** The unit of each value column, once one of its cells has told it. */
  get units(): (string | undefined)[] {
    return this.#values.map(({ units }) => units.unit);
  }

  /** Converts the numbers to the units of an earlier run, whatever the first row of this one has. */
  keepUnits(units: readonly (string | undefined)[]): void {
    for (const [index, column] of this.#values.entries()) column.units.unit = units[index];
  }

  /** `newestOf` gives the latest time that a key has had. */
  read(row: Row, newestOf: (key: string) => number): LivePoint {
    const { cells, line } = row;
    const key = joinKey(this.#roles.key.map((index) => keyText(cells[index])));
    const time = this.#time?.secondPass(this.#time.read(row), newestOf(key));
    this.#time?.checkOrder();
    const values = this.#values.map((column) => this.#readValue(column, cells[column.index], line));
    const point = { key, time, values };
    if (this.#mayLackKey) this.#lookForKey(point, row);
    return point;
  }

  #readValue(column: ValueColumn, cell: Cell, line: number): number {
    if (this.#provisional.has(column)) {
      if (!parseNumeral(cell)) return Number.NaN;
      this.#provisional.delete(column);
    }
    return column.read(cell, line);
  }

  #lookForKey(point: LivePoint, row: Row): void {
    const last = this.#last;
    this.#last = { point, row };
    if (!last || last.point.time !== point.time || last.point.key !== point.key) return;
    const index = this.#roles.possibleKey.find((at) => last.row.cells[at] !== row.cells[at]);
    if (index === undefined) return;
    this.#mayLackKey = false;
    const message = `Line ${row.line} repeats a time with another ${describeValue(this.#head.names[index])}. If these are different series, name that column in ${setting('key')}.`;
    warn(this.#reading, 'POSSIBLE_KEY', message);
  }
}
