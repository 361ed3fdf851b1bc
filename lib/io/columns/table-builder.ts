import { warn } from '../../core/context.js';
import { describeValue, OddbeatError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { countPresent } from '../../core/series.js';
import { countOf } from '../../core/text.js';
import { CELL } from '../../kernels/ts/plain-rows.js';
import { isMissing, parseNumeral } from '../cells/numbers.js';
import { setting } from '../options.js';
import {
  type BlockTaker,
  FILE_LIMITS,
  type Head,
  lineName,
  listNames,
  overLimit,
  type Reading,
  type Row,
  type RowBlock,
} from '../rows.js';
import type { Table, TableLayout, TableSeries } from '../table.js';
import {
  extendKey,
  type Grouping,
  joinKey,
  KeyColumn,
  oneGroup,
  refine,
  rowsOfGroups,
  splitList,
} from './keys.js';
import { NumberList } from './number-list.js';
import { assignRoles, noValues, parseLabel, type Roles } from './roles.js';
import { TimeColumn } from './time-column.js';
import { cellError, type ValueColumn, valueColumns } from './value-column.js';

/** A column that is only a possible key is given up at this many distinct cells. */
const MOST_GUESSED_KEYS = 100_000;

interface Values {
  readonly column: ValueColumn;
  readonly list: NumberList;
  present: number;
  firstMissing: number;
  /** It had nothing in the sample, so its first cell decides whether it holds numbers. */
  provisional: boolean;
}

export function describeLayout(
  { format, separator, names, known }: Head,
  encoding: string,
  roles: Pick<Roles, 'time' | 'key' | 'label'>,
  values: readonly ValueColumn[],
  time: TimeColumn | undefined,
): TableLayout {
  const value = values.map(({ index }) => index);
  const used = new Set([
    ...roles.time,
    ...value,
    ...roles.key,
    roles.label,
    ...(known?.unlisted ?? []),
  ]);
  const nameAll = (indices: readonly number[]): string[] => indices.map((index) => names[index]);
  const units = values.flatMap(({ index, units: { unit } }) =>
    unit ? [[names[index], unit]] : [],
  );
  return {
    format,
    encoding,
    ...(separator !== undefined && { separator }),
    ...(format === 'csv' && { decimal: values.find(({ mark }) => mark)?.mark ?? '.' }),
    time: nameAll(roles.time),
    value: nameAll(value),
    key: nameAll(roles.key),
    ...(roles.label !== undefined && { label: names[roles.label] }),
    ignored: names.filter((_, index) => !used.has(index)),
    ...(units.length > 0 && { units: Object.fromEntries(units) }),
    ...(time && { timeKind: time.kind }),
  };
}

export function warnOfPassedOver(reading: Reading, names: readonly string[]): void {
  if (names.length === 0) return;
  const [they, them] = names.length > 1 ? ['look', 'one'] : ['looks', 'it'];
  const message = `Passed over ${listNames(names)}, which ${they} numeric. To read ${them}, name it in ${setting('value')}.`;
  warn(reading, 'UNUSED_COLUMNS', message);
}

/** Gathers rows into columns of numbers. */
export class TableBuilder implements BlockTaker {
  length = 0;
  readonly head: Head;
  readonly #reading: Reading;
  readonly #roles: Roles;
  readonly #time: TimeColumn | undefined;
  #times = new NumberList();
  /** The times as they are if the month comes first, kept for as long as that may be so. */
  #monthFirst: NumberList | undefined;
  #values: Values[];
  /** Columns that were empty in the sample and then had text, and those that had a number after all. */
  readonly #lateText = new Set<number>();
  readonly #lateNumbers: number[] = [];
  readonly #labels = new NumberList();
  #keys: KeyColumn[];

  constructor(head: Head, reading: Reading) {
    const { settings } = reading;
    const roles = assignRoles(head, settings);
    this.head = head;
    this.#reading = reading;
    this.#roles = roles;
    this.#time = roles.time.length > 0 ? new TimeColumn(head, roles.time, reading) : undefined;
    this.#values = valueColumns(head, roles.value, reading).map((column) => {
      const provisional =
        !settings.value && head.sample.every(({ cells }) => isMissing(cells[column.index]));
      return { column, list: new NumberList(), present: 0, firstMissing: 0, provisional };
    });
    this.#keys = [...roles.key, ...roles.possibleKey].map((index) => new KeyColumn(index));
  }

  /** How a value column proved to be written. */
  styleOf(index: number): Pick<ValueColumn, 'mark' | 'units'> | undefined {
    return this.#values.find(({ column }) => column.index === index)?.column;
  }

  add(row: Row): void {
    const { cells, line } = row;
    if (++this.length * this.#values.length > LIMITS.values) {
      throw overLimit(line, 'rows times value columns', LIMITS.values);
    }
    if (this.#time) this.#addTime(this.#time, row);
    for (const values of this.#values) {
      const cell = cells[values.column.index];
      if (values.provisional && !isMissing(cell)) {
        values.provisional = false;
        if (!parseNumeral(cell)) {
          this.#values = this.#values.filter((other) => other !== values);
          this.#lateText.add(values.column.index);
          continue;
        }
      }
      const value = values.column.read(cell, line);
      values.list.push(value);
      if (Number.isNaN(value)) values.firstMissing ||= line;
      else values.present++;
    }
    this.#addTexts(row);
  }

  get room(): number {
    return Math.floor(LIMITS.values / this.#values.length) - this.length;
  }

  plainKinds(): Uint8Array {
    const kinds = new Uint8Array(this.head.names.length).fill(CELL.text);
    if (this.#time) kinds[this.#roles.time[0]] = this.#time.plainKind;
    for (const { column, provisional } of this.#values) {
      kinds[column.index] = provisional ? CELL.empty : column.plainKind;
    }
    return kinds;
  }

  addBlock(block: RowBlock, kinds: Uint8Array): void {
    const { time: timeIndices, label } = this.#roles;
    this.length += block.length;
    for (const values of this.#values) {
      const numbers = block.numbers(values.column.index);
      values.list.pushAll(numbers);
      values.present += countPresent(numbers);
      if (values.firstMissing > 0 || values.present === values.list.length) continue;
      values.firstMissing = block.line + numbers.findIndex(Number.isNaN);
    }
    const kind = kinds[timeIndices[0]];
    const isRead = kind === CELL.instant || kind === CELL.wallTime;
    if (this.#time && isRead)
      this.#times.pushAll(this.#time.toInstants(block.numbers(timeIndices[0])));
    const needed = [
      ...(isRead ? [] : timeIndices),
      ...this.#lateText,
      ...(label === undefined ? [] : [label]),
      ...this.#keys.map(({ index }) => index),
    ];
    for (let i = 0; needed.length > 0 && i < block.length; i++) {
      const row: Row = { cells: new Array(kinds.length), line: block.line + i };
      for (const index of needed) row.cells[index] = block.text(i, index);
      if (this.#time && !isRead) this.#addTime(this.#time, row);
      this.#addTexts(row);
    }
  }

  #addTexts(row: Row): void {
    const { cells, line } = row;
    if (this.#lateText.size > 0) this.#lookForLateNumbers(row);
    if (this.#roles.label !== undefined) this.#addLabel(this.#roles.label, row);
    for (const key of this.#keys) {
      key.add(cells[key.index]);
      if (key.texts.length <= MOST_GUESSED_KEYS) continue;
      if (!this.#roles.key.includes(key.index)) this.#keys = this.#keys.filter((k) => k !== key);
      else if (key.texts.length > FILE_LIMITS.keys) throw overLimit(line, 'keys', FILE_LIMITS.keys);
    }
  }

  finish(encoding: string): Table {
    const { head, length } = this;
    const time = this.#time;
    time?.checkOrder();
    const values = this.#values.filter(
      ({ present }) => present > 0 || this.#reading.settings.value,
    );
    if (values.length === 0) throw noValues(head.names);
    if (values.length > LIMITS.columns) {
      const message = `Expected at most ${LIMITS.columns} value columns, received ${values.length}. Choose some with --value (option value)`;
      throw new OddbeatError('LIMIT_EXCEEDED', message);
    }
    this.#warnOfMissing(values);

    const grouping = this.#group();
    for (const { codes } of this.#keys) codes.drain(() => {});
    const rows = rowsOfGroups(grouping);
    const times = time && splitList(this.#times, grouping, Float64Array);
    for (const part of times ?? []) time?.unfold(part);
    const labelled = this.#roles.label !== undefined;
    const labels = labelled ? splitList(this.#labels, grouping, Uint8Array) : undefined;
    const parts = values.map(({ list }) => splitList(list, grouping, Float64Array));
    const roles = { ...this.#roles, key: grouping.columns.map(({ index }) => index) };
    const columns = values.map(({ column }) => column);
    const layout = describeLayout(head, encoding, roles, columns, time);
    const figures = [...roles.passedOver, ...this.#lateNumbers].filter(
      (i) => !roles.key.includes(i),
    );
    warnOfPassedOver(
      this.#reading,
      figures.map((index) => head.names[index]),
    );
    const series = grouping.parts.map(
      (cells, group): TableSeries => ({
        ...(rows && { key: joinKey(cells), rows: rows[group] }),
        ...(parts.length === 1
          ? { values: parts[0][group] }
          : {
              columns: Object.fromEntries(layout.value.map((name, i) => [name, parts[i][group]])),
            }),
        ...(times && { times: times[group] }),
        ...(labels && { labels: labels[group] }),
      }),
    );
    return { series, length, layout, warnings: this.#reading.warnings };
  }

  #lookForLateNumbers({ cells }: Row): void {
    for (const index of this.#lateText) {
      if (cells[index] === '' || !parseNumeral(cells[index])) continue;
      this.#lateText.delete(index);
      this.#lateNumbers.push(index);
    }
  }

  #addTime(column: TimeColumn, row: Row): void {
    const time = column.read(row);
    if (column.ambiguous) {
      if (!this.#monthFirst) {
        const copy = new NumberList();
        this.#times.forEachBlock((block) => {
          for (const earlier of block) copy.push(earlier);
        });
        this.#monthFirst = copy;
      }
      this.#monthFirst.push(column.monthFirst);
    } else if (this.#monthFirst) {
      if (column.order === 'mdy') this.#times = this.#monthFirst;
      this.#monthFirst = undefined;
    }
    this.#times.push(time);
  }

  #addLabel(index: number, { cells, line }: Row): void {
    const label = parseLabel(cells[index]);
    if (Number.isNaN(label)) {
      const problem = `expected a label such as 0 or 1, received ${describeValue(cells[index])}. If these are no labels, give --no-label (option label: false)`;
      throw cellError(this.head, index, line, problem);
    }
    this.#labels.push(label);
  }

  #group(): Grouping {
    const given = this.#reading.settings.key !== undefined || this.head.known?.isNamed;
    const isSure = ({ index, texts }: KeyColumn): boolean =>
      this.#roles.key.includes(index) &&
      (given || (texts.length > 1 && texts.length < this.length));
    const grouping = this.#keys.filter(isSure).reduce(refine, oneGroup(this.length));
    if (!this.#time) return grouping;
    return extendKey(
      grouping,
      this.#keys.filter((key) => !isSure(key)),
      this.#times,
    );
  }

  #warnOfMissing(values: readonly Values[]): void {
    const count = values.reduce((sum, { present }) => sum + this.length - present, 0);
    if (count === 0) return;
    const first = Math.min(...values.map(({ firstMissing }) => firstMissing || Infinity));
    const message = `Read ${countOf(count, 'cell')} as missing (${count > 1 ? 'first at ' : ''}${lineName(this.head)} ${first}).`;
    warn(this.#reading, 'MISSING_CELLS', message);
  }
}
