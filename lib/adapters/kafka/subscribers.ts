// The user's callbacks and sinks, which hear only of what is committed.
import { Delivery } from '../../alerts/delivery.js';
import type { Listeners } from '../../alerts/settings.js';
import type { SinkContext } from '../../alerts/types.js';
import { finish } from '../../alerts/work.js';
import type { Warning } from '../../core/context.js';
import { MINUTE } from '../../time/duration.js';
import type { Committed } from './partition.js';

/** Each of these is news, while the others repeat. */
const EVENTS = ['PARTITION_RELOADED', 'PARTITION_LOST', 'INPUT_LOST'];

export class Subscribers {
  readonly #callbacks: Delivery;
  readonly #sinks: Delivery;
  readonly #warnedAt = new Map<string, number>();

  constructor({ sinks, onNotice, onWarning }: Listeners) {
    const counters = { notices: 0, callbackErrors: 0 };
    this.#callbacks = new Delivery({ sinks: [], onNotice, onWarning }, counters);
    this.#sinks = new Delivery({ sinks, onNotice: undefined, onWarning }, counters);
  }

  start(incidents: SinkContext['incidents']): void {
    this.#sinks.start(incidents);
  }

  tell({ notices, news }: Committed): void {
    this.#callbacks.post(notices);
    finish(this.#callbacks.deliver());
    this.#sinks.post(news);
    finish(this.#sinks.deliver());
  }

  /** Passes on a warning that repeats once a minute. */
  readonly warn = (warning: Warning): void => {
    const now = Date.now();
    if (now - (this.#warnedAt.get(warning.code) ?? -Infinity) < MINUTE) return;
    if (!EVENTS.includes(warning.code)) this.#warnedAt.set(warning.code, now);
    this.#callbacks.warn(warning);
  };

  close(): Promise<void> {
    return this.#sinks.close();
  }
}
