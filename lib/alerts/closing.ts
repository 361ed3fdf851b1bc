// Closes one bucket for all series: takes their values, judges them, and tells what has changed.
import { matters } from '../detectors/effect-size.js';
import type { Finding, Track } from '../detectors/method.js';
import { NO_BUCKET } from './buckets.js';
import type { Selector } from './labels.js';
import { comparePeers } from './peers.js';
import type { Policy } from './policy.js';
import type { Evidence, Series } from './series.js';
import type { AlerterState } from './state.js';
import type { Notice } from './types.js';
import { every, type Work } from './work.js';

/** Silence has no size. It counts as three times the threshold. */
export const SILENCE: Evidence = {
  score: 3,
  direction: 'down',
  value: Number.NaN,
  expected: Number.NaN,
  lower: Number.NaN,
  upper: Number.NaN,
};

/** Copies the results of one scanned point into its series. */
export function noteScan(series: Series, track: Track, index: number): void {
  series.expected = track.expected[index];
  series.lower = track.lower[index];
  series.upper = track.upper[index];
  series.score = track.scores[index];
}

/** Hands a series' value for a bucket to its trend, and queues it for its detector. */
export function learn(series: Series, bucket: number, value: number, step: number): void {
  const { detectors, trends } = series.policy;
  detectors.queue(series.slot, value, bucket * step, series.fractions === 0);
  trends?.learn(series.trend as Float64Array, bucket, value);
  series.learned++;
  series.lastLearned = bucket;
  series.modelChanged = true;
}

/**
 * The detector's flag stays up for a while after a departure, and its slow averages for longer. So
 * a later bucket departs only if its own value is out of the band, or half as far out as the first.
 * A departure that began in or near the band shows in the averages alone, so there the score decides.
 */
function deviationOf(series: Series, finding: Finding | undefined): Evidence | undefined {
  const { lower, upper, policy } = series;
  const score = Math.max(1, series.score || 0);
  const value = finding?.value ?? series.value;
  const expected = finding?.expected ?? series.expected;
  const episode = series.episodes?.deviation;
  const goesOn = episode !== undefined && (value - expected) / episode.firstGap >= 0.5;
  const isOut = value > upper || value < lower;
  if (finding || ((isOut || goesOn) && matters(value, expected, policy.rule))) {
    const direction = finding?.direction ?? (value > expected ? 'up' : 'down');
    return { score, direction, value, expected, lower, upper };
  }
  return episode?.beganFaint && series.score >= 1 ? episode.evidence : undefined;
}

export class Closing {
  /** The next bucket in which anything can happen. */
  nextDue = Infinity;
  readonly #state: AlerterState;
  readonly #bucket: number;
  readonly #start: number;
  readonly #end: number;
  readonly #isMuted: Selector | undefined;
  readonly #isUnwatched: Selector | undefined;
  readonly #isCrowded: boolean;
  /** The series whose points wait for a scan, by rule. */
  readonly #queued = new Map<Policy, Series[]>();
  readonly #peers = new Map<string, Series[]>();
  readonly #expired: Series[] = [];
  #scans = 0;

  constructor(state: AlerterState, bucket: number) {
    this.#state = state;
    this.#bucket = bucket;
    this.#start = bucket * state.settings.step;
    this.#end = (bucket + 1) * state.settings.step;
    this.#isMuted = state.blackouts.mutedDuring(this.#start, this.#end);
    this.#isUnwatched = state.blackouts.unwatchedDuring(this.#start, this.#end);
    this.#isCrowded = state.table.isFull;
  }

