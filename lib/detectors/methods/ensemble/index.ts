import { mismatch } from '../../../core/errors.js';
import { integer, type ReadOptions } from '../../../core/options.js';
import type { Findings, Method, Scanner, StreamingMethod } from '../../method.js';
import { findAmong, paramsOf, selectAmong } from '../../selection.js';
import { voteOnWhole } from './batch.js';
import { type MembersOption, membersOption } from './members.js';
import { votingScanner } from './scanner.js';
import type { Voting } from './voting.js';

const votingOptions = {
  votes: integer({
    min: 1,
    max: 32,
    automatic: 'a majority',
    help: 'How many methods must agree.',
  }),
  tolerance: integer({
    min: 0,
    max: 1_000_000,
    default: 2,
    help: 'Flags this many rows apart still agree.',
  }),
};

type Specs = { methods: MembersOption } & typeof votingOptions;

/** The catalog lists the ensemble too, so it is handed in, and read only when it is needed. */
export function ensembleOf(catalog: () => readonly Method[]): StreamingMethod<'ensemble', Specs> {
  function votingOf({ methods, votes, tolerance }: ReadOptions<Specs>): Voting {
    const members = methods.map((member) => {
      const selection = selectAmong(
        catalog(),
        typeof member === 'string' ? { method: member } : member,
      );
      return { method: findAmong(catalog(), selection.method), options: selection.options };
    });
    return { members, votes: votes ?? Math.floor(members.length / 2) + 1, tolerance };
  }

  return {
    name: 'ensemble',
    summary: 'Rows on which enough of the methods that you choose agree.',
    source: 'oddbeat',
    options: { methods: membersOption(catalog), ...votingOptions },
    seesGaps: true,
    check({ methods, votes = 1 }): void {
      if (votes <= methods.length) return;
      throw mismatch(
        'INVALID_OPTION',
        'option votes',
        `at most ${methods.length}, the number of methods`,
        votes,
      );
    },
    minLength: (settings): number =>
      Math.max(
        ...votingOf(settings).members.map((member) => member.method.minLength(member.options)),
      ),
    pointCost: (settings, length): number =>
      votingOf(settings).members.reduce(
        (sum, member) => sum + 200 + member.method.pointCost(member.options, length),
        0,
      ),
    batch(observations, settings, context): Findings {
      const voting = votingOf(settings);
      return { ...voteOnWhole(observations, voting, context), chosen: { votes: voting.votes } };
    },
    streamChoices(settings): Partial<ReadOptions<Specs>> {
      const { members, votes } = votingOf(settings);
      const methods = members.map(({ method, options: given }) =>
        paramsOf({ method: method.name, options: { ...given, ...method.streamChoices?.(given) } }),
      );
      return { methods, votes };
    },
    scanner: (settings, { backend }): Scanner => votingScanner(votingOf(settings), backend),
  };
}
