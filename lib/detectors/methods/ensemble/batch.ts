import type { Context } from '../../../core/context.js';
import type { DetectedEvent, EventKind } from '../../../core/detection.js';
import { lowerBound } from '../../../core/search.js';
import { readSeries } from '../../../core/series.js';
import { toPositions, toRows, withoutMissing } from '../../../time/timeline.js';
import { RowMap } from '../../engine/rows.js';
import { readsTimes, runMethod } from '../../engine/run.js';
import { runsOver } from '../../engine/runs.js';
import type { CalendarOptions, Findings, Observations } from '../../method.js';
import { consensusOf, ensembleScore, type Voting } from './voting.js';

/** For each score, the share of the others that are lower. Methods' scores have no common scale. */
function percentiles(scores: Float64Array): Float64Array {
  const sorted = scores.filter((score) => !Number.isNaN(score)).sort();
  return scores.map((score) => {
    return Number.isNaN(score) ? score : lowerBound(sorted, score) / sorted.length;
  });
}

/** Adds one to each row that has a flag within `tolerance` rows. */
function castVotes(votes: Uint8Array, flags: Uint8Array, tolerance: number): void {
  let next = 0;
  for (let row = flags.indexOf(1); row >= 0; row = flags.indexOf(1, row + 1)) {
    const last = Math.min(votes.length - 1, row + tolerance);
    for (next = Math.max(next, row - tolerance); next <= last; next++) votes[next]++;
  }
}

/** Looks up the kind of a member's event by its rows, which must be asked for in rising order. */
function kindsOf(
  events: readonly DetectedEvent[],
  otherwise: EventKind,
): (start: number, end: number) => EventKind {
  let next = 0;
  return (start, end) => {
    while (next < events.length && events[next].end < start) next++;
    return next < events.length && events[next].start <= end ? events[next].kind : otherwise;
  };
}

/** A member's results at the ensemble's positions. One that follows seasons is given the times. */
function runMember(
  { method, options }: Voting['members'][number],
  { columns: [values], times, timeZone, holidays }: Observations,
  context: Context,
): Findings & { events: DetectedEvent[] } {
  const request = { method: method.name, options };
  if (!times || !(method.seesGaps || readsTimes(method, options, context))) {
    return runMethod(method, { ...request, series: readSeries(values) }, context);
  }
  const own: CalendarOptions = options;
  const calendar = { timeZone: own.timeZone ?? timeZone, holidays: own.holidays ?? holidays };
  const timed = withoutMissing({ length: values.length, positions: undefined }, [times]);
  const series = readSeries({
    values: toPositions(timed, values),
    times: toPositions(timed, times),
  });
  const { scores, flags, events } = runMethod(method, { ...request, ...calendar, series }, context);
  const map = new RowMap(timed, undefined);
  const placed = events.map((event) => map.event(event));
  return { scores: toRows(timed, scores), flags: toRows(timed, flags), events: placed };
}

export function voteOnWhole(
  observations: Observations,
  { members, votes: needed, tolerance }: Voting,
  context: Context,
): Findings {
  const [values] = observations.columns;
  const votes = new Uint8Array(values.length);
  const anyFlag = new Uint8Array(values.length);
  const ranks = new Float64Array(values.length);
  const ranked = new Uint8Array(values.length);
  const voters = members.map(({ method, options }, index) => {
    const { scores, flags, events } = context.progress.stage(
      index / members.length,
      (index + 1) / members.length,
      () => runMember({ method, options }, observations, context),
    );
    castVotes(votes, flags, tolerance);
    percentiles(scores).forEach((rank, row) => {
      anyFlag[row] |= flags[row];
      if (Number.isNaN(rank)) return;
      ranks[row] += rank;
      ranked[row]++;
    });
    return { name: method.name, flags, kindAt: kindsOf(events, method.kind ?? 'anomaly') };
  });

  // Votes count only where some member points, or the rows around a spike would score as high.
  const scores = ranks.map((sum, row) =>
    ensembleScore(anyFlag[row] * votes[row], sum / ranked[row], members.length),
  );
  const flags = votes.map((count, row) => (count >= needed ? anyFlag[row] : 0));
  const flagged = scores.map((score, row) => (flags[row] ? score : 0));
  const events = runsOver(flagged, 0, tolerance + 1).map(({ start, end, peak }) => {
    const [from, to] = [Math.max(0, start - tolerance), end + tolerance];
    const agreeing = voters.filter((voter) => voter.flags.subarray(from, to + 1).includes(1));
    const consensus = consensusOf(
      agreeing.map(({ name, kindAt }) => ({ name, kind: kindAt(from, to) })),
    );
    return { ...consensus, start, end, peak, score: scores[peak] };
  });
  return { scores, flags, events };
}
