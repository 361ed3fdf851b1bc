import type { Peer } from './session.js';

/** One job, done by oddbeat and by a peer. */
export interface Match {
  name: string;
  peer: Peer;
  /** The least acceptable time of the peer over that of oddbeat. */
  target?: number;
  /** For both sides; 1 if left out. */
  threads?: number;
  /** Turns that each side takes, for a job too slow for the usual number. */
  rounds?: number;
  /** Where the two calls take different numbers of points. The times are then per point. */
  pointsPerCall?: { ours: number; theirs: number };
  prepare(): Entry;
}

export interface Entry {
  /** What the peer is given. */
  values: Float64Array;
  /** The public call to time. It may return a promise. */
  call(): unknown;
  /** Throws unless the peer's answer is ours, and says how close they are. */
  check?(answer: Float64Array): string | Promise<string>;
  /** Where the two answer in different ways: scores each against the truth. */
  score?(answer: Float64Array): Accuracy[] | Promise<Accuracy[]>;
}

export interface Accuracy {
  /** Such as 'MASE' or 'F1'. */
  measure: string;
  better: 'lower' | 'higher';
  ours: number;
  theirs: number;
}

export function accuracyLine({ measure, better, ours, theirs }: Accuracy, peer: string): string {
  const [left, right] = [ours, theirs].map((score) => Number(score.toPrecision(3)));
  return `${measure}, ${better} is better: oddbeat ${left}, ${peer} ${right}`;
}

export function within(what: string, gap: number, tolerance: number): string {
  const finding = `${what} within ${Number(gap.toPrecision(2))}`;
  if (!(gap <= tolerance)) throw new Error(`the answers differ: ${finding}, not ${tolerance}`);
  return finding;
}

export function largestGap(ours: ArrayLike<number>, theirs: ArrayLike<number>, from = 0): number {
  let gap = ours.length === theirs.length && from < ours.length ? 0 : Infinity;
  for (let i = from; i < ours.length; i++) gap = Math.max(gap, Math.abs(ours[i] - theirs[i]));
  return gap;
}
