import type { Warning } from '../core/context.js';
import { describeValue } from '../core/errors.js';
import { emitWarning } from '../core/process-warning.js';
import type { Listeners } from './settings.js';
import type { Counters } from './state.js';
import type { Notice, SinkContext } from './types.js';
import { every, type Work } from './work.js';

type DeliveryCounters = Pick<Counters, 'notices' | 'callbackErrors'>;

/** Calls the users' code, so that none of it can lose another's notice or stop the alerter. */
export class Delivery {
  readonly #listeners: Listeners;
  readonly #counters: DeliveryCounters;
  readonly #warned = new Set<string>();
  #waiting: Notice[] = [];
  #delivered = 0;
  #isCalling = false;

  constructor(listeners: Listeners, counters: DeliveryCounters) {
    this.#listeners = listeners;
    this.#counters = counters;
  }

  start(incidents: SinkContext['incidents']): void {
    const context = { incidents, warn: (warning: Warning): void => this.warn(warning) };
    for (const sink of this.#listeners.sinks) this.#guard('A sink', () => sink.start?.(context));
  }

  /** Whether some notices have yet to be handed over. */
  get isBehind(): boolean {
    return this.#delivered < this.#waiting.length;
  }

  post(notices: readonly Notice[]): void {
    for (const notice of notices) this.#waiting.push(notice);
    this.#counters.notices += notices.length;
  }

  /** Hands over the notices in order. One that a callback causes waits for that one to return. */
  *deliver(): Work {
    const { onNotice, sinks } = this.#listeners;
    const isDue = every(32);
    while (!this.#isCalling && this.#delivered < this.#waiting.length) {
      const notice = this.#waiting[this.#delivered++];
      this.#isCalling = true;
      for (const sink of sinks) this.#guard('A sink', () => sink.notify(notice));
      if (onNotice) this.#guard('onNotice', () => onNotice(notice));
      this.#isCalling = false;
      if (this.#delivered === this.#waiting.length) [this.#waiting, this.#delivered] = [[], 0];
      if (isDue()) yield;
    }
  }

  hasWarned(code: string): boolean {
    return this.#warned.has(code);
  }

  warnOnce(warning: Warning): void {
    if (this.#warned.has(warning.code)) return;
    this.#warned.add(warning.code);
    this.warn(warning);
  }

  warn(warning: Warning): void {
    const { onWarning } = this.#listeners;
    if (onWarning) this.#guard('onWarning', () => onWarning(warning));
    else emitWarning(warning);
  }

  async close(): Promise<void> {
    await Promise.all(
      this.#listeners.sinks.map((sink) => this.#guard('A sink', () => sink.close?.())),
    );
  }

  #guard(who: string, call: () => unknown): Promise<unknown> | undefined {
    const fail = (error: unknown): void => {
      this.#counters.callbackErrors++;
      const cause = error instanceof Error ? error.message : describeValue(error);
      const message = `${who} failed: ${cause}. stats().callbackErrors counts such failures.`;
      this.warnOnce({ code: 'CALLBACK_FAILED', message });
    };
    try {
      const result = call();
      return result === undefined ? undefined : Promise.resolve(result).catch(fail);
    } catch (error) {
      fail(error);
      return undefined;
    }
  }
}
