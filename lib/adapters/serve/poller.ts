// Feeds an alerter from range queries: history first, then each step once, in order.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type AlerterHooks, hooksOf } from '../../alerts/hooks.js';
import type { Alerter } from '../../alerts/types.js';
import type { OddbeatError } from '../../core/errors.js';
import { DAY, formatDuration } from '../../time/duration.js';
import { type RangeSeries, type Steps, stepCount } from '../prometheus/client.js';
import type { Status } from './api-types.js';
import type { WatchConfig } from './config.js';
import { describeGaps, findGaps, type Gap, isNearGap } from './gaps.js';
import { Health, type HealthSetup } from './health.js';
import { learn } from './learning.js';
import { type Log, warnOfIdleRules, warnOnce } from './log.js';
import { isSameQuery, newQuery, Query, type SavedQuery } from './query.js';

/** The name under which the alerter keeps the incident of failing queries. */
const SOURCE = 'prometheus';

export interface SavedPoller {
  /** The next step to judge. */
  cursor: number;
  queries: SavedQuery[];
}

export interface PollerSetup extends HealthSetup {
  alerter: Alerter;
}

/** The latest step whose samples should all have arrived. */
export function latestStep({ step, delay }: WatchConfig, now: number): number {
  return Math.floor((now - delay) / step) * step;
}

export class Poller {
  cursor: number;
  readonly #setup: PollerSetup;
  readonly #hooks: AlerterHooks;
  /** Says each warning once. */
  readonly #log: Log;
  readonly #queries: Query[];
  readonly #health: Health;
  #hasCaughtUp = false;
  /** Its effect lasts into the pages that follow. */
  #lastGap: Gap | undefined;

