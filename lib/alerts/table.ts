import type { StateLayout } from '../core/state.js';
import { Buckets, NO_BUCKET } from './buckets.js';
import type { Measure } from './hooks.js';
import { type Identity, identityOf } from './labels.js';
import { Policy } from './policy.js';
import { readRule } from './rules.js';
import { GONE, Series } from './series.js';
import type { Settings } from './settings.js';

/** The series that an alerter holds, with their open buckets. */
export class SeriesTable {
  readonly buckets: Buckets;
  /** The keys removed since the last checkpoint, once there has been one. */
  removed: Set<string> | undefined;
  readonly #series = new Map<string, Series>();
  readonly #policies: readonly Policy[];
  readonly #maxSeries: number;

  constructor(settings: Settings) {
    const rules = [...settings.rules, readRule({ match: '*' })];
    this.#policies = rules.map((rule) => new Policy(rule, settings));
    this.buckets = new Buckets(settings.step);
    this.#maxSeries = settings.maxSeries;
  }

  get size(): number {
    return this.#series.size;
  }

  /** That of every series' detector. */
  get layout(): StateLayout {
    return this.#policies[0].detectors.layout;
  }

  get isFull(): boolean {
    return this.#series.size >= this.#maxSeries;
  }

  all(): IterableIterator<Series> {
    return this.#series.values();
  }

  get(key: string): Series | undefined {
    return this.#series.get(key);
  }

  policyOf(series: Identity): Policy {
    return this.#policies.find((policy) => policy.selects(series)) as Policy;
  }

  /** The series of this key, which is added if it is new and there is room. */
  admit(key: string, measure?: Measure): Series | undefined {
    return this.#series.get(key) ?? (this.isFull ? undefined : this.#add(key, measure));
  }

  remove(series: Series): void {
    while (series.head !== NO_BUCKET) this.buckets.close(series);
    series.policy.detectors.release(series.slot);
    series.slot = GONE;
    this.#series.delete(series.key);
    this.removed?.add(series.key);
  }

  /** Puts a series that knows nothing in the place of this one, with its open buckets. */
  renew(series: Series): Series {
    const { head, cursor } = series;
    series.head = NO_BUCKET;
    this.remove(series);
    return Object.assign(this.#add(series.key, series.preferred), { head, cursor });
  }

  #add(key: string, measure: Measure | undefined): Series {
    const identity = identityOf(key);
    const series = new Series(key, identity, this.policyOf(identity), measure);
    this.#series.set(key, series);
    this.removed?.delete(key);
    return series;
  }
}
