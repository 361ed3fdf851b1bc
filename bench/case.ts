import type { BackendName } from 'oddbeat';
import { figureResult, type Omission, type Result, raceResult } from './results.js';
import { timeInTurn } from './timing.js';

/** Two ways to do one job, timed in turn in one process. */
export interface Race {
  name: string;
  /** The least acceptable time of `slow` over that of `fast`. */
  target?: number;
  /** What the two are, if not the native kernels and the fallback. */
  labels?: [fast: string, slow: string];
  /** Makes the data. A call may return a promise. */
  prepare(): Contestants | Promise<Contestants>;
}

export interface Contestants {
  fast(): unknown;
  slow(): unknown;
}

/** A figure that is not a ratio of two times, with the range that it should be in. */
export interface Figure {
  name: string;
  value: number;
  unit: string;
  atMost?: number;
  atLeast?: number;
}

export interface Probe {
  name: string;
  measure(): (Figure | Omission)[] | Promise<(Figure | Omission)[]>;
}

/** Each file in cases/ exports an array of these as `cases`. */
export type Case = Race | Probe;

/** Native against fallback. `prepare` makes the data and gives the public call to time. */
export function backendRace(
  name: string,
  target: number | undefined,
  prepare: () => (backend: BackendName) => unknown,
): Race {
  return {
    name,
    target,
    prepare(): Contestants {
      const call = prepare();
      return { fast: () => call('native'), slow: () => call('ts') };
    },
  };
}

export function isBackendRace(entry: Case): entry is Race {
  return 'prepare' in entry && entry.labels === undefined;
}

export async function runCase(entry: Case): Promise<Result[]> {
  if ('measure' in entry) {
    return (await entry.measure()).map((found) => ('value' in found ? figureResult(found) : found));
  }
  const { fast, slow } = await entry.prepare();
  const seconds = await timeInTurn([fast, slow]);
  return [raceResult(entry.name, entry.labels ?? ['native', 'fallback'], seconds, entry.target)];
}
