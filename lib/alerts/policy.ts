import { HOUR, WEEK } from '../time/duration.js';
import { WallClock } from '../time/zone.js';
import { Detectors } from './detectors.js';
import type { Measure } from './hooks.js';
import { type Identity, labelOf, type Selector, selector } from './labels.js';
import type { RuleSettings } from './rules.js';
import type { Settings } from './settings.js';
import { Trends } from './trend.js';
import type { IncidentKind } from './types.js';

/** Peers and trends are judged on few numbers, so that one bucket is no evidence. */
const CONFIRMING_BUCKETS = 3;

/** A rule at work: its defaults filled in, its durations in buckets, and its series' detectors. */
export class Policy {
  readonly rule: RuleSettings;
  readonly selects: Selector;
  readonly detectors: Detectors;
  readonly trends: Trends | undefined;
  /** The departing buckets that open an incident, and the calm ones that end a series' part in it. */
  readonly opensAfter: Readonly<Record<IncidentKind, number>>;
  readonly closesAfter: Readonly<Record<IncidentKind, number>>;
  /** The empty buckets after which a series is silent, is no longer held to be departing, is gone. */
  readonly silentAfter: number;
  readonly staleAfter: number;
  readonly expiresAfter: number;
  /** In milliseconds. */
  readonly groupWithin: number;
  readonly #zone: WallClock | undefined;

  constructor(rule: RuleSettings, settings: Settings) {
    const { step } = settings;
    const buckets = (duration: number): number => Math.max(1, Math.ceil(duration / step));
    const aWhile = Math.min(10 * step, Math.max(HOUR, step));
    const timeZone = rule.timeZone ?? settings.timeZone;
    const holidays = rule.holidays ?? settings.holidays;
    const lasting = buckets(rule.for ?? 0);
    const confirmed = rule.for === undefined ? CONFIRMING_BUCKETS : lasting;
    const calm = buckets(rule.resolveAfter ?? aWhile);

    this.rule = rule;
    this.selects = selector(rule.match, rule.labels);
    this.detectors = new Detectors({ ...rule, timeZone, holidays }, settings);
    this.trends = rule.limit && new Trends(rule.limit, step);
    this.silentAfter = rule.silence === undefined ? Infinity : buckets(rule.silence);
    this.staleAfter = Math.max(calm, buckets(HOUR));
    this.expiresAfter = buckets(
      Math.max(rule.expireAfter ?? settings.expireAfter, 2 * (rule.silence ?? 0)),
    );
    this.opensAfter = { deviation: lasting, silence: 1, peer: confirmed, limit: confirmed };
    // One observation between two silences is no recovery.
    const heard = Math.min(calm, this.silentAfter + 1);
    this.closesAfter = { deviation: calm, silence: heard, peer: calm, limit: calm };
    this.groupWithin = rule.groupWithin ?? aWhile;
    this.#zone = timeZone === undefined ? undefined : new WallClock(timeZone);
  }

  measureOf(preferred: Measure = 'mean'): Measure {
    const { type, aggregate } = this.rule;
    if (type === 'counter') return type;
    return aggregate ?? (type === 'gauge' && preferred === 'counter' ? 'last' : preferred);
  }

  /** Equal for the series that may share an incident, under whichever rule. */
  groupOf({ name, labels }: Identity): string {
    const groupBy = this.rule.groupBy?.toSorted();
    return JSON.stringify(groupBy?.map((label) => [label, labelOf(labels, label)]) ?? name);
  }

  /** Equal for the series that are compared with each other. */
  peersOf({ name, labels }: Identity): string | undefined {
    const { peers } = this.rule;
    if (peers === undefined || labelOf(labels, peers) === undefined) return undefined;
    return JSON.stringify([name, Object.entries(labels).filter(([label]) => label !== peers)]);
  }

  /** Milliseconds into the week on the rule's wall clock. */
  timeOfWeek(time: number): number {
    const wall = this.#zone?.toWall(time) ?? time;
    return wall - Math.floor(wall / WEEK) * WEEK;
  }
}
