import type { BackendName } from 'oddbeat';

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
  measure(): Figure[] | Promise<Figure[]>;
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
