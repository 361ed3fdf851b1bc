import { warn } from '../../core/context.js';
import { describeValue, type ErrorCode, type OddbeatError } from '../../core/errors.js';
import { CELL } from '../../kernels/ts/plain-rows.js';
import { DAY } from '../../time/duration.js';
import { timeFormatter } from '../../time/format.js';
import { WallClock } from '../../time/zone.js';
import { parseClock, parseStamp, type Stamp, stampParser } from '../cells/dates.js';
import { MONTH_AND_YEAR } from '../cells/days.js';
import { commonKind } from '../cells/kinds.js';
import { isMissing, parseNumeral } from '../cells/numbers.js';
import {
  DAY_NAME,
  FROM_UNIT,
  isSpreadsheetDay,
  LAST_GUESSED_TIME,
  unitOfSize,
} from '../cells/time-units.js';
import type { ZoneSuffix } from '../cells/zones.js';
import { setting, type TableSettings, type TimeUnit } from '../options.js';
import type { Cell, Head, Reading, Row } from '../rows.js';
import { wordsOf } from './sampled-column.js';
import { timeCellReader } from './time-cells.js';
import { cellError, ValueColumn } from './value-column.js';

const MOST_ZONES = 1000;
const ISO_TIME = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d[\d:.+Z-]*)?$/;

function guessUnit(cells: readonly Cell[], name: string, reading: Reading): TimeUnit {
  const sizes = cells.map((cell) => {
    const numeral = parseNumeral(cell);
    return Math.abs(numeral?.['.'] || numeral?.[','] || 0);
  });
  if (DAY_NAME.test(wordsOf(name)) && cells.every((cell) => /^\d{6,8}$/.test(String(cell)))) {
    const message = `Read ${describeValue(name)} as plain numbers. If ${cells[0]} is a date, give ${setting('dateOrder', 'dmy', 'mdy', 'ymd')}.`;
    if (cells.length > 0) warn(reading, 'ASSUMED_TIME_UNIT', message);
  }
  if (!sizes.every(isSpreadsheetDay)) return unitOfSize(Math.max(...sizes));
  const isDays = DAY_NAME.test(wordsOf(name));
  const date = timeFormatter('date', [])(FROM_UNIT.excel(sizes[0]));
  const message = isDays
    ? `Read ${describeValue(name)} as spreadsheet days, in which ${cells[0]} is ${date}. If it is not, give ${setting('timeUnit', 'plain')}.`
    : `Read ${describeValue(name)} as plain numbers. If ${cells[0]} is a spreadsheet's ${date}, give ${setting('timeUnit', 'excel')}.`;
  warn(reading, 'ASSUMED_TIME_UNIT', message);
  return isDays ? 'excel' : 'plain';
}

/** Whether digits such as 20240331 are dates. Ten of them could also count seconds, into the 2030s. */
function isCompact(cells: readonly Cell[], name: string, reading: Reading): boolean {
  if (reading.settings.timeUnit || !cells.every((cell) => parseStamp(String(cell)))) return false;
  if (String(cells[0]).length !== 10 || /hour|hh/i.test(name)) return true;
  if (/epoch|unix|sec/i.test(name)) return false;
  const message = `Read ${describeValue(name)} as hours in the form YYYYMMDDHH. If ${cells[0]} counts seconds since 1970, give ${setting('timeUnit', 's')}.`;
  warn(reading, 'ASSUMED_TIME_UNIT', message);
  return true;
}

/** Mar-24 and then Mar-25 are days, not months a year apart. */
function lacksYear(cells: readonly Cell[]): boolean {
  const parts = [...new Set(cells)].slice(0, 4).map((cell) => MONTH_AND_YEAR.exec(String(cell)));
  return parts.some((part, i) => part !== null && part[1] === parts[i - 1]?.[1]);
}

/** Undefined for an abbreviation, and for a name that is not known. */
function clockOf(name: string): WallClock | undefined {
  try {
    return name.includes('/') ? new WallClock(name) : undefined;
  } catch {
    return undefined;
  }
}

