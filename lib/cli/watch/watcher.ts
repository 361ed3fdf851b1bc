import {
  damagedSnapshot,
  readSnapshot,
  savedDoubles,
  upToDate,
  type Versioned,
  writeSnapshot,
} from '../../core/snapshot.js';
import type { LivePoint } from '../../io/live.js';
import type { BackendOptions } from '../../stream/settings.js';
import { HOUR } from '../../time/duration.js';
import { createScorer, restoreScorer, type Scorer, type WatchedEvent } from './scorer.js';
import { SeenTimes } from './seen-times.js';
import { type Shape, savedShape, savedStrings } from './shape.js';

/** How to know the rows that a saved state has already seen. */
export type Replay = 'time' | 'count' | 'none';

/** How far one key has come. */
interface KeyProgress {
  rows: number;
  newest: number;
  readonly seen: SeenTimes;
  /** Set until the input is past the saved state. */
  isReplayed?: ((time: number) => boolean) | undefined;
  /** Where the times of this run stand, those passed over included. */
  previous?: number;
}

/** `marks` has for each key its rows, newest time, ties, and how many of `times` are its own. */
const MARK_SIZE = 4;

const savedForm: Versioned<Record<string, unknown>> = {
  version: 2,
  // Version 1 knew only the two latest times, and kept the earlier in place of their number.
  migrate(body) {
    const marks = savedDoubles(body.marks, 'marks');
    const times: number[] = [];
    for (let at = 0; at < marks.length; at += MARK_SIZE) {
      const known = [marks[at + 3], marks[at + 1]].filter(Number.isFinite);
      marks[at + 3] = known.length;
      times.push(...known);
    }
    return { ...body, times: Float64Array.from(times) };
  },
};

export interface Report {
  readonly event: WatchedEvent;
  /** The value at the peak, if that is the point that has just come. */
  readonly value?: number | undefined;
}

/** Scores points, and knows which of them came before its last snapshot. */
export class Watcher {
  shape: Shape;
  readonly scorer: Scorer;
  /** The rows scored in all runs, and those passed over in this one. */
  rows = 0;
  replayed = 0;
  /** The rows of this run whose time was not after every earlier one of their key. */
  late = 0;
  #savedRows = 0;
  readonly #marks = new Map<string, KeyProgress>();

  private constructor(shape: Shape, scorer: Scorer) {
    this.shape = shape;
    this.scorer = scorer;
  }

  static create(shape: Shape, options: object): Watcher {
    return new Watcher(shape, createScorer(shape.value, shape.key.length > 0, options));
  }

  static restore(bytes: Uint8Array, options: BackendOptions): Watcher {
    return readSnapshot('watch', bytes, (saved) => {
      const body = upToDate('a state of watch', savedForm, saved, saved.version);
      const shape = savedShape(body.shape);
      const keys = savedStrings(body.keys, 'keys');
      if (!Number.isSafeInteger(body.rows)) throw damagedSnapshot('it lacks its count of rows');
      const scorer = restoreScorer(shape.value, shape.key.length > 0, body.scorers, options);
      const watcher = new Watcher(shape, scorer);
      watcher.rows = body.rows as number;
      watcher.#savedRows = watcher.rows;
      const numbers = savedDoubles(body.marks, 'marks', MARK_SIZE * keys.length);
      let times = savedDoubles(body.times, 'times');
      keys.forEach((key, index) => {
        const [rows, newest, ties, count] = numbers.subarray(MARK_SIZE * index);
        const seen = new SeenTimes([...times.subarray(0, count)], ties);
        times = times.subarray(count);
        watcher.#marks.set(key, { rows, newest, seen, isReplayed: seen.replayTest() });
      });
      return watcher;
    });
  }

  snapshot(): Uint8Array {
    this.#forgetEvicted();
    const all = [...this.#marks.values()];
    for (const { seen } of all) seen.compact();
    const marks = all.flatMap(({ rows, newest, seen }) => [
      rows,
      newest,
      seen.ties,
      seen.times.length,
    ]);
    return writeSnapshot('watch', {
      version: savedForm.version,
      shape: this.shape,
      rows: this.rows,
      keys: [...this.#marks.keys()],
      marks: Float64Array.from(marks),
      times: Float64Array.from(all.flatMap(({ seen }) => seen.times)),
      scorers: this.scorer.snapshots(),
    });
  }

  /**
   * The time after which a key's next one is looked for, in the hour that autumn repeats. A run
   * that begins in that hour is taken to go on from the state: a row is better doubled than lost.
   */
  previousTime(key: string, replay: Replay): number {
    const progress = this.#marks.get(key);
    if (!progress) return -Infinity;
    return progress.previous ?? (replay === 'count' ? -Infinity : progress.seen.latest);
  }

  push(point: LivePoint, replay: Replay): Report[] {
    const { key, time, values } = point;
    let progress = this.#marks.get(key);
    const isReplayed =
      replay === 'count'
        ? this.replayed < this.#savedRows
        : replay === 'time' && time !== undefined && progress?.isReplayed?.(time);
    if (isReplayed) {
      if (progress) follow(progress, time);
      this.replayed++;
      return [];
    }
    if (!progress || !this.scorer.has(key)) {
      if (this.#marks.size > 2 * this.scorer.size + 1000) this.#forgetEvicted();
      progress = { rows: 0, newest: -Infinity, seen: new SeenTimes() };
      this.#marks.set(key, progress);
    }
    const events = this.scorer.push(point);
    const row = progress.rows++;
    this.rows++;
    progress.isReplayed = undefined;
    follow(progress, time);
    if (time !== undefined) {
      if (time <= progress.newest) this.late++;
      else progress.newest = time;
      progress.seen.add(time);
    }
    const names = this.shape.value;
    return events.map((event) => {
      const column = names.length === 1 ? 0 : names.indexOf(event.column ?? '');
      return { event, value: event.peak === row ? values[column] : undefined };
    });
  }

  #forgetEvicted(): void {
    for (const key of this.#marks.keys()) if (!this.scorer.has(key)) this.#marks.delete(key);
  }
}

/** A late row leaves `previous` as it is. A longer way back than a clock change goes means a stray. */
function follow(progress: KeyProgress, time: number | undefined): void {
  const { previous = -Infinity } = progress;
  if (time !== undefined && (time > previous || time < previous - 2 * HOUR))
    progress.previous = time;
}
