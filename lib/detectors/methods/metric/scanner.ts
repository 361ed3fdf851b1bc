// Runs the kernel, and does the rare work that it hands over: the start, blocks and incidents.
import type { BackendName } from '../../../core/context.js';
import { kernelsFor } from '../../../kernels/backend.js';
import { metricScan } from '../../../kernels/ts/metric.js';
import {
  CALM,
  FIELD as F,
  LANES,
  metricLayout,
  NOTE,
  NOTE_SIZE,
  type Records,
  recordsOf,
} from '../../../kernels/ts/metric-state.js';
import { SECOND, WEEK } from '../../../time/duration.js';
import { dayNumber, holidaysByDay } from '../../../time/holidays.js';
import { WallClock } from '../../../time/zone.js';
import { widenedLower, widenedUpper } from '../../effect-size.js';
import type { Scanner, Track } from '../../method.js';
import { RecordScanner } from '../../record-scanner.js';
import {
  adoptStep,
  changedStep,
  forgetAll,
  isPossible,
  measureStep,
  startedOnOutlier,
} from './cadence.js';
import { followDeparture, isIncidentOpen } from './departures.js';
import type { MetricOptions } from './options.js';
import { reasonFor } from './reasons.js';
import { closeNextBlock, fitAllLanes, measureSwing } from './thresholds.js';

const NO_OFFSETS = new Float64Array(0);
const NO_HOLIDAYS = new Uint8Array(0);
/** The score of a departure that raises nothing. */
const HELD_BACK = 0.99;

const notes = new Float64Array(1 + 256 * NOTE_SIZE);
const note = new Float64Array(NOTE_SIZE);

export class MetricScanner extends RecordScanner implements Scanner {
  readonly layout = metricLayout;
  readonly opensRuns = true;
  readonly #options: MetricOptions;
  readonly #kernel: typeof metricScan;
  readonly #zone: WallClock | undefined;
  readonly #holidays: ReadonlyMap<number, string>;
  #offsets = NO_OFFSETS;
  #onHoliday = NO_HOLIDAYS;

  constructor(options: MetricOptions, backend: BackendName) {
    super();
    this.#options = options;
    this.#kernel = kernelsFor({ metricScan }, backend).metricScan;
    this.#zone = options.timeZone === undefined ? undefined : new WallClock(options.timeZone);
    this.#holidays = holidaysByDay(options.holidays);
  }

  scanRecords(
    slab: Float64Array,
    indices: Int32Array,
    values: Float64Array,
    times: Float64Array,
    track: Track,
  ): void {
    const { scores, flags, expected, lower, upper } = track;
    const { length } = values;
    if (this.#zone || this.#holidays.size > 0) this.#readCalendar(times);
    if (length === 1) flags[0] = 0;
    else flags.fill(0, 0, length);
    for (let from = 0; from < length; ) {
      from = this.#kernel(
        slab,
        indices,
        values,
        times,
        this.#offsets,
        this.#onHoliday,
        this.#options.type === 'counter',
        this.#options.step === undefined,
        from,
        scores,
        expected,
        lower,
        upper,
        notes,
      );
      for (let k = 0; k < notes[0]; k++) {
        for (let i = 0; i < NOTE_SIZE; i++) note[i] = notes[1 + k * NOTE_SIZE + i];
        const position = note[NOTE.position];
        const at = indices.length > 0 ? indices[position] * metricLayout.size : 0;
        this.#attend(recordsOf(slab), at, values[position], times[position], track);
      }
    }
    if (this.#options.minChange > 0 || this.#options.minRatio > 1) this.#widenBand(track, length);
  }

  /** It is 1 once it has seen three weeks, and enough points to know their noise. */
  settled(memory: Float64Array, at: number): number {
    const count = memory[at + F.count];
    return Math.sqrt(Math.min(1, (count * memory[at + F.step]) / (3 * WEEK), count / 200));
  }

  accepts(state: Float64Array): boolean {
    return isPossible(recordsOf(state));
  }

  #readCalendar(times: Float64Array): void {
    if (this.#offsets.length !== times.length) {
      this.#offsets = new Float64Array(times.length);
      this.#onHoliday = new Uint8Array(times.length);
    }
    const [offsets, onHoliday] = [this.#offsets, this.#onHoliday];
    let [time, offset, holiday] = [Number.NaN, 0, 0];
    for (let i = 0; i < times.length; i++) {
      if (times[i] !== time) {
        time = times[i];
        offset = this.#zone && !Number.isNaN(time) ? this.#zone.toWall(time) - time : 0;
        holiday = this.#holidays.has(dayNumber(time + offset)) ? 1 : 0;
      }
      offsets[i] = offset;
      onHoliday[i] = holiday;
    }
  }

  #attend(records: Records, at: number, raw: number, time: number, track: Track): void {
    const { doubles: s, bytes } = records;
    const position = note[NOTE.position];
    const wall = time + (this.#offsets[position] ?? 0);
    bytes[8 * at + F.waiting] = 0;
    if (s[at + F.step] === 0) {
      this.#start(records, at, raw, time, wall);
      return;
    }
    if (bytes[8 * at + F.mode] !== CALM || track.scores[position] >= 1) {
      this.#follow(records, at, wall, track);
    }
    if (s[at + F.count] >= s[at + F.dueAt]) this.#keepUp(records, at, wall);
  }

  #start(records: Records, at: number, raw: number, time: number, wall: number): void {
    const step = this.#options.step ?? measureStep(records, at, time);
    records.doubles[at + F.clock] = Number.isNaN(time) ? 0 : time;
    records.doubles[at + F.counter] = raw;
    records.doubles[at + F.quantum] = 1;
    if (step > 0) this.#adopt(records, at, step, wall);
  }