/** Turns the time cells of each row into a number. */
export class TimeColumn {
  readonly kind: 'date' | 'number';
  /** The order of day and month, once a date has proven it. */
  order: 'dmy' | 'mdy' | undefined;
  /** While the order is open, `read` gives the day-first time, and this is the other. */
  monthFirst = Number.NaN;
  readonly #head: Head;
  readonly #indices: readonly number[];
  readonly #settings: TableSettings;
  readonly #parse: (text: string) => Stamp | undefined;
  readonly #zone: WallClock | undefined;
  readonly #numbers: ValueColumn | undefined;
  readonly #unit: TimeUnit = 'plain';
  readonly #clockOnly: boolean;
  /** One cell, or those of a date and its clock as one. */
  readonly #cellOf: (row: Row) => Cell;
  /** Whether the sample has ISO times in one column. */
  readonly #isIso: boolean;
  /** The zones that dates have named, and the last of them. */
  readonly #namedZones = new Map<string, WallClock>();
  #namedZone: WallClock | undefined;
  #firstAmbiguous: Row | undefined;
  #hasOffsets: boolean | undefined;
  #lastClock: number | undefined;

  constructor(head: Head, indices: readonly number[], reading: Reading) {
    const { settings } = reading;
    const { dateOrder, timeUnit, timeZone } = settings;
    this.#head = head;
    this.#indices = indices;
    this.#settings = settings;
    this.#cellOf = timeCellReader(head, indices, reading);
    this.#parse = stampParser(dateOrder);
    this.#zone = timeZone === undefined ? undefined : new WallClock(timeZone);
    this.order = dateOrder === 'ymd' ? 'dmy' : dateOrder;
    const cells = head.sample.map((row) => this.#cellOf(row)).filter((cell) => !isMissing(cell));
    const kind = commonKind(cells, settings);
    this.#clockOnly = kind === 'clock';
    if (lacksYear(cells)) throw this.#unreadable(head.sample[0], 'a date with its year');
    if (kind === 'number' && !isCompact(cells, head.names[indices[0]], reading)) {
      const unmasked = { ...reading, settings: { ...settings, missing: undefined } };
      this.#numbers = new ValueColumn(head, indices[0], unmasked);
      this.#unit = timeUnit ?? guessUnit(cells, head.names[indices[0]], reading);
    }
    this.kind = this.#numbers && this.#unit === 'plain' ? 'number' : 'date';
    this.#isIso =
      indices.length === 1 &&
      head.sample.every(({ cells }) => ISO_TIME.test(String(cells[indices[0]])));
    for (const cell of this.#numbers ? [] : cells) {
      if (this.order || /^\d{4}/.test(String(cell))) break;
      const stamp = this.#parse(String(cell));
      if (stamp) this.#learnOrder(stamp);
    }
  }

  /** Whether some date so far reads two ways. */
  get ambiguous(): boolean {
    return this.#firstAmbiguous !== undefined && this.order === undefined;
  }

  /** The cells for which `read` would now only parse an ISO time and give it to `toInstants`. */
  get plainKind(): number {
    if (!this.#isIso || this.#hasOffsets === undefined || this.#firstAmbiguous) return CELL.text;
    return this.#hasOffsets ? CELL.instant : CELL.wallTime;
  }

  /** In place. */
  toInstants(times: Float64Array): Float64Array {
    const zone = this.#hasOffsets ? undefined : this.#zone;
    for (let i = 0; zone && i < times.length; i++) times[i] = zone.toInstant(times[i]);
    return times;
  }

  read(row: Row): number {
    const cell = this.#cellOf(row);
    if (this.#numbers) {
      const count =
        typeof cell === 'number' || /\d/.test(cell) ? this.#readCount(cell, row) : Number.NaN;
      if (Number.isNaN(count))
        throw this.#unreadable(row, 'a time that is a number, like the others');
      const time = FROM_UNIT[this.#unit](count);
      if (time >= LAST_GUESSED_TIME && this.kind === 'date' && !this.#settings.timeUnit) {
        const problem = `${describeValue(cell)} is too large to be in the unit of the times above (${this.#unit}). If they all have one unit, give ${setting('timeUnit')}`;
        throw this.#error(row, problem);
      }
      return this.#unit === 'excel' ? this.#place(time, { offset: undefined }, row) : time;
    }
    if (this.#clockOnly) {
      const time = parseClock(String(cell));
      if (Number.isNaN(time)) throw this.#unreadable(row, 'a time of day, like the others');
      // The day is the one that puts it nearest to the time before, so midnight can be crossed.
      this.#lastClock = time + DAY * Math.round(((this.#lastClock ?? time) - time) / DAY);
      return this.#lastClock;
    }
    const stamp = this.#parse(String(cell));
    if (!stamp) throw this.#unreadable(row, 'a date such as 2024-03-31 or 2024-03-31 14:30:00');
    if (stamp.yearAmbiguous && !this.#settings.dateOrder) {
      const problem = `${describeValue(cell)} may have its year first or last. Give ${setting('dateOrder', 'dmy', 'mdy', 'ymd')}`;
      throw this.#error(row, problem, 'AMBIGUOUS_FILE');
    }
    if (!this.order) this.#learnOrder(stamp);
    const wall = this.order === 'mdy' ? stamp.mdy : stamp.dmy;
    if (Number.isNaN(wall)) {
      throw this.#unreadable(
        row,
        `a date with the ${this.order === 'mdy' ? 'month' : 'day'} first`,
      );
    }
    if (!this.order && stamp.dmy !== stamp.mdy) this.#firstAmbiguous ??= row;
    if (this.ambiguous) this.monthFirst = this.#place(stamp.mdy, stamp, row);
    return this.#place(wall, stamp, row);
  }

  /** Throws if the order of day and month matters and is still open. */
  checkOrder(): void {
    if (!this.#firstAmbiguous || this.order) return;
    const problem = `${describeValue(this.#cellOf(this.#firstAmbiguous))} may have the day or the month first, and no other date tells. Give ${setting('dateOrder', 'dmy', 'mdy')}`;
    throw this.#error(this.#firstAmbiguous, problem, 'AMBIGUOUS_FILE');
  }

  /**
   * When clocks go back, a wall time comes twice, and `read` gives the earlier instant. This gives
   * the later one if the series, whose time before was `previous`, has already passed the earlier.
   */
  secondPass(time: number, previous: number): number {
    const zone = this.#namedZone ?? this.#zone;
    if (!zone || this.#hasOffsets !== false || !(time <= previous)) return time;
    const wall = zone.toWall(time);
    const later = wall - (zone.toWall(time + DAY) - (time + DAY));
    return zone.toWall(later) === wall && later > previous ? later : time;
  }

  /** Applies `secondPass` to a whole series, which may have its newest row first. */
  unfold(times: Float64Array): void {
    if (!this.#zone && !this.#namedZone) return;
    const newestFirst = times[0] > times[times.length - 1];
    if (newestFirst) times.reverse();
    for (let i = 1; i < times.length; i++) times[i] = this.secondPass(times[i], times[i - 1]);
    if (newestFirst) times.reverse();
  }

  #readCount(cell: Cell, row: Row): number {
    try {
      return this.#numbers?.read(cell, row.line) ?? Number.NaN;
    } catch (error) {
      if ((error as OddbeatError).code === 'INVALID_FILE') return Number.NaN;
      throw error;
    }
  }

  #learnOrder({ dmy, mdy }: Stamp): void {
    if (Number.isNaN(mdy)) this.order = 'dmy';
    else if (Number.isNaN(dmy)) this.order = 'mdy';
  }

  /** The zone that a date names. An abbreviation with several meanings is left to the option. */
  #zoneCalled(name: string, row: Row): WallClock {
    const clock = this.#namedZones.get(name) ?? clockOf(name) ?? this.#zone;
    if (clock) {
      if (this.#namedZones.size < MOST_ZONES) this.#namedZones.set(name, clock);
      this.#namedZone = clock;
      return clock;
    }
    const problem = `the zone of ${describeValue(this.#cellOf(row))} is unknown, or may be one of several. Give its full name in ${setting('timeZone')}`;
    throw this.#error(row, problem, 'AMBIGUOUS_FILE');
  }

  #place(wall: number, { offset, zone }: ZoneSuffix, row: Row): number {
    if (zone !== undefined) {
      this.#hasOffsets ??= false;
      return this.#zoneCalled(zone, row).toInstant(wall);
    }
    const hasOffset = offset !== undefined;
    this.#hasOffsets ??= hasOffset;
    if (!this.#zone && hasOffset !== this.#hasOffsets) {
      const problem = `${describeValue(this.#cellOf(row))} has ${hasOffset ? 'an' : 'no'} offset from UTC, unlike the times above. Give the zone of those without one in ${setting('timeZone')}`;
      throw this.#error(row, problem, 'AMBIGUOUS_FILE');
    }
    return hasOffset ? wall - offset : (this.#zone?.toInstant(wall) ?? wall);
  }

  #unreadable(row: Row, expected: string): OddbeatError {
    const advice = 'To read the rows without times, give --no-time (option time: false)';
    return this.#error(
      row,
      `expected ${expected}, received ${describeValue(this.#cellOf(row))}. ${advice}`,
    );
  }

  #error(row: Row, problem: string, code?: ErrorCode): OddbeatError {
    return cellError(this.#head, this.#indices[0], row.line, problem, code);
  }
}