  /** `saved` is where an earlier run stopped, or just the first step to judge. */
  constructor(setup: PollerSetup, saved: SavedPoller) {
    const { alerter, watch, log } = setup;
    this.#setup = setup;
    this.#hooks = hooksOf(alerter);
    this.#log = { info: (message) => log.info(message), warn: warnOnce(log) };
    this.cursor = saved.cursor;
    warnOfIdleRules(watch.alerter.rules, [...watch.queries.keys()], log);
    const kept = new Map<string, SavedQuery>();
    for (const old of saved.queries) {
      const text = watch.queries.get(old.name);
      if (text !== undefined && isSameQuery(old.text, text)) kept.set(old.name, { ...old, text });
      else {
        const change = text === undefined ? 'is gone' : 'has changed';
        log.info(`The query ${old.name} ${change}, so what it had learned is dropped.`);
        this.#hooks.forget(old.name);
      }
    }
    this.#queries = Array.from(
      watch.queries,
      ([name, text]) => new Query(kept.get(name) ?? newQuery(name, text), watch.step),
    );
    this.#health = new Health(setup, this.#queries);
  }

  save(): SavedPoller {
    return { cursor: this.cursor, queries: this.#queries.map(({ saved }) => ({ ...saved })) };
  }

  get phase(): Status['phase'] {
    if (this.#queries.some((query) => this.#health.isOut(query))) return 'down';
    if (!this.#queries.every(({ hasLearned }) => hasLearned)) return 'learning';
    return this.#hasCaughtUp ? 'watching' : 'catching-up';
  }

  /** The share of the history that has been learned. */
  get progress(): number {
    const { history } = this.#setup.watch;
    const shares = this.#queries.map(({ saved }) =>
      Math.max(0, Math.min(1, 1 - (this.cursor - saved.learnedUntil) / (history || 1))),
    );
    return shares.reduce((sum, share) => sum + share, 0) / shares.length;
  }

  /** What went wrong in the last poll, if anything. */
  get failure(): OddbeatError | undefined {
    return this.#health.failure;
  }

  /** Learns what is left to learn, and judges the steps that are due. It throws when it is stopped. */
  async poll(): Promise<void> {
    const { watch, clock } = this.#setup;
    this.#health.startPoll();
    await this.#learn();
    const latest = latestStep(watch, clock());
    let isMoving = true;
    while (isMoving && this.cursor <= latest) isMoving = await this.#judgePage(latest);
    this.#hasCaughtUp ||= isMoving;

    const { failure } = this;
    if (this.#health.isWell) this.#hooks.sourceUp(SOURCE, clock());
    else if (failure && this.phase === 'down')
      this.#hooks.sourceDown(SOURCE, failure.message, clock());
  }

  /** After a stop: passes over what is older than the history, which Prometheus may not have. */
  resume(): void {
    const { watch, clock, log } = this.#setup;
    const { step, history } = watch;
    const ahead = this.cursor - step - clock();
    if (ahead > 0) {
      log.warn(
        `The state is ${formatDuration(ahead)} ahead of the clock. Nothing is judged until then`,
      );
    }
    const oldest = latestStep(watch, clock() - Math.max(history, DAY));
    if (this.cursor >= oldest) return;
    this.#hooks.markMissing(this.cursor, oldest);
    this.#hooks.leapTo(oldest);
    this.cursor = oldest;
  }

  #fetch(query: Query, steps: Steps): Promise<RangeSeries[]> {
    return query.fetch(this.#setup.source, steps, this.#setup.signal, this.#log.warn);
  }

  async #learn(): Promise<void> {
    const { alerter, watch, signal } = this.#setup;
    const { step, history } = watch;
    const start = this.cursor - Math.floor(history / step) * step;
    for (const query of this.#queries.filter(({ hasLearned }) => !hasLearned)) {
      await this.#health.attempt(query, () =>
        learn({
          alerter,
          query,
          steps: { start, end: this.cursor - step, step },
          fetch: (page) => this.#fetch(query, page),
          onPage: () => this.#health.noteSuccess(query),
          log: this.#log,
          signal,
        }),
      );
    }
  }

  /** Tells whether the cursor has moved. */
  async #judgePage(latest: number): Promise<boolean> {
    const { alerter, watch } = this.#setup;
    const health = this.#health;
    const answers = new Map<Query, RangeSeries[]>();
    const seen = this.#queries.reduce((sum, { seriesCount }) => sum + seriesCount, 0);
    const seriesCount = Math.max(seen, alerter.stats().series);
    let steps = { start: this.cursor, end: latest, step: watch.step };
    for (const query of this.#queries.filter(({ hasLearned }) => hasLearned)) {
      await health.attempt(query, () =>
        query.pager.page(steps, seriesCount, async (page) => {
          answers.set(query, await this.#fetch(query, page));
          steps = page;
        }),
      );
    }
    // A short failure loses nothing: the same steps are asked for again.
    const mustWait = (query: Query): boolean => !answers.has(query) && !health.isOut(query);
    if (health.isAway || this.#queries.some(mustWait)) return false;
    await this.#judge(steps, answers);
    return true;
  }

  async #judge(steps: Steps, answers: ReadonlyMap<Query, RangeSeries[]>): Promise<void> {
    const { alerter, signal } = this.#setup;
    // A lone series that stops cannot be told from a Prometheus that did, and is one incident anyway.
    const until = alerter.stats().series > 1 ? this.#health.unwatchedUntil : -Infinity;
    const gaps = findGaps([...answers.values()].flat(), steps, until);
    if (gaps.length > 0 && stepCount(steps) > 1) this.#log.info(describeGaps(gaps, steps.step));
    if (this.#lastGap) gaps.unshift(this.#lastGap);
    this.#lastGap = gaps.at(-1);
    const feeds = this.#queries.map((query) => ({
      query,
      series: answers.get(query)?.map(({ labels, values }) => ({
        handle: this.#hooks.series(query.name, labels),
        values,
      })),
    }));
    for (let index = 0; index < stepCount(steps); index++) {
      const time = this.cursor;
      for (const { query, series } of feeds) {
        if (!series || query.isBlindAt(time) || isNearGap(gaps, time, query.settling)) {
          this.#hooks.markMissing(time, time + steps.step, query.name);
          continue;
        }
        for (const { handle, values } of series) {
          if (!Number.isNaN(values[index])) handle.record(values[index], time);
        }
      }
      this.cursor += steps.step;
      alerter.advance(this.cursor);
      await nextTurn(undefined, { signal });
    }
  }
}