  #adopt(records: Records, at: number, step: number, wall: number): void {
    const { doubles: s } = records;
    adoptStep(records, at, step, Number.isNaN(wall) ? s[at + F.clock] : wall);
    if (this.#options.type === 'counter' && s[at + F.quantum] > 0) {
      s[at + F.quantum] = this.#countsRows(wall) ? 1 : SECOND / step;
    }
    fitAllLanes(records, at, this.#options.falseAlarmsPerWeek);
    this.#schedule(s, at);
  }

  #countsRows(wall: number): boolean {
    return Number.isNaN(wall) && this.#options.step === undefined;
  }

  /** A young series is also looked at each time it has doubled. */
  #schedule(s: Float64Array, at: number): void {
    s[at + F.dueAt] = Math.min(s[at + F.turnAt], 2 * s[at + F.count] + 8);
  }

  #keepUp(records: Records, at: number, wall: number): void {
    const { doubles: s } = records;
    let step = this.#options.step === undefined ? changedStep(s, at) : 0;
    if (startedOnOutlier(records, at)) {
      step ||= s[at + F.step];
      forgetAll(records, at);
    }
    if (step > 0) {
      this.#adopt(records, at, step, wall);
      return;
    }
    if (s[at + F.count] >= s[at + F.formerUntil]) records.bytes[8 * at + F.resting] = 0;
    const isFirstDay = records.bytes[8 * at + F.familiar] === 0;
    if (isFirstDay || s[at + F.turns] % LANES === LANES - 1) measureSwing(records, at);
    if (s[at + F.count] >= s[at + F.turnAt]) {
      closeNextBlock(records, at, this.#options.falseAlarmsPerWeek);
    }
    this.#schedule(s, at);
  }

  #follow(records: Records, at: number, wall: number, track: Track): void {
    const position = note[NOTE.position];
    const score = track.scores[position];
    const alarm = followDeparture(records, at, note, score, this.#options);
    if (alarm || isIncidentOpen(records, at)) track.flags[position] = 1;
    else track.scores[position] = Math.min(score, HELD_BACK);
    if (!alarm) return;
    const { direction, value, expected } = alarm;
    const step = records.doubles[at + F.step];
    const isRate = this.#options.type === 'counter';
    const reason = reasonFor(alarm, { wall, step, countsRows: this.#countsRows(wall), isRate });
    const place = { start: position, end: position, peak: position };
    track.events.push({ kind: 'anomaly', ...place, score, direction, value, expected, reason });
  }

  #widenBand({ expected, lower, upper }: Track, length: number): void {
    for (let i = 0; i < length; i++) {
      lower[i] = widenedLower(lower[i], expected[i], this.#options);
      upper[i] = widenedUpper(upper[i], expected[i], this.#options);
    }
  }
}
