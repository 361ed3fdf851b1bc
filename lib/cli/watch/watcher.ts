import { damagedSnapshot, readSnapshot, savedDoubles, writeSnapshot } from '../../core/snapshot.js';
import type { LivePoint } from '../../io/live.js';
import type { BackendOptions } from '../../stream/settings.js';
import { createScorer, restoreScorer, type Scorer, type WatchedEvent } from './scorer.js';

/** How to know the rows that a saved state has already seen. */
export type Replay = 'time' | 'count' | 'none';

/** What the input of a state must go on looking like. */
export interface Shape {
  readonly names: readonly string[];
  /** False if the input had no header. */
  readonly named: boolean;
  readonly keyed: boolean;
}

/** How far one key has come. */
interface Mark {
  rows: number;
  newest: number;
  /** The rows that had the time `newest`. */
  ties: number;
  /** How many of those may yet come again; -1 once the input is past the saved state. */
  replayable: number;
}

export interface Sighting {
  readonly event: WatchedEvent;
  /** The value at the peak, if that is the point that has just come. */
  readonly value?: number | undefined;
}

function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

/** Scores points, and knows which of them came before its last snapshot. */
export class Watcher {
  readonly shape: Shape;
  readonly scorer: Scorer;
  /** The rows scored in all runs, and those passed over in this one. */
  rows = 0;
  replayed = 0;
  #savedRows = 0;
  readonly #marks = new Map<string, Mark>();

  private constructor(shape: Shape, scorer: Scorer) {
    this.shape = shape;
    this.scorer = scorer;
  }

  static create(shape: Shape, options: object): Watcher {
    return new Watcher(shape, createScorer(shape.names, shape.keyed, options));
  }

  static restore(bytes: Uint8Array, options: BackendOptions): Watcher {
    return readSnapshot('watch', bytes, ({ names, named, keyed, rows, keys, marks, scorers }) => {
      if (
        !isStrings(names) ||
        names.length === 0 ||
        !isStrings(keys) ||
        !Number.isSafeInteger(rows)
      ) {
        throw damagedSnapshot('it lacks its columns, keys or count of rows');
      }
      const shape = { names, named: named === true, keyed: keyed === true };
      const watcher = new Watcher(shape, restoreScorer(names, shape.keyed, scorers, options));
      watcher.rows = rows as number;
      watcher.#savedRows = watcher.rows;
      const numbers = savedDoubles(marks, 'marks', 3 * keys.length);
      keys.forEach((key, index) => {
        const [count, newest, ties] = numbers.subarray(3 * index);
        watcher.#marks.set(key, { rows: count, newest, ties, replayable: ties });
      });
      return watcher;
    });
  }

  snapshot(): Uint8Array {
    this.#forgetEvicted();
    const marks = [...this.#marks.values()].flatMap(({ rows, newest, ties }) => [
      rows,
      newest,
      ties,
    ]);
    return writeSnapshot('watch', {
      ...this.shape,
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
      mark = { rows: 0, newest: -Infinity, ties: 0, replayable: -1 };
      this.#marks.set(key, mark);
    }
    const events = this.scorer.push(point);
    const row = mark.rows++;
    this.rows++;
    mark.replayable = -1;
    if (time === mark.newest) mark.ties++;
    else if (time !== undefined && time > mark.newest) [mark.newest, mark.ties] = [time, 1];
    const { names } = this.shape;
    return events.map((event) => {
      const column = names.length === 1 ? 0 : names.indexOf(event.column ?? '');
      return { event, value: event.peak === row ? values[column] : undefined };
    });
  }

  #forgetEvicted(): void {
    for (const key of this.#marks.keys()) if (!this.scorer.has(key)) this.#marks.delete(key);
  }
}

function isReplayed(mark: Mark | undefined, time: number | undefined): boolean {
  if (!mark || mark.replayable < 0 || time === undefined) return false;
  return time < mark.newest || (time === mark.newest && mark.replayable-- > 0);
}
