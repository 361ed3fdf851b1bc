import type { BackendName } from '../../../core/context.js';
import { mismatch } from '../../../core/errors.js';
import { createTrack } from '../../engine/scan.js';
import type { Scanner, Track } from '../../method.js';
import { type Ballot, ensembleScore, verdictOf } from './ballot.js';

// The state begins with the rows for which the last event stays open. Each member then has the
// rows for which its vote still counts, the count, mean and variance of its scores, and its own state.
const OPEN_FOR = 0;
const VOTE_FOR = 0;
const COUNT = 1;
const MEAN = 2;
const VARIANCE = 3;
const HEADER = 4;
const MEMORY = 2000;

interface Seat {
  readonly at: number;
  readonly scanner: Scanner;
  readonly method: Ballot['members'][number]['method'];
}

/** Places a score among the member's earlier ones, from 0 to under 1, and then learns from it. */
function strangeness(state: Float64Array, at: number, score: number): number {
  const distance = score - state[at + MEAN];
  const deviation = Math.sqrt(state[at + VARIANCE]);
  const weight = 1 / Math.min(++state[at + COUNT], MEMORY);
  state[at + MEAN] += weight * distance;
  state[at + VARIANCE] = (1 - weight) * (state[at + VARIANCE] + weight * distance * distance);
  return deviation > 0 ? 0.5 + (0.499 * distance) / (2 * deviation + Math.abs(distance)) : 0.5;
}

function ownState(state: Float64Array, { at, scanner }: Seat): Float64Array {
  return state.subarray(at + HEADER, at + HEADER + scanner.stateSize);
}

/** A member's scores and flags at every row, though it may not be shown the missing ones. */
function scanMember(
  state: Float64Array,
  seat: Seat,
  values: Float64Array,
  backend: BackendName,
): Track {
  const shown = seat.method.seesGaps ? values : values.filter((value) => !Number.isNaN(value));
  const track = createTrack(shown.length, false, backend);
  if (shown.length > 0) seat.scanner.scan(ownState(state, seat), [shown], track);
  if (shown.length === values.length) return track;
  const full = createTrack(values.length, false, backend);
  for (let row = 0, next = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    full.scores[row] = track.scores[next];
    full.flags[row] = track.flags[next++];
  }
  return full;
}

export function votingScanner(
  { members, votes: needed, tolerance }: Ballot,
  backend: BackendName,
): Scanner {
  let stateSize = 1;
  const seats = members.map(({ method, options }, index): Seat => {
    if (!method.scanner) {
      throw mismatch(
        'INVALID_OPTION',
        `option methods, item ${index}`,
        'a method that can stream',
        method.name,
      );
    }
    const scanner = method.scanner(options, { backend, names: undefined });
    const at = stateSize;
    stateSize += HEADER + scanner.stateSize;
    return { at, scanner, method };
  });

  function countRow(
    state: Float64Array,
    tracks: readonly Track[],
    row: number,
    track: Track,
  ): void {
    let [votes, sum, scored, anyFlag] = [0, 0, 0, 0];
    for (let index = 0; index < seats.length; index++) {
      const { at } = seats[index];
      const { scores, flags } = tracks[index];
      anyFlag |= flags[row];
      state[at + VOTE_FOR] = flags[row] ? tolerance + 1 : Math.max(0, state[at + VOTE_FOR] - 1);
      if (state[at + VOTE_FOR] > 0) votes++;
      if (Number.isNaN(scores[row])) continue;
      sum += strangeness(state, at, scores[row]);
      scored++;
    }
    const score = ensembleScore(anyFlag * votes, sum / scored, seats.length);
    const flag = votes >= needed ? anyFlag : 0;
    track.scores[row] = score;
    track.flags[row] = flag;
    if (flag && state[OPEN_FOR] === 0) {
      const voters = seats.filter(({ at }) => state[at + VOTE_FOR] > 0);
      const verdict = verdictOf(
        voters.map(({ method }) => ({ name: method.name, kind: method.kind ?? 'anomaly' })),
      );
      track.events.push({ ...verdict, start: row, end: row, peak: row, score });
    }
    state[OPEN_FOR] = flag ? tolerance + 1 : Math.max(0, state[OPEN_FOR] - 1);
  }

  return {
    stateSize,
    lookback: 1,
    accepts: (state) =>
      seats.every((seat) => seat.scanner.accepts?.(ownState(state, seat)) !== false),
    scan(state, [values], track): void {
      const tracks = seats.map((seat) => scanMember(state, seat, values, backend));
      for (let row = 0; row < values.length; row++) {
        if (Number.isNaN(values[row])) [track.scores[row], track.flags[row]] = [Number.NaN, 0];
        else countRow(state, tracks, row, track);
      }
    },
  };
}
