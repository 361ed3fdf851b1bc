// What an alerter saves: a row of parts, each a snapshot of its own, so that none takes long to make.
// A whole state is the head, the series, the incidents and an end that counts the parts.
import { writeSnapshot } from '../core/snapshot.js';
import type { SavedState } from '../core/state.js';
import type { SavedBlackouts } from './blackouts.js';
import type { SavedBucket } from './buckets.js';
import type { Measure } from './hooks.js';
import type { IncidentRecord, Member } from './incident-record.js';
import type { Series } from './series.js';
import { type SavedSettings, savedSettings } from './settings.js';
import type { AlerterState, Clock, Counters } from './state.js';
import type { SavedTrend } from './trend.js';

export const VERSION = 1;
const SERIES_PER_PART = 32;
const MEMBERS_PER_PART = 128;

export const STATUS_NUMBERS = [
  'total',
  'totalTime',
  'fractions',
  'first',
  'heard',
  'idle',
  'learned',
  'lastLearned',
  'time',
  'value',
  'expected',
  'lower',
  'upper',
  'score',
  'peerGap',
  'peerNoise',
  'peerMoves',
] as const;

export interface SavedIdentity {
  readonly key: string;
  readonly measure: Measure;
  readonly preferred: Measure | undefined;
}

export interface SavedStatus extends Pick<Series, 'beganLate' | 'episodes' | 'excuses'> {
  readonly buckets: readonly SavedBucket[];
}

export interface SavedStatuses {
  /** The names of the numbers, which follow in this order for one series after the other. */
  readonly names: readonly string[];
  readonly numbers: Float64Array;
  readonly rest: readonly SavedStatus[];
}

export type SavedMember = Omit<Member, 'name' | 'labels'>;

export interface SavedIncident {
  readonly record: Omit<IncidentRecord, 'members' | 'active'>;
  readonly size: number;
  /** The members from the `from`th on. A large incident has several of these. */
  readonly from: number;
  readonly members: readonly SavedMember[];
}

export interface HeadPart {
  readonly part: 'head';
  readonly settings: SavedSettings;
  readonly clock: Clock;
  readonly counters: Counters;
  readonly blackouts: SavedBlackouts;
}

export interface SeriesPart {
  readonly part: 'series';
  readonly series: readonly SavedIdentity[];
  readonly status: SavedStatuses;
  readonly models: SavedState;
  readonly trends: readonly (SavedTrend | undefined)[];
}

export type Part =
  | HeadPart
  | SeriesPart
  | { readonly part: 'incidents'; readonly incidents: readonly SavedIncident[] }
  | { readonly part: 'end'; readonly parts: number };

type BucketsOf = (series: Series) => SavedBucket[];

export function writePart<Saved extends { readonly part: string }>(part: Saved): Uint8Array {
  return writeSnapshot('alerter', { version: VERSION, ...part });
}

export function writeHead({ settings, clock, counters, blackouts }: AlerterState): Uint8Array {
  const saved = { settings: savedSettings(settings), blackouts: blackouts.save() };
  return writePart({ part: 'head', clock, counters, ...saved });
}

function identitiesOf(all: readonly Series[]): SavedIdentity[] {
  return all.map(({ key, measure, preferred }) => ({ key, measure, preferred }));
}

export function statusOf(all: readonly Series[], bucketsOf: BucketsOf): SavedStatuses {
  const numbers = new Float64Array(all.length * STATUS_NUMBERS.length);
  let next = 0;
  const rest = all.map((series) => {
    for (const name of STATUS_NUMBERS) numbers[next++] = series[name];
    const { beganLate, episodes, excuses } = series;
    return { beganLate, episodes, excuses, buckets: bucketsOf(series) };
  });
  return { names: STATUS_NUMBERS, numbers, rest };
}

function modelsOf(all: readonly Series[]): Pick<SeriesPart, 'models' | 'trends'> {
  const { layout } = all[0].policy.detectors;
  const models = layout.allocate(all.length);
  for (const [index, { policy, slot }] of all.entries()) {
    layout.save(policy.detectors.record(slot), models, index);
  }
  return { models, trends: all.map(({ policy, trend }) => trend && policy.trends?.save(trend)) };
}

export function* piecesOf(incident: IncidentRecord): Iterable<SavedIncident> {
  const { members: all, active: _, ...record } = incident;
  let members: SavedMember[] = [];
  let from = 0;
  for (const { key, measure, start, end, evidence, isActive } of all.values()) {
    members.push({ key, measure, start, end, evidence, isActive });
    if (members.length < MEMBERS_PER_PART && from + members.length < all.size) continue;
    yield { record, size: all.size, from, members };
    from += members.length;
    members = [];
  }
}

function* bodyParts(
  all: readonly Series[],
  records: readonly IncidentRecord[],
  bucketsOf: BucketsOf,
): Iterable<Part> {
  for (let from = 0; from < all.length; from += SERIES_PER_PART) {
    const some = all.slice(from, from + SERIES_PER_PART);
    const status = statusOf(some, bucketsOf);
    yield { part: 'series', series: identitiesOf(some), status, ...modelsOf(some) };
  }
  let incidents: SavedIncident[] = [];
  let members = 0;
  for (const record of records) {
    for (const piece of piecesOf(record)) {
      incidents.push(piece);
      members += piece.members.length;
      if (members < MEMBERS_PER_PART) continue;
      yield { part: 'incidents', incidents };
      [incidents, members] = [[], 0];
    }
  }
  if (incidents.length > 0) yield { part: 'incidents', incidents };
}

/** The head and the lists of series and incidents are as of now, and the rest as of its making. */
export function saveParts(
  state: AlerterState,
  bucketsOf: BucketsOf = (series) => state.table.buckets.save(series),
): Generator<Uint8Array, void, void> {
  const head = writeHead(state);
  const body = bodyParts([...state.table.all()], state.incidents.all(), bucketsOf);
  return (function* (): Generator<Uint8Array, void, void> {
    yield head;
    let parts = 1;
    for (const part of body) {
      parts++;
      yield writePart(part);
    }
    yield writePart({ part: 'end', parts });
  })();
}
