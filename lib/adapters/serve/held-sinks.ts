// Keeps notices back while a poll catches up, so that the sinks see its outcome and not its course.
import type { Notice, Sink, SinkContext } from '../../alerts/types.js';
import type { Log } from './log.js';

export class HeldSinks implements Sink {
  readonly #sinks: readonly Sink[];
  readonly #log: Log;
  /** Of the updates of one incident, only the last stays. */
  readonly #held = new Map<string, Notice>();
  #unstarted: SinkContext | undefined;
  #isHolding = true;

  constructor(sinks: readonly Sink[], log: Log) {
    this.#sinks = sinks;
    this.#log = log;
  }

  start(context: SinkContext): void {
    // The alerter would tell of a sink's first outage only.
    this.#unstarted = {
      incidents: (filter) => context.incidents(filter),
      warn: ({ message }) => this.#log.warn(message),
    };
  }

  notify(notice: Notice): void {
    if (this.#isHolding) this.#held.set(`${notice.incident.id} ${notice.change}`, notice);
    else for (const sink of this.#sinks) sink.notify(notice);
  }

  hold(): void {
    this.#isHolding = true;
  }

  /** Drops the notices of incidents that both began and ended while they were held. */
  dropPast(): void {
    const held = this.#held;
    const isPast = (id: string): boolean => held.has(`${id} opened`) && held.has(`${id} resolved`);
    const past = [...held].filter(([, { incident }]) => isPast(incident.id));
    for (const [key] of past) held.delete(key);
  }

  release(): void {
    const context = this.#unstarted;
    if (context) for (const sink of this.#sinks) sink.start?.(context);
    this.#unstarted = undefined;
    this.#isHolding = false;
    for (const notice of this.#held.values()) this.notify(notice);
    this.#held.clear();
  }

  async close(): Promise<void> {
    await Promise.all(this.#sinks.map((sink) => sink.close?.()));
  }
}
