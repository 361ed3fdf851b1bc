// The alerter. It runs the clock, and sees that closing, saving and users' calls never overlap.
import type { Warning } from '../core/context.js';
import { mismatch, OddbeatError } from '../core/errors.js';
import { choice, readOptions } from '../core/options.js';
import { readTime, type Time } from '../core/times.js';
import { formatDuration, MINUTE } from '../time/duration.js';
import { backfill, readHistory } from './backfill.js';
import { Closing, SILENCE } from './closing.js';
import { Delivery } from './delivery.js';
import type { AlerterHooks, Measure, SeriesListener, StateChange } from './hooks.js';
import { present } from './incident-record.js';
import { Handle, Intake } from './intake.js';
import { selector, seriesKey } from './labels.js';
import { Pieces } from './pieces.js';
import { saveParts } from './saved.js';
import { Saving } from './saving.js';
import type { Series } from './series.js';
import { resumeDataClock, startDataClock, startWallClock } from './start.js';
import { type AlerterState, LAST_TIME } from './state.js';
import type { AlerterStats, Incident, LabelValues, Mute, Notice } from './types.js';
import { giveVerdict } from './verdict.js';
import { WallTimer } from './wall-timer.js';
import { finish, type Work } from './work.js';

/** How long a due bucket waits for a save, before that goes on in memory. */
const SAVE_PATIENCE = MINUTE;

const filterSpecs = {
  state: choice(['open', 'resolved'], { default: 'open', help: 'The incidents to list.' }),
};

function readClockTime(given: unknown): number {
  const time = readTime(given);
  if (Math.abs(time) <= LAST_TIME) return time;
  throw mismatch('INVALID_INPUT', 'time', 'milliseconds since 1970', given);
}

export class Engine implements AlerterHooks {
  readonly step: number;
  readonly delay: number;
  readonly clock: 'wall' | 'data';
  readonly intake: Intake;
  readonly #state: AlerterState;
  readonly #pieces: Pieces;
  readonly #delivery: Delivery;
  readonly #timer: WallTimer | undefined;
  /** The bucket that is being closed, if the work has paused. */
  #closing: Work | undefined;
  #saving: Saving | undefined;
  /** The last save that was asked for, until it ends. It never rejects. */
  #lastSave: Promise<void> | undefined;
  #isSaveWaiting = false;
  #closed: Promise<void> | undefined;
  /** The open buckets of a restored data clock, until it knows how long it was down. */
  #resumesWith: ReadonlySet<number> | undefined;

