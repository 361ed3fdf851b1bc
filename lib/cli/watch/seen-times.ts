// Tells by their times which rows of one key a saved state has seen. Any one time may be wrong, so
// the stream is taken to stand at the median of its last times, and later ones are known one by one.
import { DAY } from '../../time/duration.js';

/** The times whose median is taken, and the most later ones that are kept beside them. */
const RECENT = 9;
const MOST_AHEAD = 64;

export class SeenTimes {
  /** In order of arrival, without immediate repeats. */
  times: number[];
  /** How many rows in a row had the last of them. */
  ties: number;
  #limit: number;

  constructor(times: number[] = [], ties = 0) {
    this.times = times;
    this.ties = ties;
    this.#limit = times.length + 2 * RECENT;
  }

  add(time: number): void {
    if (time === this.times.at(-1)) {
      this.ties++;
      return;
    }
    this.ties = 1;
    if (this.times.push(time) > this.#limit) this.compact();
  }

  /** Forgets the times that are old enough to be known without being listed. */
  compact(): void {
    const recent = this.#recent();
    const watermark = medianOf(recent);
    let surplus = this.times.length - RECENT - MOST_AHEAD;
    this.times = this.times.filter(
      (time, index, all) =>
        recent.includes(time) || index === all.length - 1 || (time > watermark && surplus-- <= 0),
    );
    this.#limit = this.times.length + 2 * RECENT;
  }

  /** The time of the last row, strays in the future aside. */
  get latest(): number {
    return this.#recent().at(-1) ?? -Infinity;
  }

  /** The test of whether a row comes again. It is to be asked once about each row, in order. */
  replayTest(): (time: number) => boolean {
    const { times } = this;
    const watermark = medianOf(this.#recent());
    const last = times.at(-1);
    let ties = this.ties + times.filter((time) => time === last).length - 1;
    return (time) => time < watermark || (time === last ? ties-- > 0 : times.includes(time));
  }

  /** A clock that is wrong for long would outvote the right times, so the future does not count. */
  #recent(): number[] {
    const tomorrow = Date.now() + DAY;
    const past = this.times.filter((time) => time < tomorrow);
    return (past.length > 0 ? past : this.times).slice(-RECENT);
  }
}

function medianOf(times: readonly number[]): number {
  return times.toSorted((left, right) => left - right)[(times.length - 1) >> 1] ?? -Infinity;
}
