// The reports of sysstat's sar and mpstat: a banner with the date, then rows under a clock.
import { describeValue } from '../../../core/errors.js';
import { DAY, HOUR } from '../../../time/duration.js';
import { parseClock, parseStamp } from '../../cells/dates.js';
import { setting } from '../../options.js';
import { distinctNames, fileError, type Reading, type RowSink } from '../../rows.js';
import { Sampler } from '../../sampler.js';
import type { Line } from '../../text/dialect.js';
import { anotherTable, isChosen } from '../../text/sections.js';
import { SkippedLines } from '../../text/skipped-lines.js';
import type { LineFormat, LineReader } from '../format.js';
import { checkWidth, wordsIn } from './aligned.js';

const BANNER = /^Linux \S+ \([^()]*\)\s+(\d\S+)/;
const CLOCK = /^(\d\d[:.]\d\d[:.]\d\d(?: [AP]M)?)(?: [A-Z]{2,4}T(?=\s)| UTC)?\s+(.*)/;
const HEADER = /^(?:CPU|DEV|IFACE|kbmemfree|runq-sz|proc\/s|tps|pgpgin\/s)\s[^\d]/;
/** Such as CPU, IFACE, DEV and FILESYSTEM. */
const KEY = /^[A-Z]{3,}$/;

function startOfReport({ text, line }: Line, { settings }: Reading): number {
  const date = BANNER.exec(text)?.[1] ?? '';
  const { dmy = Number.NaN, mdy = Number.NaN } = parseStamp(date, settings.dateOrder) ?? {};
  const days = settings.dateOrder ? [settings.dateOrder === 'mdy' ? mdy : dmy] : [dmy, mdy];
  const [day, other = day] = days.filter((one) => !Number.isNaN(one));
  if (day === undefined) throw fileError(line, `expected a date, received ${describeValue(date)}`);
  if (day === other) return day;
  const problem = `${describeValue(date)} may have the day or the month first. Give ${setting('dateOrder', 'dmy', 'mdy')}, or run sar with S_TIME_FORMAT=ISO`;
  throw fileError(line, problem, 'AMBIGUOUS_FILE');
}

class SarReader implements LineReader {
  readonly #reading: Reading;
  readonly #sink: RowSink;
  readonly #skipped = new SkippedLines();
  #table: Sampler | undefined;
  #names: readonly string[] = [];
  /** Whether the rows that come now stand under those names, and not those of another activity. */
  #isInTable = false;
  /** Unknown if the banner was cut off. The times are then only times of day. */
  #day: number | undefined;
  #lastClock = 0;

  constructor(reading: Reading, sink: RowSink) {
    this.#reading = reading;
    this.#sink = sink;
  }

  add(next: Line): void {
    const text = next.text.trim();
    if (text === '') return;
    if (BANNER.test(text)) {
      this.#day = startOfReport({ text, line: next.line }, this.#reading);
      this.#lastClock = 0;
      return;
    }
    const [, clock, rest] = CLOCK.exec(text) ?? [];
    if (!clock && !this.#table) this.#skipped.add('above the data', next);
    else if (!clock || rest.startsWith('LINUX RESTART'))
      this.#skipped.add('of averages or notes', next);
    else if (!/(^|\s)-?\d+([.,]\d+)?[%a-zA-Z]?(\s|$)/.test(rest))
      this.#addHeader(clock, wordsIn(rest), next);
    else if (!this.#isInTable) this.#skipped.add('of other tables', next);
    else {
      const cells = wordsIn(rest);
      checkWidth(cells, this.#names.length, next);
      this.#table?.add({ cells: [this.#stamp(clock, next.line), ...cells], line: next.line });
    }
  }

  end(): void {
    this.#table?.end();
    this.#skipped.report(this.#reading);
  }

  #addHeader(clock: string, names: string[], next: Line): void {
    const { settings } = this.#reading;
    const isFirst =
      !this.#table && (settings.value === undefined || isChosen(['time', ...names], settings));
    if (isFirst) {
      const indices = (isKey: boolean): number[] =>
        names.flatMap((name, i) => (KEY.test(name) === isKey ? i + 1 : []));
      const known = { time: [0], key: indices(true), value: indices(false) };
      const head = { format: 'sar', names: distinctNames(['time', ...names]), known } as const;
      this.#table = new Sampler(head, this.#reading, this.#sink);
      this.#names = names;
      // The first interval may already end on the next day.
      this.#stamp(clock, next.line);
    }
    this.#isInTable = names.join() === this.#names.join();
    if (!this.#isInTable && settings.value === undefined) throw anotherTable(next);
  }

  /** The clock goes back by an hour in autumn, and by more at midnight. */
  #stamp(text: string, line: number): string {
    const clock = parseClock(text.replaceAll('.', ':'));
    if (Number.isNaN(clock))
      throw fileError(line, `expected a time of day, received ${describeValue(text)}`);
    if (this.#day === undefined) return text.replaceAll('.', ':');
    const day = this.#day + (clock < this.#lastClock - HOUR ? DAY : 0);
    [this.#day, this.#lastClock] = [day, clock];
    return new Date(day + clock).toISOString().slice(0, 19);
  }
}

export const sar: LineFormat = {
  open(first, reading, sink) {
    const hasBanner = first.some(({ text }) => BANNER.test(text.trim()));
    const rests = first.flatMap(({ text }) => CLOCK.exec(text.trim())?.[2] ?? []);
    const isReport = hasBanner ? rests.length > 0 || reading.onBadRow : HEADER.test(rests[0] ?? '');
    return isReport ? new SarReader(reading, sink) : undefined;
  },
};
