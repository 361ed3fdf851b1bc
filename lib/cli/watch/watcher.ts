import { damagedSnapshot, readSnapshot, savedDoubles, writeSnapshot } from '../../core/snapshot.js';
import type { LivePoint } from '../../io/live.js';
import type { BackendOptions } from '../../stream/settings.js';
import { createScorer, restoreScorer, type Scorer, type WatchedEvent } from './scorer.js';
import { type Shape, savedShape, savedStrings } from './shape.js';

/** How to know the rows that a saved state has already seen. */
export type Replay = 'time' | 'count' | 'none';

/** The numbers that are saved of a mark. */
const MARK_SIZE = 4;

/** How far one key has come. */
interface Mark {
  rows: number;
  newest: number;
  /** The rows that had the time `newest`. */
  ties: number;
  /** The latest time but one. With it, one time far ahead cannot make all others look old. */
  second: number;
  /** How many of the ties may yet come again; -1 once the input is past the saved state. */
  replayable: number;
}

export interface Sighting {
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
  readonly #marks = new Map<string, Mark>();

  private constructor(shape: Shape, scorer: Scorer) {
    this.shape = shape;
    this.scorer = scorer;
  }

  static create(shape: Shape, options: object): Watcher {
    return new Watcher(shape, createScorer(shape.value, shape.key.length > 0, options));
  }

  static restore(bytes: Uint8Array, options: BackendOptions): Watcher {
    return readSnapshot('watch', bytes, (body) => {
      const shape = savedShape(body.shape);
      const keys = savedStrings(body.keys, 'keys');
      if (!Number.isSafeInteger(body.rows)) throw damagedSnapshot('it lacks its count of rows');
      const scorer = restoreScorer(shape.value, shape.key.length > 0, body.scorers, options);
      const watcher = new Watcher(shape, scorer);
      watcher.rows = body.rows as number;
      watcher.#savedRows = watcher.rows;
      const numbers = savedDoubles(body.marks, 'marks', MARK_SIZE * keys.length);
      keys.forEach((key, index) => {
        const [rows, newest, ties, second] = numbers.subarray(MARK_SIZE * index);
        watcher.#marks.set(key, { rows, newest, ties, second, replayable: ties });
      });
      return watcher;
    });
  }

  snapshot(): Uint8Array {
    this.#forgetEvicted();
    const marks = [...this.#marks.values()].flatMap((mark) => [
      mark.rows,
      mark.newest,
      mark.ties,
      mark.second,
    ]);
    return writeSnapshot('watch', {
      shape: this.shape,
      rows: this.rows,
      keys: [...this.#marks.keys()],
      marks: Float64Array.from(marks),
      scorers: this.scorer.snapshots(),
    });
  }

  /** The latest time of a key, unless its old rows may be coming again. */
  newestOf(key: string): number {
    const mark = this.#marks.get(key);
    return mark && mark.replayable < 0 ? mark.newest : -Infinity;
  }

  push(point: LivePoint, replay: Replay): Sighting[] {
    const { key, time, values } = point;
    let mark = this.#marks.get(key);
    if (
      replay === 'count'
        ? this.replayed < this.#savedRows
        : replay === 'time' && isReplayed(mark, time)
    ) {
      this.replayed++;
      return [];
    }
    if (!mark || !this.scorer.has(key)) {
      if (this.#marks.size > 2 * this.scorer.size + 1000) this.#forgetEvicted();
      mark = { rows: 0, newest: -Infinity, ties: 0, second: -Infinity, replayable: -1 };
      this.#marks.set(key, mark);
    }
    const events = this.scorer.push(point);
    const row = mark.rows++;
    this.rows++;
    mark.replayable = -1;
    if (time !== undefined && time <= mark.newest) this.late++;
    if (time !== undefined) advance(mark, time);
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

function advance(mark: Mark, time: number): void {
  if (time === mark.newest) mark.ties++;
  else if (time < mark.newest) mark.second = Math.max(mark.second, time);
  else [mark.second, mark.newest, mark.ties] = [mark.newest, time, 1];
}

function isReplayed(mark: Mark | undefined, time: number | undefined): boolean {
  if (!mark || mark.replayable < 0 || time === undefined) return false;
  return time <= mark.second || (time === mark.newest && mark.replayable-- > 0);
}
