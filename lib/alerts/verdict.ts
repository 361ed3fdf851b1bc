import { mismatch } from '../core/errors.js';
import { teach } from './feedback.js';
import type { AlerterState } from './state.js';

/** Applies a user's verdict to an incident and to all its series. */
export function giveVerdict(
  { incidents, table }: AlerterState,
  id: unknown,
  verdict: unknown,
): void {
  const record = typeof id === 'string' ? incidents.get(id) : undefined;
  if (!record) throw mismatch('INVALID_INPUT', 'id', 'that of an open or recent incident', id);
  if (verdict !== 'expected' && verdict !== 'real') {
    throw mismatch('INVALID_INPUT', 'verdict', "'expected' or 'real'", verdict);
  }
  record.feedback = verdict;
  incidents.touch(record);
  for (const member of record.members.values()) {
    if (verdict === 'expected') incidents.release(record, member.key);
    const series = table.get(member.key);
    if (!series) continue;
    teach(series, record, verdict, member);
    const episode = series.episodes?.[record.kind];
    if (episode?.incident !== record.id) continue;
    // What is called real after all, and still goes on, opens a new incident.
    if (verdict === 'real' && episode.isDismissed) episode.incident = undefined;
    episode.feedback = verdict;
    episode.isDismissed = verdict === 'expected';
    series.statusChanged = true;
  }
}
