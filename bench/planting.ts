// Plants known faults in a clean series, and scores a repair against the truth.
import { Random } from '../lib/core/random.js';

const RUN_LENGTH = 7;

export interface Planted {
  readonly truth: Float64Array;
  readonly values: Float64Array;
  readonly spikes: number[];
  /** Every row of every run of zeros. */
  readonly zeros: number[];
}

export interface Plan {
  spikes: number;
  runs: number;
  /** Whether the first and the last row get a spike as well. */
  atEnds?: boolean;
}

/** Spikes of ±30% to ±100% and runs of seven zeros, with a good value between any two. */
export function plant(truth: Float64Array, plan: Plan, seed: number): Planted {
  const random = new Random(seed);
  const planted: Planted = { truth, values: truth.slice(), spikes: [], zeros: [] };
  const taken = new Uint8Array(truth.length);
  function place(length: number): number {
    for (;;) {
      const start = 1 + random.below(truth.length - length - 1);
      const isFree = !taken.subarray(start - 1, start + length + 1).includes(1);
      if (isFree && truth.subarray(start, start + length).every(Boolean)) return start;
    }
  }
  function spike(row: number): void {
    planted.values[row] *= 1 + (random.below(2) ? 1 : -1) * (0.3 + 0.7 * random.uniform());
    planted.spikes.push(row);
    taken[row] = 1;
  }

  if (plan.atEnds) for (const row of [0, truth.length - 1]) if (truth[row]) spike(row);
  for (let run = 0; run < plan.runs; run++) {
    const start = place(RUN_LENGTH);
    planted.values.fill(0, start, start + RUN_LENGTH);
    taken.fill(1, start, start + RUN_LENGTH);
    for (let row = start; row < start + RUN_LENGTH; row++) planted.zeros.push(row);
  }
  for (let count = 0; count < plan.spikes; count++) spike(place(1));
  return planted;
}

/** Percentages. Errors are relative, and count a value that was missed at its planted error. */
export interface RepairScore {
  found: number;
  spikesFound: number;
  cleanChanged: number;
  spikeError: number;
  runError: number;
}

export function scoreRepair(planted: Planted, repaired: Float64Array): RepairScore {
  const { truth, values, spikes, zeros } = planted;
  const percent = (rows: number[], measure: (row: number) => number): number =>
    (100 * rows.reduce((sum, row) => sum + measure(row), 0)) / rows.length;
  const changed = (row: number): number => (repaired[row] === values[row] ? 0 : 1);
  const error = (row: number): number => Math.abs(repaired[row] / truth[row] - 1);
  const clean = [...truth.keys()].filter((row) => values[row] === truth[row]);
  return {
    found: percent([...spikes, ...zeros], changed),
    spikesFound: percent(spikes, changed),
    cleanChanged: percent(clean, changed),
    spikeError: percent(spikes, error),
    runError: percent(zeros, error),
  };
}
