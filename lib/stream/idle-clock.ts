/** A key goes at most this share of the idle limit later than it could. */
const SLACK = 1 / 16;

/** Tells which turns lie longer ago than a limit, with no time kept per key and no timer. */
export class IdleClock {
  readonly #limitMs: number;
  /** Every turn before `turn` was over by `time`. The last mark is still growing. */
  readonly #marks: { since: number; time: number; turn: number }[] = [];

  constructor(limitMs: number) {
    this.#limitMs = limitMs;
  }

  /** Notes that every turn before `turn` is over. */
  note(turn: number): void {
    const now = performance.now();
    const last = this.#marks.at(-1);
    if (last && now - last.since <= SLACK * this.#limitMs) {
      last.time = now;
      last.turn = turn;
    } else {
      this.#marks.push({ since: now, time: now, turn });
    }
  }

  /** The turn before which keys have now been idle too long, if that has moved on. */
  expired(): number | undefined {
    const now = performance.now();
    let turn: number | undefined;
    while (this.#marks.length > 0 && now - this.#marks[0].time > this.#limitMs) {
      turn = this.#marks.shift()?.turn;
    }
    return turn;
  }
}
