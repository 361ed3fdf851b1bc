import { type BucketOwner, type Keeping, keepingOf, NO_BUCKET } from './buckets.js';
import type { Measure, SeriesView } from './hooks.js';
import type { Identity } from './labels.js';
import type { Policy } from './policy.js';
import type { Feedback, IncidentKind, SeriesLabels } from './types.js';

/** What one bucket showed of a series that departs. A score of 1 is the threshold. */
export interface Evidence {
  readonly score: number;
  readonly direction: 'up' | 'down';
  readonly value: number;
  readonly expected: number;
  readonly lower: number;
  readonly upper: number;
  /** When a limit will be reached. */
  readonly expectedAt?: number;
}

/** One series' departure of one kind, from its first bucket until it is over. */
export interface Episode {
  start: number;
  /** The end of the last departing bucket. */
  end: number;
  /** Until it opens: the departing buckets, less the calm ones between them. */
  held: number;
  /** The calm buckets since the last departing one. */
  calm: number;
  /** How far from the expected value it began, with its sign. */
  readonly firstGap: number;
  readonly beganFaint: boolean;
  /** The worst bucket, with the highest score of any. For a limit, the latest bucket. */
  evidence: Evidence;
  incident?: string | undefined;
  feedback?: Feedback | undefined;
  /** It opens nothing, since it is expected or another incident tells of it. */
  isDismissed?: boolean;
}

/** A time of the week at which a user has called a departure expected. */
export interface Excuse {
  readonly incident: string;
  readonly kind: IncidentKind;
  readonly direction: 'up' | 'down';
  readonly from: number;
  readonly length: number;
  readonly gap: number;
}

export const GONE = -1;

/** All that the alerter knows of one series. */
export class Series implements SeriesView, BucketOwner {
  readonly key: string;
  readonly name: string;
  readonly labels: SeriesLabels;
  readonly policy: Policy;
  readonly measure: Measure;
  /** The measure that its source asked for, which a rule may override. */
  readonly preferred: Measure | undefined;
  readonly keeping: Keeping;
  /** Equal among its peers, if it has any. */
  readonly peers: string | undefined;
  /** Where its detector's state is, or GONE. */
  slot: number;
  head = NO_BUCKET;
  cursor = NO_BUCKET;
  total = Number.NaN;
  totalTime = Number.NaN;
  fractions = 0;

  /** The bucket from which it is watched. It is Infinity while its observations are all ahead. */
  first = Infinity;
  /** Whether it began to be watched part of the way into that bucket. */
  beganLate = false;
  /** The buckets that had an observation, and the empty ones since the last of them. */
  heard = 0;
  idle = 0;
  /** The number of buckets that the detector has learned, and the last of them. */
  learned = 0;
  lastLearned = -Infinity;

  time = Number.NaN;
  value = Number.NaN;
  expected = Number.NaN;
  lower = Number.NaN;
  upper = Number.NaN;
  score = Number.NaN;

  /** Its last distance from its peers' median, and the mean size and count of that one's moves. */
  peerGap = Number.NaN;
  peerNoise = Number.NaN;
  peerMoves = 0;
  trend: Float64Array | undefined;
  episodes: Partial<Record<IncidentKind, Episode | undefined>> | undefined;
  excuses: readonly Excuse[] | undefined;

  /** Whether the detector's state or the trend, and anything else, changed since the last checkpoint. */
  modelChanged = true;
  statusChanged = true;

  constructor(key: string, identity: Identity, policy: Policy, preferred?: Measure) {
    this.key = key;
    this.name = identity.name;
    this.labels = identity.labels;
    this.policy = policy;
    this.preferred = preferred;
    this.measure = policy.measureOf(preferred);
    this.keeping = keepingOf(this.measure);
    this.peers = policy.peersOf(identity);
    this.slot = policy.detectors.take();
    this.trend = policy.trends?.newState();
  }

  /** Whether its value grows with the time that a bucket was watched. */
  get isAdditive(): boolean {
    return this.measure === 'sum' || this.measure === 'count';
  }
}
