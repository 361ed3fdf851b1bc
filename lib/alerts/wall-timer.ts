import { SECOND } from '../time/duration.js';
import type { AlerterState } from './state.js';
import type { Work } from './work.js';

/** How long work may hold the event loop, in milliseconds. */
const SLICE = 2;

/** For this share of a step, one reading of the clock serves all observations. */
const FRESHNESS = 1 / 500;

/** Keeps a wall clock: it ticks as each bucket begins and as each falls due, and closes those. */
export class WallTimer {
  readonly #state: AlerterState;
  readonly #closeDue: () => Work;
  #timeout: NodeJS.Timeout | undefined;
  #immediate: NodeJS.Immediate | undefined;
  /** Set while the clock counts as freshly read. */
  #fresh: NodeJS.Timeout | undefined;
  #work: Work | undefined;
  #lastTick = Date.now();
  #nextTick = Number.NaN;
  #isStopped = false;

  constructor(state: AlerterState, closeDue: () => Work) {
    this.#state = state;
    this.#closeDue = closeDue;
    this.#arm();
  }

  /** Brings the clock up to date, or nearly. Reading the system's for each call would allocate. */
  refreshClock(): void {
    if (this.#fresh === undefined) this.#readClock();
  }

  /** Closes what is due, unless that is under way. */
  wake(): void {
    if (this.#work || this.#isStopped) return;
    this.#work = this.#closeDue();
    this.#runSlice();
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timeout);
    clearTimeout(this.#fresh);
    clearImmediate(this.#immediate);
  }

  #readClock(): void {
    this.#state.readWallClock();
    const expire = (): void => {
      this.#fresh = undefined;
    };
    this.#fresh = setTimeout(expire, FRESHNESS * this.#state.settings.step).unref();
  }

  #arm(): void {
    const { step, delay } = this.#state.settings;
    const now = Date.now();
    const after = (offset: number): number =>
      (Math.floor((now - offset) / step) + 1) * step + offset;
    this.#nextTick = Math.min(after(0), after(delay));
    this.#timeout = setTimeout(() => this.#tick(), this.#nextTick - now).unref();
  }

  #tick(): void {
    const state = this.#state;
    const { step, delay } = state.settings;
    const now = Date.now();
    const patience = Math.max(step, SECOND);
    if (now - this.#nextTick > patience) {
      // The process was asleep or blocked, which says nothing of its series.
      state.blackouts.addGap({ match: '*', from: this.#lastTick, until: now });
    }
    if (state.clock.next * step - now > patience) {
      // The system's time was set back. Without this, all would be late until it caught up.
      state.clock.next = state.bucketOf(now - delay);
      state.blackouts.addGap({ match: '*', from: now - delay, until: now });
    }
    state.clock.now = Math.max(now, state.clock.next * step);
    this.#lastTick = now;
    this.#arm();
    this.wake();
  }

  #runSlice(): void {
    const until = performance.now() + SLICE;
    while (this.#work && !this.#isStopped) {
      if (this.#work.next().done) this.#work = undefined;
      else if (performance.now() >= until) {
        this.#immediate = setImmediate(() => this.#runSlice());
        return;
      }
    }
  }
}
