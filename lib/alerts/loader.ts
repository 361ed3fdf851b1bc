// Puts an alerter's state together from saved parts. The rules may differ from those that it was
// saved under: a series keeps what it has learned as long as it is measured in the same way.
import { mismatch } from '../core/errors.js';
import { optionRecord } from '../core/options.js';
import { damagedSnapshot, knownVersion, readSnapshot, savedDoubles } from '../core/snapshot.js';
import type { StateLayout } from '../core/state.js';
import { formatDuration } from '../time/duration.js';
import { KINDS } from './episodes.js';
import type { IncidentRecord, Member } from './incident-record.js';
import { type Identity, identityOf, labelsOption, seriesKey } from './labels.js';
import { isAggregate } from './rules.js';
import {
  type HeadPart,
  type Part,
  type SavedIdentity,
  type SavedIncident,
  type SavedMember,
  type SavedStatuses,
  type SeriesPart,
  STATUS_NUMBERS,
  VERSION,
} from './saved.js';
import type { Evidence, Series } from './series.js';
import { readSettings, type Settings } from './settings.js';
import { AlerterState, LAST_TIME } from './state.js';

export type LoadModel = ReturnType<StateLayout['loader']>;

function check(isSound: boolean, what: string): void {
  if (!isSound) throw damagedSnapshot(`${what} is not as it was saved`);
}

function checkNumbers<Saved>(saved: Saved, names: readonly (keyof Saved & string)[]): void {
  for (const name of names) check(typeof saved[name] === 'number', name);
}

function checkEvidence(evidence: Evidence): void {
  checkNumbers(evidence, ['score', 'value', 'expected', 'lower', 'upper']);
}

function checkKey(key: string): Identity {
  const identity = identityOf(key);
  check(seriesKey(identity.name, identity.labels) === key, 'the key of a series');
  return identity;
}

function memberFrom(saved: SavedMember): Member {
  checkNumbers(saved, ['start', 'end']);
  checkEvidence(saved.evidence);
  const { key, measure, start, end, evidence, isActive } = saved;
  const { name, labels } = checkKey(key);
  return { key, name, labels, measure, start, end, evidence, isActive };
}

export class Loader {
  /** The numbers of the buckets that were open. */
  readonly openBuckets = new Set<number>();
  /** The series that did not fit the rules or `maxSeries`. */
  readonly dropped = new Set<string>();
  readonly #overrides: Record<string, unknown>;
  readonly #pieces = new Map<string, SavedIncident[]>();
  #state: AlerterState | undefined;
  #parts = 0;
  #hasEnded = false;

