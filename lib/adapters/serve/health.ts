// Which queries fail, and since when.
import { OddbeatError } from '../../core/errors.js';
import { MINUTE } from '../../time/duration.js';
import { RequestFailure } from '../http/endpoint.js';
import type { RangeSource } from '../prometheus/client.js';
import type { WatchConfig } from './config.js';
import type { Log } from './log.js';
import type { Query } from './query.js';

/** Once it is back, Prometheus needs a while to scrape. */
const FIRST_SCRAPE = MINUTE;

export interface HealthSetup {
  source: RangeSource;
  watch: WatchConfig;
  log: Log;
  clock(): number;
  signal: AbortSignal;
  /** Whether any query that is refused ends the work, as in a replay. */
  isStrict?: boolean;
}

export class Health {
  /** Before this time we were not watching, so Prometheus may have been down unseen. */
  unwatchedUntil: number;
  readonly #setup: HealthSetup;
  readonly #queries: readonly Query[];
  /** Set when the server answers nothing at all. */
  #away: RequestFailure | undefined;

  constructor(setup: HealthSetup, queries: readonly Query[]) {
    this.#setup = setup;
    this.#queries = queries;
    this.unwatchedUntil = setup.clock() + FIRST_SCRAPE;
  }

  get isAway(): boolean {
    return this.#away !== undefined;
  }

  get isWell(): boolean {
    return this.#queries.every(({ saved }) => Number.isNaN(saved.failingSince));
  }

  /** What is wrong, in one message. */
  get failure(): OddbeatError | undefined {
    if (this.#away) return new OddbeatError('IO_FAILED', this.#away.message);
    const [first, ...others] = this.#queries.filter(({ failure }) => failure);
    if (!first) return undefined;
    const more = others.length > 0 ? ` (and ${others.length} more)` : '';
    return new OddbeatError('IO_FAILED', `query ${first.name}${more}: ${first.failure?.message}`);
  }

  /** Whether the query has failed for so long that it is an incident, and the others go on. */
  isOut({ failure, saved }: Query): boolean {
    const { clock, watch } = this.#setup;
    return failure !== undefined && clock() - saved.failingSince >= watch.downAfter;
  }

  startPoll(): void {
    this.#away = undefined;
  }

  /**
   * Notes how `work` ends. A server that is away is asked no more until the next poll. It throws
   * when a new query is refused at its first try, which no wait will mend.
   */
  async attempt(query: Query, work: () => Promise<unknown>): Promise<void> {
    const { clock, log, isStrict } = this.#setup;
    try {
      if (this.#away) throw this.#away;
      await work();
      this.noteSuccess(query);
    } catch (error) {
      if (!(error instanceof RequestFailure)) throw error;
      if (!error.isTransient && (isStrict || !(query.hasLearned || query.failure))) {
        throw new OddbeatError('IO_FAILED', `query ${query.name}: ${error.message}`);
      }
      query.saved.failingSince ||= clock();
      if (error.isTransient && !this.#away && !(await this.#answersAtAll())) this.#away = error;
      if (!this.#queries.some(({ failure }) => failure?.message === error.message)) {
        log.warn(this.#away ? error.message : `query ${query.name}: ${error.message}`);
      }
      query.failure = error;
    }
  }

  noteSuccess(query: Query): void {
    const { saved, settling } = query;
    if (Number.isNaN(saved.failingSince)) return;
    const { watch, source, log, clock } = this.#setup;
    const now = clock();
    this.unwatchedUntil = now + FIRST_SCRAPE;
    // While Prometheus was down it took no samples: rates sag, and levels stand still.
    if (now - saved.failingSince >= watch.downAfter) {
      saved.blindFrom = saved.failingSince - watch.delay;
      saved.blindUntil = now + settling;
    }
    saved.failingSince = Number.NaN;
    query.failure = undefined;
    if (this.isWell) log.info(`${source.name} answers every query again.`);
  }

  async #answersAtAll(): Promise<boolean> {
    const { source, watch, clock, signal } = this.#setup;
    const now = clock();
    try {
      await source.range('1', { start: now, end: now, step: watch.step }, signal);
      return true;
    } catch (error) {
      if (!(error instanceof RequestFailure)) throw error;
      return !error.isTransient;
    }
  }
}
