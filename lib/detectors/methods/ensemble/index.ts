import { mismatch } from '../../../core/errors.js';
import { integer, type ReadOptions } from '../../../core/options.js';
import { defineMethod, type Findings, type Scanner } from '../../method.js';
import { findMethod, paramsOf, selectMethod } from '../../select.js';
import type { Ballot } from './ballot.js';
import { voteOnWhole } from './batch.js';
import { membersOption } from './members.js';
import { votingScanner } from './scanner.js';

const options = {
  methods: membersOption,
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

function ballotOf({ methods, votes, tolerance }: ReadOptions<typeof options>): Ballot {
  const members = methods.map((member) => {
    const selection = selectMethod(typeof member === 'string' ? { method: member } : member);
    return { method: findMethod(selection.method), options: selection.options };
  });
  return { members, votes: votes ?? Math.floor(members.length / 2) + 1, tolerance };
}

export const ensemble = defineMethod({
  name: 'ensemble',
  summary: 'Rows on which enough of the methods that you choose agree.',
  source: 'oddbeat',
  options,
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
      ...ballotOf(settings).members.map((member) => member.method.minLength(member.options)),
    ),
  pointCost: (settings, length): number =>
    ballotOf(settings).members.reduce(
      (sum, member) => sum + 200 + member.method.pointCost(member.options, length),
      0,
    ),
  batch({ columns: [values] }, settings, context): Findings {
    const ballot = ballotOf(settings);
    return { ...voteOnWhole(values, ballot, context), chosen: { votes: ballot.votes } };
  },
  streamChoices(settings): Partial<ReadOptions<typeof options>> {
    const { members, votes } = ballotOf(settings);
    const methods = members.map(({ method, options: given }) =>
      paramsOf({ method: method.name, options: { ...given, ...method.streamChoices?.(given) } }),
    );
    return { methods, votes };
  },
  scanner: (settings, { backend }): Scanner => votingScanner(ballotOf(settings), backend),
});