  constructor(options: unknown) {
    const given = Object.entries(optionRecord(options));
    this.#overrides = Object.fromEntries(given.filter(([, value]) => value !== undefined));
    // Here, so that a bad option is not taken for damage.
    readSettings(this.#overrides);
  }

  get state(): AlerterState {
    if (!this.#state) throw damagedSnapshot('it is empty');
    return this.#state;
  }

  /** The head must come first. */
  add(bytes: Uint8Array): void {
    const saved = readSnapshot('alerter', bytes, (body) => {
      knownVersion('an alerter', VERSION, body.version);
      const part = body as unknown as Part;
      check(
        !this.#hasEnded && (part.part === 'head') === (this.#parts === 0),
        'the order of parts',
      );
      if (part.part === 'head') return this.#loadHead(part);
      if (part.part === 'series') {
        this.addSeries(part, this.state.table.layout.loader(part.models, part.series.length));
      } else if (part.part === 'incidents') this.#keepPieces(part.incidents);
      else {
        check(part.parts === this.#parts, 'the number of parts');
        this.#hasEnded = true;
      }
      return undefined;
    });
    this.#parts++;
    if (saved && saved.step !== this.#state?.settings.step) {
      const expected = `${formatDuration(saved.step)}, the step of the snapshot`;
      throw mismatch('INVALID_OPTION', 'option step', expected, this.#overrides.step);
    }
  }

  /** `load` fills the detector of each. */
  addSeries(part: Pick<SeriesPart, 'series' | 'status' | 'trends'>, load: LoadModel): void {
    for (const [index, identity] of part.series.entries()) {
      const series = this.#admit(identity);
      if (!series) continue;
      this.#loadStatus(series, part.status, index);
      const { policy, slot, learned: rows, time: latestTime } = series;
      load(index, policy.detectors.record(slot), () => ({ rows, latestTime, recent: [] }));
      check(policy.detectors.accepts(slot), 'the state of a series');
      const trend = part.trends[index];
      if (trend) policy.trends?.load(trend, series.trend as Float64Array);
      series.modelChanged = false;
    }
  }

  /** State that was kept by key has no end. */
  finish(needsEnd: boolean): AlerterState {
    const { state } = this;
    if (needsEnd && !this.#hasEnded) throw damagedSnapshot('it is truncated');
    const records = [...this.#pieces.values()].map(joinPieces);
    state.incidents.load(records);
    for (const record of records) if (record.resolved === undefined) releaseOrphans(state, record);
    for (const series of state.table.all()) dropStrayEpisodes(state, series);
    return state;
  }

  /** Returns the settings as they were saved. */
  #loadHead({ settings: given, clock, counters, blackouts }: HeadPart): Settings {
    const saved = readSettings({ ...given, backend: 'ts' });
    const changesClock = (this.#overrides.clock ?? saved.clock) !== saved.clock;
    const delay = changesClock ? undefined : saved.delay;
    const state = new AlerterState(readSettings({ ...given, delay, ...this.#overrides }));
    const names = Object.keys(state.counters) as (keyof typeof counters)[];
    checkNumbers(counters, names);
    for (const name of names) state.counters[name] = counters[name];
    checkNumbers(clock, ['now', 'next', 'earliest']);
    const { now, next, earliest } = clock;
    const hasStarted = Number.isInteger(next) && Math.abs(now) <= LAST_TIME;
    const isSound = hasStarted ? Math.abs(next * saved.step) <= 2 * LAST_TIME : Number.isNaN(next);
    check(isSound && earliest >= -LAST_TIME, 'the clock');
    Object.assign(state.clock, hasStarted ? { now, next } : { earliest });
    state.blackouts.load(blackouts);
    this.#state = state;
    return saved;
  }

  #admit({ key, measure, preferred }: SavedIdentity): Series | undefined {
    const { table } = this.state;
    check(
      preferred === undefined || preferred === 'counter' || isAggregate(preferred),
      'a measure',
    );
    const isSame = table.policyOf(checkKey(key)).measureOf(preferred) === measure;
    const series = isSame ? table.admit(key, preferred) : undefined;
    if (!series) this.dropped.add(key);
    return series;
  }

  #loadStatus(series: Series, { names, numbers, rest }: SavedStatuses, index: number): void {
    const status = rest[index];
    savedDoubles(numbers, 'numbers', rest.length * STATUS_NUMBERS.length);
    for (const [i, name] of STATUS_NUMBERS.entries()) {
      check(names[i] === name, name);
      series[name] = numbers[index * STATUS_NUMBERS.length + i];
    }
    check(series.idle >= 0, 'idle');
    series.beganLate = status.beganLate === true;
    for (const kind of KINDS) {
      const episode = status.episodes?.[kind];
      if (episode === undefined) continue;
      checkNumbers(episode, ['start', 'end', 'held', 'calm', 'firstGap']);
      checkEvidence(episode.evidence);
      series.episodes ??= {};
      series.episodes[kind] = episode;
    }
    series.excuses = status.excuses?.map((excuse) => {
      checkNumbers(excuse, ['from', 'length', 'gap']);
      return excuse;
    });
    for (const bucket of status.buckets) {
      checkNumbers(bucket, ['count', 'total', 'low', 'high', 'firstTime', 'lastTime']);
      const { number, samples = [] } = bucket;
      check(Number.isSafeInteger(number) && samples.every(Number.isFinite), 'a bucket');
      this.openBuckets.add(number);
    }
    this.state.table.buckets.load(series, status.buckets);
    series.statusChanged = false;
  }

  #keepPieces(pieces: readonly SavedIncident[]): void {
    for (const piece of pieces) {
      const { record } = piece;
      checkNumbers(record, ['start', 'end', 'severity']);
      const texts = [record.id, record.group, record.text ?? ''];
      check(
        KINDS.includes(record.kind) && texts.every((t) => typeof t === 'string'),
        'an incident',
      );
      const labels = labelsOption.read(record.labels, 'labels');
      const kept = this.#pieces.get(record.id) ?? [];
      kept.push({
        ...piece,
        record: { ...record, labels },
        members: piece.members.map(memberFrom),
      });
      this.#pieces.set(record.id, kept);
    }
  }
}

function joinPieces(pieces: SavedIncident[]): IncidentRecord {
  const all = pieces.sort((a, b) => a.from - b.from).flatMap(({ members }) => members as Member[]);
  const members = new Map(all.map((member) => [member.key, member]));
  check(members.size > 0 && members.size === pieces[0].size, 'the series of an incident');
  return { ...pieces[0].record, members, active: all.filter(({ isActive }) => isActive).length };
}

/** A series that was dropped on the way in cannot recover by itself. */
function releaseOrphans({ table, incidents }: AlerterState, record: IncidentRecord): void {
  if (record.text !== undefined) return;
  for (const { key, isActive } of record.members.values()) {
    const isFollowed = table.get(key)?.episodes?.[record.kind]?.incident === record.id;
    if (isActive && !isFollowed) incidents.release(record, key);
  }
  if (record.active === 0) incidents.touch(record);
}

function dropStrayEpisodes({ incidents }: AlerterState, series: Series): void {
  for (const episode of Object.values(series.episodes ?? {})) {
    if (episode?.incident === undefined || episode.isDismissed) continue;
    if (!incidents.get(episode.incident)?.members.has(series.key)) episode.incident = undefined;
  }
}
