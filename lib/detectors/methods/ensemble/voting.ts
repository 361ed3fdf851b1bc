import type { EventKind } from '../../../core/detection.js';
import type { Method } from '../../method.js';

/** The members of an ensemble, and how their votes count. */
export interface Voting {
  readonly members: readonly {
    readonly method: Method;
    readonly options: Record<string, unknown>;
  }[];
  readonly votes: number;
  readonly tolerance: number;
}

/** Votes decide the order, and the members' own scores, as a share below 1, break the ties. */
export function ensembleScore(votes: number, strangeness: number, members: number): number {
  return (votes + strangeness) / (members + 1);
}

/** What the members that flagged an incident call it. A tie goes to the first of them. */
export function consensusOf(voters: readonly { name: string; kind: EventKind }[]): {
  kind: EventKind;
  reason: string;
} {
  const support = voters.map(({ kind }) => voters.filter((other) => other.kind === kind).length);
  const { kind } = voters[support.indexOf(Math.max(...support))];
  return { kind, reason: `flagged by ${voters.map(({ name }) => name).join(', ')}` };
}
