import type { BackendName } from '../../../core/context.js';
import { mismatch } from '../../../core/errors.js';
import { float64, listLayout, StateLayout } from '../../../core/state.js';
import { createTrack } from '../../engine/scan.js';
import type { Scanner, Track } from '../../method.js';
import { consensusOf, ensembleScore, type Voting } from './voting.js';

const tallyLayout = new StateLayout('the tally of a member', 1, {
  /** The rows for which its vote still counts. */
  voteFor: float64(),
  // The moments of its scores.
  count: float64(),
  mean: float64(),
  variance: float64(),
});
const TALLY = tallyLayout.at;
const MEMORY = 2000;

interface Voter {
  /** Where its tally begins, which its own state follows. */
  readonly at: number;
  readonly scanner: Scanner;
  readonly method: Voting['members'][number]['method'];
}

/** Places a score among the member's earlier ones, from 0 to under 1, and then learns from it. */
function strangeness(state: Float64Array, at: number, score: number): number {
  const distance = score - state[at + TALLY.mean];
  const deviation = Math.sqrt(state[at + TALLY.variance]);
  const weight = 1 / Math.min(++state[at + TALLY.count], MEMORY);
  state[at + TALLY.mean] += weight * distance;
  state[at + TALLY.variance] =
    (1 - weight) * (state[at + TALLY.variance] + weight * distance * distance);
  return deviation > 0 ? 0.5 + (0.499 * distance) / (2 * deviation + Math.abs(distance)) : 0.5;
}

function ownState(state: Float64Array, { at, scanner }: Voter): Float64Array {
  return state.subarray(at + tallyLayout.size, at + tallyLayout.size + scanner.layout.size);
}

/** A member's scores and flags at every row, though it may not be shown the missing ones. */
function scanMember(
  state: Float64Array,
  voter: Voter,
  values: Float64Array,
  times: Float64Array,
  backend: BackendName,
): Track {
  const cuts = !voter.method.seesGaps && values.includes(Number.NaN);
  const cut = (all: Float64Array): Float64Array =>
    cuts ? all.filter((_, row) => !Number.isNaN(values[row])) : all;
  const shown = cut(values);
  const track = createTrack(shown.length, false, backend);
  if (shown.length > 0) voter.scanner.scan(ownState(state, voter), [shown], track, cut(times));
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
  { members, votes: needed, tolerance }: Voting,
  backend: BackendName,
): Scanner {
  const scanners = members.map(({ method, options }, index): Scanner => {
    if (!method.scanner) {
      throw mismatch(
        'INVALID_OPTION',
        `option methods, item ${index}`,
        'a method that can stream',
        method.name,
      );
    }
    return method.scanner(options, { backend, names: undefined });
  });
  const list = listLayout(
    'the members',
    scanners.map(
      ({ layout: state }) => new StateLayout('a member', 1, { tally: tallyLayout, state }),
    ),
  );
  const layout = new StateLayout('ensemble', 1, { openFor: float64(), members: list });
  /** The rows for which the last event stays open. */
  const { openFor } = layout.at;
  const voters = members.map(
    ({ method }, index): Voter => ({
      at: layout.at.members + list.at[index],
      scanner: scanners[index],
      method,
    }),
  );

  function countRow(
    state: Float64Array,
    tracks: readonly Track[],
    row: number,
    track: Track,
  ): void {
    let [votes, sum, scored, anyFlag] = [0, 0, 0, 0];
    for (let index = 0; index < voters.length; index++) {
      const { at } = voters[index];
      const { scores, flags } = tracks[index];
      anyFlag |= flags[row];
      state[at + TALLY.voteFor] = flags[row]
        ? tolerance + 1
        : Math.max(0, state[at + TALLY.voteFor] - 1);
      if (state[at + TALLY.voteFor] > 0) votes++;
      if (Number.isNaN(scores[row])) continue;
      sum += strangeness(state, at, scores[row]);
      scored++;
    }
    const score = ensembleScore(anyFlag * votes, sum / scored, voters.length);
    const flag = votes >= needed ? anyFlag : 0;
    track.scores[row] = score;
    track.flags[row] = flag;
    if (flag && state[openFor] === 0) {
      const agreeing = voters.filter(({ at }) => state[at + TALLY.voteFor] > 0);
      const consensus = consensusOf(
        agreeing.map(({ method }) => ({ name: method.name, kind: method.kind ?? 'anomaly' })),
      );
      track.events.push({ ...consensus, start: row, end: row, peak: row, score });
    }
    state[openFor] = flag ? tolerance + 1 : Math.max(0, state[openFor] - 1);
  }

  return {
    layout,
    lookback: 1,
    followsClock: scanners.some((scanner) => scanner.followsClock),
    accepts: (state) =>
      voters.every((voter) => voter.scanner.accepts?.(ownState(state, voter)) !== false),
    scan(state, [values], track, times): void {
      const tracks = voters.map((voter) => scanMember(state, voter, values, times, backend));
      for (let row = 0; row < values.length; row++) {
        if (Number.isNaN(values[row])) [track.scores[row], track.flags[row]] = [Number.NaN, 0];
        else countRow(state, tracks, row, track);
      }
    },
  };
}
