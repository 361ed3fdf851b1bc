// The score of the Numenta Anomaly Benchmark (Lavin and Ahmad 2015).
import { spansOf, UNLABELLED } from './labels.js';

export type NabProfile = 'standard' | 'low-false-positives' | 'low-false-negatives';

/** What a false alarm and a missed window cost, where a window found at once earns 1. */
export const NAB_PROFILES: Record<NabProfile, { falseAlarm: number; miss: number }> = {
  standard: { falseAlarm: 0.11, miss: 1 },
  'low-false-positives': { falseAlarm: 0.22, miss: 1 },
  'low-false-negatives': { falseAlarm: 0.11, miss: 2 },
};

export interface NabScore {
  /** 100 for a perfect detector and 0 for a silent one; it can be negative. NaN with no windows. */
  score: number;
  windows: number;
  /** The windows that hold an alarm. */
  detected: number;
  falseAlarms: number;
}

/** The rows at the start of a series that a detector may learn from unscored. */
export function probationLength(length: number): number {
  return Math.min(Math.floor(0.15 * length), 750);
}

/** Falls from 1 to -1, through 0 at the end of a window. `position` is in window widths. */
function earliness(position: number): number {
  return position > 3 ? -1 : 2 / (1 + Math.exp(5 * position)) - 1;
}

export function scoreCorpus(
  corpus: readonly { flags: Uint8Array; truth: Uint8Array }[],
  profile: NabProfile,
): NabScore {
  const { falseAlarm, miss } = NAB_PROFILES[profile];
  let [earned, windows, detected, falseAlarms] = [0, 0, 0, 0];
  for (const { flags, truth } of corpus) {
    const probation = probationLength(flags.length);
    const spans = spansOf(truth);
    windows += spans.filter(({ end }) => end >= probation).length;
    let latest = -1;
    for (let row = flags.indexOf(1, probation); row >= 0; row = flags.indexOf(1, row + 1)) {
      if (truth[row] === UNLABELLED) continue;
      while (latest + 1 < spans.length && spans[latest + 1].start <= row) latest++;
      const { start, end } = spans[latest] ?? { start: -1, end: -1 };
      if (row > end) {
        earned += falseAlarm * earliness((row - end) / (end - start));
        falseAlarms++;
      } else {
        earned += earliness(-(end - row + 1) / (end - start + 1)) / earliness(-1);
        detected++;
        row = end;
      }
    }
  }
  const score =
    windows > 0 ? (100 * (earned + miss * detected)) / ((1 + miss) * windows) : Number.NaN;
  return { score, windows, detected, falseAlarms };
}
