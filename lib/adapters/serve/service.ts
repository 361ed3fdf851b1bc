// The running service: it polls, saves, and stops in good order.
import { existsSync } from 'node:fs';
import { hooksOf } from '../../alerts/hooks.js';
import { readSettings, savedSettings } from '../../alerts/settings.js';
import type { Alerter, AlerterOptions, Notice } from '../../alerts/types.js';
import { OddbeatError } from '../../core/errors.js';
import { checkWritable } from '../../io/atomic.js';
import { SECOND } from '../../time/duration.js';
import { createAlerter } from '../alerts/alerter.js';
import type { RangeSource } from '../prometheus/client.js';
import type { Status } from './api-types.js';
import { ChartStore } from './chart-store.js';
import type { Serving, WatchConfig } from './config.js';
import { HeldSinks } from './held-sinks.js';
import type { Log } from './log.js';
import { latestStep, Poller, type SavedPoller } from './poller.js';
import { keepReceipts } from './receipt-file.js';
import { loadState, saveState } from './saved-state.js';

/** A first run judges its last steps and does not just learn them, to see an incident under way. */
const FIRST_JUDGED_STEPS = 60;
/** A chart shows the history, within these bounds. */
const CHARTED_STEPS = { fewest: 1440, most: 50_000 };
const RETRY = 10 * SECOND;
/** Saves ahead of the timer may take one part of the time in so many. */
const SAVING_PACE = 10;
const MOST_NOTES = 50;

export interface ServiceSetup {
  source: RangeSource;
  watch: WatchConfig;
  serving: Pick<Serving, 'state' | 'saveEvery' | 'sinks'>;
  log: Log;
  onNotice(notice: Notice): void;
  /** How much of the history a first run judges. */
  judged?: number | undefined;
}

export class Service {
  readonly charts: ChartStore;
  readonly #setup: ServiceSetup;
  readonly #log: Log;
  readonly #sinks: HeldSinks;
  readonly #notes: Status['notes'] = [];
  readonly #stop = new AbortController();
  #parts: { alerter: Alerter; poller: Poller } | undefined;
  #isFirstRun = true;
  #saveAt = 0;
  #earliestSave = 0;
  #wake: (() => void) | undefined;

  constructor(setup: ServiceSetup) {
    const { watch, serving, log, onNotice } = setup;
    this.#setup = setup;
    const noting = (level: keyof Log) => (message: string) => {
      this.#notes.unshift({ time: Date.now(), message });
      this.#notes.splice(MOST_NOTES);
      log[level](message);
    };
    this.#log = { info: noting('info'), warn: noting('warn') };
    const { fewest, most } = CHARTED_STEPS;
    const charted = Math.min(Math.max(watch.history / watch.step, fewest), most);
    this.charts = new ChartStore(watch.step, charted * watch.step);
    this.#sinks = new HeldSinks([{ notify: onNotice }, ...serving.sinks], this.#log);
  }

  /** Undefined until the state has been loaded. */
  get alerter(): Alerter | undefined {
    return this.#parts?.alerter;
  }

  status(): Status {
    const { source, watch } = this.#setup;
    const { alerter, poller } = this.#parts ?? {};
    return {
      phase: poller?.phase ?? 'learning',
      progress: poller?.progress ?? 0,
      source: source.name,
      step: watch.step,
      timeZone: watch.alerter.timeZone,
      time: (alerter?.stats().closedUntil ?? Number.NaN) - watch.step || undefined,
      series: alerter?.stats().series ?? 0,
      notes: this.#notes,
    };
  }

  /** Brings the next save forward, after a change that polling again would not bring back. */
  saveSoon(): void {
    this.#saveAt = Math.min(this.#saveAt, this.#earliestSave);
    this.#wake?.();
  }