  *run(): Work<Notice[]> {
    const { table, episodes, incidents, blackouts } = this.#state;
    const isDue = every(256);
    for (const series of table.all()) {
      const scans = this.#scans;
      this.#close(series);
      if (isDue() || this.#scans > scans) yield;
    }
    for (const policy of this.#queued.keys()) {
      this.#scan(policy);
      if (table.size > 64) yield;
    }
    for (const peers of this.#peers.values()) {
      yield* comparePeers(peers, (series, evidence) => {
        if (evidence) episodes.depart(series, 'peer', evidence, this.#start, this.#end);
        else episodes.rest(series, 'peer');
      });
      if (isDue()) yield;
    }
    for (const series of this.#expired) {
      this.#expire(series);
      if (isDue()) yield;
    }
    yield* incidents.admit(episodes.takeCandidates());
    blackouts.dropGapsBefore(this.#end);
    return yield* incidents.notices(this.#end);
  }

  #close(series: Series): void {
    const { buckets } = this.#state.table;
    const bucket = this.#bucket;
    // Buckets before this one were skipped as missing.
    while (buckets.earliest(series) < bucket) this.#takeBucket(series);
    const earliest = buckets.earliest(series);
    const hasData = earliest === bucket;
    // Backfill may have gone further than the clock.
    const due = Math.min(earliest, Math.max(series.first, series.lastLearned + 1));
    if (due < this.nextDue) this.nextDue = due;
    if (due === Infinity) this.#expired.push(series);
    if (due > bucket) return;

    series.statusChanged = true;
    const empty = series.isAdditive ? 0 : Number.NaN;
    const value = hasData ? this.#takeBucket(series) : empty;
    const isMuted = this.#isMuted?.(series);
    if (isMuted) this.#state.episodes.mute(series);
    if (isMuted || this.#isUnwatched?.(series)) {
      // The process behind a counter may have been down too.
      series.totalTime = Number.NaN;
      return;
    }
    if (!hasData && this.#isGone(series, ++series.idle)) {
      this.#expired.push(series);
      return;
    }
    this.#judgeSilence(series);
    const isPartFilled = series.isAdditive && series.beganLate && series.first === bucket;
    if (Number.isFinite(value) && !isPartFilled) this.#queue(series, value);
    else if (series.idle >= series.policy.staleAfter) this.#endStale(series);
  }

  /** Closes the series' earliest bucket, and gives its value. */
  #takeBucket(series: Series): number {
    const { buckets } = this.#state.table;
    const bucket = buckets.earliest(series);
    if (series.first > bucket) {
      series.first = bucket;
      series.beganLate = true;
    }
    series.statusChanged = true;
    series.heard++;
    series.idle = 0;
    return buckets.close(series);
  }

  /** A full table makes room by those that have been away for longer than they were here. */
  #isGone({ policy, heard, learned, isAdditive, episodes }: Series, idle: number): boolean {
    if (idle >= policy.expiresAfter) return true;
    if (!this.#isCrowded || episodes || policy.silentAfter < Infinity) return false;
    return idle >= Math.max(policy.staleAfter, heard, isAdditive ? learned - idle : learned);
  }

  #expire(series: Series): void {
    const { table, episodes, counters, listeners } = this.#state;
    episodes.endAll(series);
    for (const listener of listeners) listener.onExpire?.(series);
    counters.expired++;
    if (series.head === NO_BUCKET) table.remove(series);
    else table.renew(series);
  }

  /** What a series last showed is no ground for an incident once it has been away for long. */
  #endStale(series: Series): void {
    for (const kind of ['deviation', 'peer', 'limit'] as const) {
      this.#state.episodes.end(series, kind);
    }
  }

  #judgeSilence(series: Series): void {
    const { episodes, settings } = this.#state;
    if (series.idle < series.policy.silentAfter) episodes.rest(series, 'silence');
    else {
      const start = this.#end - series.idle * settings.step;
      episodes.depart(series, 'silence', SILENCE, start, this.#end);
    }
  }

  #queue(series: Series, value: number): void {
    const { policy } = series;
    if (!policy.detectors.canQueue(series.slot)) this.#scan(policy);
    series.time = this.#start;
    series.value = value;
    learn(series, this.#bucket, value, this.#state.settings.step);
    const queued = this.#queued.get(policy);
    if (queued) queued.push(series);
    else this.#queued.set(policy, [series]);
  }

  #scan(policy: Policy): void {
    const { episodes, listeners } = this.#state;
    const queued = this.#queued.get(policy) as Series[];
    const track = policy.detectors.scan();
    this.#scans++;
    const findings: Finding[] = [];
    for (const finding of track.events) findings[finding.at ?? finding.end] = finding;
    for (let i = 0; i < queued.length; i++) {
      const series = queued[i];
      noteScan(series, track, i);
      const isFlagged = policy.rule.deviation && track.flags[i] === 1;
      const evidence = isFlagged ? deviationOf(series, findings[i]) : undefined;
      if (evidence) episodes.depart(series, 'deviation', evidence, this.#start, this.#end);
      else episodes.rest(series, 'deviation', isFlagged);
      this.#judgeLimit(series);
      this.#gatherPeers(series);
      if (listeners.size > 0) for (const listener of listeners) listener.onBucket?.(series);
    }
    queued.length = 0;
  }

  #judgeLimit(series: Series): void {
    const { episodes, settings } = this.#state;
    const { value, trend, policy } = series;
    const { trends } = policy;
    const course = trends?.course(trend as Float64Array, this.#bucket, value, series.learned);
    if (!trends || !course?.isNear) {
      episodes.rest(series, 'limit', course !== undefined);
      return;
    }
    const { limit, direction, horizon } = trends;
    const evidence = {
      // From the threshold at the horizon to nine times it at the limit.
      score: course.left === 0 ? 9 : 9 / (1 + (8 * course.left) / horizon),
      direction,
      value,
      expected: limit,
      lower: direction === 'down' ? limit : Number.NaN,
      upper: direction === 'up' ? limit : Number.NaN,
      expectedAt: Math.round(this.#end + course.left * settings.step),
    };
    episodes.depart(series, 'limit', evidence, this.#start, this.#end);
  }

  #gatherPeers(series: Series): void {
    // The zeros of a host that has been taken away are not those of a peer.
    if (series.peers === undefined || series.idle >= series.policy.staleAfter) {
      this.#state.episodes.rest(series, 'peer');
      return;
    }
    const peers = this.#peers.get(series.peers);
    if (peers) peers.push(series);
    else this.#peers.set(series.peers, [series]);
  }
}
