// What a user's verdict on an incident teaches its series.
import { MINUTE, WEEK } from '../time/duration.js';
import { gapOf, type IncidentRecord } from './incident-record.js';
import type { Episode, Evidence, Excuse, Series } from './series.js';
import type { Feedback, IncidentKind } from './types.js';

const MOST_EXCUSES = 16;
/** An expected departure may come this much earlier or later, and be this many times its size. */
const SLACK = 15 * MINUTE;
const GROWTH = 2;

type Departure = Pick<Episode, 'start' | 'end' | 'evidence'>;

/** A deviation is the detector's to learn. For the other kinds, the series keeps the time of week. */
export function teach(
  series: Series,
  { id, kind }: Pick<IncidentRecord, 'id' | 'kind'>,
  verdict: Feedback,
  { start, end, evidence }: Departure,
): void {
  const { policy } = series;
  const { direction, value, expected } = evidence;
  if (kind === 'deviation') {
    policy.detectors.teach(series.slot, verdict, { start, end, direction, value, expected });
    series.modelChanged = true;
    return;
  }
  const excuses = series.excuses?.filter(({ incident }) => incident !== id) ?? [];
  if (verdict === 'expected') {
    const from = policy.timeOfWeek(start - SLACK);
    const length = end - start + 2 * SLACK;
    excuses.push({ incident: id, kind, direction, from, length, gap: gapOf(evidence) });
  }
  series.excuses = excuses.slice(-MOST_EXCUSES);
  series.statusChanged = true;
}

/** Whether a departure is more than the one that was called expected. */
export function outgrows(
  kind: IncidentKind,
  evidence: Evidence,
  expected: Pick<Excuse, 'direction' | 'gap'>,
): boolean {
  if (evidence.direction !== expected.direction) return true;
  return (kind === 'peer' || kind === 'deviation') && gapOf(evidence) > GROWTH * expected.gap;
}

export function isExcused(series: Series, kind: IncidentKind, episode: Episode): boolean {
  if (!series.excuses) return false;
  const { evidence, end } = episode;
  const now = series.policy.timeOfWeek(end);
  return series.excuses.some(
    (excuse) =>
      excuse.kind === kind &&
      (now - excuse.from + WEEK) % WEEK <= excuse.length &&
      !outgrows(kind, evidence, excuse),
  );
}