  /** Ends once `stop` was called, the state is saved and the sinks have had a last try. */
  async run(): Promise<void> {
    const { alerter, poller } = await this.#open();
    const { signal } = this.#stop;
    try {
      while (!signal.aborted) {
        await this.#poll(poller);
        if (Date.now() >= this.#saveAt)
          await this.#save().catch(({ message }) => this.#log.warn(message));
        await this.#rest(poller);
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      // A save goes first, as a supervisor may not wait for a sink that hangs.
      const saved = signal.aborted ? this.#save() : Promise.resolve();
      await saved.finally(() => alerter.close());
    }
  }

  stop(): void {
    this.#stop.abort();
    this.#wake?.();
  }

  async #open(): Promise<{ alerter: Alerter; poller: Poller }> {
    const { source, watch, serving } = this.#setup;
    const log = this.#log;
    const options = {
      // Every setting is spelled out, so that one taken out of the config does not live on in the state.
      ...(savedSettings(readSettings({ ...watch.alerter, clock: 'data' })) as AlerterOptions),
      step: watch.step,
      sinks: [this.#sinks],
      onNotice: ({ change }: Notice) => change !== 'updated' && this.saveSoon(),
      onWarning: ({ message }: { message: string }) => log.warn(message),
    };
    const restored = await this.#load(options);
    const alerter = restored?.alerter ?? createAlerter(options);
    hooksOf(alerter).listen({
      onBucket: (series) => this.charts.add(series.key, series.time, series),
      onExpire: ({ key }) => this.charts.drop(key),
    });
    const setup = { alerter, source, watch, log, clock: Date.now, signal: this.#stop.signal };
    const poller = new Poller(setup, restored?.poller ?? this.#firstRun());
    if (restored) poller.resume();
    if (serving.state !== undefined) keepReceipts(`${serving.state}.sent`, serving.sinks, log);
    this.#parts = { alerter, poller };
    return this.#parts;
  }

  #firstRun(): SavedPoller {
    const { watch, judged = Math.min(FIRST_JUDGED_STEPS * watch.step, watch.history) } =
      this.#setup;
    return { cursor: latestStep(watch, Date.now() - judged), queries: [] };
  }

  async #load(
    options: Parameters<typeof loadState>[1],
  ): Promise<Awaited<ReturnType<typeof loadState>> | undefined> {
    const { state } = this.#setup.serving;
    if (state === undefined) return undefined;
    checkWritable(state);
    if (!existsSync(state)) return undefined;
    const restored = await loadState(state, options, this.charts).catch((error: unknown) => {
      if (!(error instanceof OddbeatError)) throw error;
      throw new OddbeatError(error.code, `${state}: ${error.message}`, { cause: error });
    });
    const { series, closedUntil } = restored.alerter.stats();
    this.#isFirstRun = Number.isNaN(closedUntil);
    this.#log.info(`Resuming from ${state} with ${series.toLocaleString('en-US')} series.`);
    return restored;
  }

  async #poll(poller: Poller): Promise<void> {
    this.#sinks.hold();
    await poller.poll();
    // What was over before we ever ran is for the page alone.
    if (this.#isFirstRun) this.#sinks.dropPast();
    this.#isFirstRun &&= poller.phase !== 'watching';
    this.#sinks.release();
  }

  async #save(): Promise<void> {
    const { state, saveEvery } = this.#setup.serving;
    const began = Date.now();
    this.#saveAt = began + saveEvery;
    if (state === undefined || !this.#parts) return;
    try {
      await saveState(state, this.#parts.alerter, this.#parts.poller.save(), this.charts);
    } finally {
      this.#earliestSave = began + SAVING_PACE * (Date.now() - began);
      this.#saveAt = Math.max(this.#saveAt, Math.min(this.#earliestSave, Date.now() + saveEvery));
    }
  }

  /** Waits for the next step, retry or save. */
  async #rest(poller: Poller): Promise<void> {
    const { step, delay } = this.#setup.watch;
    const due = poller.cursor + delay;
    const pollAt = poller.failure && due <= Date.now() ? Date.now() + Math.min(step, RETRY) : due;
    while (!this.#stop.signal.aborted) {
      const wait = Math.min(pollAt, this.#saveAt) - Date.now();
      if (wait <= 0) return;
      await new Promise<void>((resolve) => {
        // Timers do not follow a clock that is set, or a machine that sleeps.
        const timer = setTimeout(resolve, Math.min(wait, RETRY));
        this.#wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
  }
}
