// When a series' departure opens an incident, and when it is over. The two tests differ, so that a
// series that flaps makes one incident.
import { isExcused, outgrows, teach } from './feedback.js';
import { gapOf, type IncidentRecord } from './incident-record.js';
import { type Candidate, type Incidents, worseOf } from './incidents.js';
import type { Episode, Evidence, Series } from './series.js';
import type { IncidentKind } from './types.js';

export const KINDS: readonly IncidentKind[] = ['deviation', 'silence', 'peer', 'limit'];

/** A host that leaves its own past and its peers at once makes one incident, as a peer. */
function isNewBesidePeers({ series, kind, episode }: Candidate): boolean {
  const peer = series.episodes?.peer;
  if (kind !== 'deviation' || !peer || peer.calm > 0) return true;
  if (Math.abs(peer.start - episode.start) > series.policy.groupWithin) return true;
  if (peer.incident !== undefined) episode.isDismissed = true;
  return false;
}

/**
 * A count that stops is silent, and its zeros depart as well. Whichever opens first tells of the
 * outage, and the other opens only if it outlasts that.
 */
function isSameOutage({ series, kind, episode }: Candidate): boolean {
  const { silence, deviation, peer } = series.episodes ?? {};
  if (!series.isAdditive || !silence || kind === 'limit') return false;
  if (kind === 'silence') {
    return [deviation, peer].some((one) => one?.incident !== undefined && one.end > silence.start);
  }
  const isSilent = silence.incident !== undefined || silence.calm === 0;
  return isSilent && episode.evidence.direction === 'down';
}

function newEpisode(evidence: Evidence, start: number, end: number): Episode {
  const { value, expected, lower, upper } = evidence;
  // A small shift is often found on the point whose noise carries it just out of the band.
  const halfBand = value > expected ? upper - expected : expected - lower;
  const beganFaint = Math.abs(value - expected) <= 1.5 * halfBand;
  return { start, end, held: 0, calm: 0, firstGap: value - expected, beganFaint, evidence };
}

export class Episodes {
  #candidates: Candidate[] = [];
  readonly #incidents: Incidents;

  constructor(incidents: Incidents) {
    this.#incidents = incidents;
  }

  /** The series departed from `start` to `end`. */
  depart(series: Series, kind: IncidentKind, evidence: Evidence, start: number, end: number): void {
    const known = series.episodes?.[kind];
    if (known?.isDismissed) {
      const { direction } = known.evidence;
      const isMore = outgrows(kind, evidence, { direction, gap: gapOf(known.evidence) });
      if (known.feedback === undefined || !isMore) {
        known.end = end;
        known.calm = 0;
        return;
      }
      this.end(series, kind);
    }
    series.episodes ??= {};
    series.episodes[kind] ??= newEpisode(evidence, start, end);
    const episode = series.episodes[kind];
    const isFresh = episode.held === 0;
    if (isFresh) episode.start = start;
    episode.evidence = isFresh ? evidence : worseOf(kind, episode.evidence, evidence);
    episode.end = end;
    episode.held++;
    episode.calm = 0;
    const record = this.#recordOf(episode);
    if (record) this.#incidents.update(record, series.key, end, evidence);
    else if (episode.held >= series.policy.opensAfter[kind] && !isExcused(series, kind, episode)) {
      this.#candidates.push({ series, kind, episode });
    }
  }

  /** The series did not depart. If it `lingers`, it is not clearly back to normal either. */
  rest(series: Series, kind: IncidentKind, lingers = false): void {
    const episode = series.episodes?.[kind];
    if (!episode) return;
    episode.calm++;
    const hasOpened = episode.incident !== undefined || episode.isDismissed;
    if (!hasOpened) episode.held = Math.max(0, episode.held - 1);
    const isOver = hasOpened ? episode.calm >= series.policy.closesAfter[kind] : episode.held === 0;
    if (isOver && !lingers) this.end(series, kind);
  }

  end(series: Series, kind: IncidentKind): void {
    const { episodes } = series;
    const episode = episodes?.[kind];
    if (!episodes || !episode) return;
    const { incident: id, feedback, isDismissed } = episode;
    const record = isDismissed ? undefined : this.#recordOf(episode);
    if (record) this.#incidents.release(record, series.key);
    // A verdict that came while it lasted is for all of it.
    if (id !== undefined && feedback) teach(series, { id, kind }, feedback, episode);
    episodes[kind] = undefined;
    if (KINDS.every((other) => !episodes[other])) series.episodes = undefined;
    series.statusChanged = true;
  }

  endAll(series: Series): void {
    for (const kind of KINDS) this.end(series, kind);
  }

  /** A muted series leaves its incidents. If it departs after the mute, that is a new one. */
  mute(series: Series): void {
    for (const kind of KINDS) {
      const episode = series.episodes?.[kind];
      if (!episode || episode.isDismissed) continue;
      const record = this.#recordOf(episode);
      this.end(series, kind);
      if (record?.active === 0) record.muted = true;
    }
  }

  /** The episodes that have lasted long enough since the last call. */
  *takeCandidates(): Iterable<Candidate> {
    const candidates = this.#candidates;
    this.#candidates = [];
    for (const candidate of candidates) {
      if (isSameOutage(candidate)) candidate.episode.held = 0;
      else if (isNewBesidePeers(candidate)) yield candidate;
    }
  }

  #recordOf({ incident }: Episode): IncidentRecord | undefined {
    return incident === undefined ? undefined : this.#incidents.get(incident);
  }
}
