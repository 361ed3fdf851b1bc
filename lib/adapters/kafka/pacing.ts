// When a running partition commits, and when it counts as idle.
import type { Bounds, Partition } from './partition.js';

export const MOST_WAITING_BYTES = 8 * 2 ** 20;
/** A worker that is behind works this many times as long as it commits. */
const WORK_PER_COMMIT = 20;
/** Nor do notices wait longer than this for it, in milliseconds. */
const LONGEST_WAIT = 30_000;
const POSTPONEMENT = 500;

/** What a broker said of a partition, with the wall time and the position when it was asked. */
export interface Probe extends Bounds {
  readonly askedAt: number;
  readonly position: number;
}

export class Pacing {
  readonly #partition: Partition;
  readonly #saveEvery: number;
  readonly #idleAfter: number;
  #committedAt: number;
  #commitTook = 0;
  #postponedUntil = 0;
  #last: Probe | undefined;
  /** Since when the broker has said, each time, that all is read. */
  #quietSince = Infinity;

  constructor(partition: Partition, times: { saveEvery: number; idleAfter: number }, now: number) {
    this.#partition = partition;
    this.#saveEvery = times.saveEvery;
    this.#idleAfter = times.idleAfter;
    // A new partition commits at once, to fix where it began.
    this.#committedAt = partition.hasChanged ? -Infinity : now;
  }

  /** `sharers` is the number of partitions that the worker runs. */
  isCommitDue(now: number, sharers: number): boolean {
    const { hasChanged, hasNotices, hasLeftHistory, waitingBytes, position, end } = this.#partition;
    const waited = now - this.#committedAt;
    if (!hasChanged || now < this.#postponedUntil) return false;
    if (waited >= this.#saveEvery || hasLeftHistory || waitingBytes >= MOST_WAITING_BYTES) {
      return true;
    }
    if (hasNotices && position >= end) return true;
    const pause = Math.min(WORK_PER_COMMIT * sharers * this.#commitTook, LONGEST_WAIT);
    return waitingBytes > 0 && waited >= pause;
  }

  postpone(now: number): void {
    this.#postponedUntil = now + POSTPONEMENT;
  }

  noteCommit(from: number, until: number): void {
    this.#commitTook = until - from;
    this.#committedAt = until;
  }

  /** `stranded` is a position that the partition no longer has. No answer is no sign of silence. */
  judge(probe: Probe | undefined): 'busy' | 'idle' | 'stranded' {
    const { position } = this.#partition;
    const isStill = probe?.position === position && this.#last?.position === position;
    this.#last = probe;
    if (!probe || !isStill || position !== probe.high) this.#quietSince = Infinity;
    else this.#quietSince = Math.min(this.#quietSince, probe.askedAt);
    if (!probe || !isStill) return 'busy';
    if (position < probe.low || position > probe.high) return 'stranded';
    return probe.askedAt - this.#quietSince >= this.#idleAfter ? 'idle' : 'busy';
  }
}