  constructor(
    state: AlerterState,
    resumesWith?: ReadonlySet<number>,
    pieces: Pieces = new Pieces(),
  ) {
    const { settings, counters } = state;
    this.step = settings.step;
    this.delay = settings.delay;
    this.clock = settings.clock;
    this.#state = state;
    this.#pieces = pieces;
    this.#resumesWith = resumesWith;
    this.#delivery = new Delivery(settings, counters);
    if (settings.clock === 'wall') {
      startWallClock(state, Date.now());
      this.#timer = new WallTimer(state, () => this.#closeOnTime());
    }
    this.intake = new Intake(state, this.#delivery, this.#timer);
    this.#delivery.start((filter) => this.incidents(filter));
  }

  series(name: string, labels?: LabelValues, measure?: Measure): Handle {
    return new Handle(this.intake, this.#state, this.intake.keyOf(name, labels), measure);
  }

  /** For a caller that has checked the name and labels, with `seriesKey`. */
  seriesByKey(key: string): Handle {
    return new Handle(this.intake, this.#state, key);
  }

  /** A handle whose series is watched from now on, even if nothing is ever recorded. */
  watch(name: string, labels?: LabelValues): Handle {
    const key = this.intake.keyOf(name, labels);
    if (key !== undefined && !this.intake.isClosed) this.#watch(key);
    return new Handle(this.intake, this.#state, key);
  }

  allSeries(): Iterable<Series> {
    return this.#state.table.all();
  }

  listen(listener: SeriesListener): () => void {
    this.#state.listeners.add(listener);
    return () => this.#state.listeners.delete(listener);
  }

  /** A stray time would expire every series, and make all later observations late. */
  advance(given: Time): Notice[] {
    const time = readClockTime(given);
    const { now } = this.#state.clock;
    const { lead } = this.intake;
    if (this.clock === 'data' && !this.#resumesWith && time > now + lead) {
      const expected = `at most ${formatDuration(lead)} after the last, ${new Date(now).toISOString()} (cross a longer pause in several calls)`;
      throw mismatch('INVALID_INPUT', 'time', expected, given);
    }
    return this.leapTo(time);
  }

  leapTo(time: number): Notice[] {
    this.#checkOpen();
    const state = this.#state;
    const { clock } = state;
    if (this.clock === 'wall') state.readWallClock();
    else {
      if (Number.isNaN(clock.next)) startDataClock(state, time);
      else if (this.#resumesWith && time > clock.now) {
        resumeDataClock(state, time, this.#resumesWith);
      }
      if (!(time <= clock.now)) [clock.now, this.#resumesWith] = [time, undefined];
    }
    const notices: Notice[] = [];
    this.#settle();
    const limit = state.bucketOf(Math.min(time, clock.now) - this.delay);
    while (clock.next < limit && !this.intake.isClosed) finish(this.#closeOne(limit, notices));
    return notices;
  }

  backfill(name: string, labels: LabelValues | undefined, history: unknown): number {
    this.#checkOpen();
    const state = this.#state;
    const key = seriesKey(name, labels);
    state.readWallClock();
    const latest = state.clock.now + (this.clock === 'wall' ? 0 : this.intake.lead);
    const points = readHistory(
      history,
      this.step,
      Number.isNaN(latest) ? Infinity : state.bucketOf(latest),
    );
    this.#settle();
    const series = this.#watch(key);
    return series ? backfill(state, series, points) : 0;
  }

  incidents(filter?: unknown): Incident[] {
    const { state } = readOptions('incidents', filterSpecs, filter);
    return this.#state.incidents.list(state).map(present);
  }

  mute(options: unknown): Mute {
    return this.#state.blackouts.mute(options, this.#now());
  }

  unmute(id: string): boolean {
    return this.#state.blackouts.unmute(id);
  }

  mutes(): Mute[] {
    const now = this.#now();
    return this.#state.blackouts.mutes().filter(({ until }) => !(until <= now));
  }

  markMissing(from: number, until: number, match = '*'): void {
    this.#state.blackouts.addGap({ match, from, until });
  }

  feedback(id: unknown, verdict: unknown): void {
    this.#change(this.#now(), () => giveVerdict(this.#state, id, verdict));
  }

  forget(match: string): Notice[] {
    const { table, episodes, listeners } = this.#state;
    return this.#change(this.#now(), () => {
      for (const series of [...table.all()].filter(selector(match))) {
        episodes.endAll(series);
        for (const listener of listeners) listener.onExpire?.(series);
        table.remove(series);
      }
    });
  }

  sourceDown(source: string, summary: string, time: number): Notice[] {
    const { incidents } = this.#state;
    const group = `source ${source}`;
    if (incidents.openIn(group).length > 0) return [];
    return this.#change(time, () => {
      const identity = { key: seriesKey(source, {}), name: source, labels: {} };
      const departure = { start: time, end: time, evidence: SILENCE, isActive: true };
      incidents.open('silence', group, { ...identity, measure: 'last', ...departure }).text =
        summary;
    });
  }

  sourceUp(source: string, time: number): Notice[] {
    const { incidents } = this.#state;
    const [record] = incidents.openIn(`source ${source}`);
    if (!record) return [];
    return this.#change(time, () => {
      incidents.update(record, seriesKey(source, {}), time, SILENCE);
      incidents.release(record, seriesKey(source, {}));
    });
  }

  warn(warning: Warning): void {
    this.#delivery.warnOnce(warning);
  }

  stats(): AlerterStats {
    const { table, incidents, counters, clock } = this.#state;
    const closedUntil = (clock.next - (this.#closing ? 1 : 0)) * this.step;
    return { series: table.size, openIncidents: incidents.openCount, ...counters, closedUntil };
  }

  snapshotParts(): Uint8Array[] {
    this.#settle();
    this.#now();
    return [...saveParts(this.#state)];
  }

  takeChanges(): Iterable<StateChange> {
    this.#settle();
    return this.#pieces.changes(this.#state);
  }

  saveWith(write: (parts: Iterable<Uint8Array>) => Promise<void>): Promise<void> {
    const save = this.#save(this.#lastSave, write);
    const done = (): void => {
      if (this.#lastSave === last) this.#lastSave = undefined;
    };
    const last = save.then(done, done);
    this.#lastSave = last;
    return save;
  }

  close(): Promise<void> {
    if (this.#closed) return this.#closed;
    this.#now();
    this.intake.isClosed = true;
    this.#timer?.stop();
    // Later, so that a callback that closes the alerter lets the other notices out first.
    this.#closed = Promise.resolve().then(async () => {
      await Promise.all([this.#delivery.close(), this.#lastSave]);
    });
    this.#settle();
    return this.#closed;
  }

  async #save(
    earlier: Promise<void> | undefined,
    write: (parts: Iterable<Uint8Array>) => Promise<void>,
  ): Promise<void> {
    if (earlier) await earlier;
    // A bucket is saved either open or closed, and with its notices out.
    this.#isSaveWaiting = true;
    while (this.#closing || this.#delivery.isBehind) await new Promise(setImmediate);
    this.#isSaveWaiting = false;
    this.#now();
    const saving = new Saving(this.#state);
    this.#saving = saving;
    // On the wall clock, the buckets that fill meanwhile count as missing after a restore anyway.
    if (this.clock === 'data') this.intake.beforeChange = (series) => saving.keepBuckets(series);
    try {
      await write(saving);
    } finally {
      this.#saving = undefined;
      this.intake.beforeChange = undefined;
      this.#timer?.wake();
    }
  }

  #now(): number {
    if (!this.intake.isClosed) this.#state.readWallClock();
    return this.#state.clock.now;
  }

  #checkOpen(): void {
    if (this.intake.isClosed) throw new OddbeatError('INVALID_INPUT', 'The alerter is closed');
  }

  #watch(key: string): Series | undefined {
    const series = this.intake.admit(key, undefined);
    if (series?.first === Infinity) {
      const now = this.#now();
      series.first = Number.isNaN(now) ? -Infinity : this.#state.bucketOf(now);
      series.beganLate = now > series.first * this.step;
      series.statusChanged = true;
    }
    return series;
  }

  /** Finishes a bucket whose closing has paused. */
  #settle(): void {
    if (this.#closing) finish(this.#closing);
    finish(this.#delivery.deliver());
  }

  /** Changes incidents between two buckets, and tells of it. */
  #change(time: number, change: () => void): Notice[] {
    this.#settle();
    if (this.#saving) finish(this.#saving.readAll());
    change();
    const notices = finish(this.#state.incidents.notices(time));
    this.#delivery.post(notices);
    finish(this.#delivery.deliver());
    return notices;
  }

  *#closeOnTime(): Work {
    const state = this.#state;
    for (;;) {
      const saving = this.#saving;
      if (saving?.isReading && Date.now() - saving.startedAt < SAVE_PATIENCE) return;
      const limit = state.bucketOf(state.clock.now - this.delay);
      if (state.clock.next >= limit || this.#isSaveWaiting || this.intake.isClosed) return;
      yield* this.#closeOne(limit, []);
    }
  }

  /** One step towards `limit`. Other calls may come wherever it pauses, and from any callback. */
  *#closeOne(limit: number, notices: Notice[]): Work {
    if (this.#saving?.isReading) {
      yield* this.#saving.readAll();
      return;
    }
    const closing = this.#closeNext(limit, notices);
    this.#closing = closing;
    while (!closing.next().done) yield;
    yield* this.#delivery.deliver();
  }

  *#closeNext(limit: number, notices: Notice[]): Work {
    const { clock, blackouts, counters, table } = this.#state;
    // Of a span that is missing for all, only the last bucket needs closing.
    const lastMissing = Math.ceil(blackouts.gapEnd(clock.next * this.step) / this.step) - 1;
    const bucket = Math.max(clock.next, Math.min(lastMissing, limit - 1));
    const [recorded, size] = [counters.recorded, table.size];
    const closing = new Closing(this.#state, bucket);
    clock.next = bucket + 1;
    try {
      const found = yield* closing.run();
      for (const notice of found) notices.push(notice);
      this.#delivery.post(found);
    } finally {
      this.#closing = undefined;
    }
    if (recorded === counters.recorded && size === table.size) {
      clock.next = Math.max(clock.next, Math.min(closing.nextDue, limit));
    }
  }
}
