// Ways to follow the rate of a demand that is mostly zero. Each keeps a small state.
import { minimizeBetween } from '../../math/line-search.js';

export const METHODS = ['imapa', 'adida', 'croston', 'tsb'] as const;
export type Method = (typeof METHODS)[number];

/** A rate as it is followed. Its state starts as zeros. */
export interface Rate {
  readonly fields: Readonly<Record<string, number>>;
  /** NaN until it has seen enough values. */
  current(state: Float64Array): number;
  take(state: Float64Array, value: number): void;
}

/** Croston's own weight, and the range that the literature advises for sums. */
export const USUAL_ALPHA = 0.1;
const MOST_ALPHA = 0.3;
/** A long series may have a smaller weight, as long as it is so many times the smoothing's memory. */
const LEAST_MEMORIES = 10;

/** Croston (1972): the size of a demand over the steps between two, each smoothed at a demand. */
export function croston(alpha: number): Rate {
  const [SIZE, INTERVAL, WAITED] = [0, 1, 2];
  return {
    fields: { size: 1, interval: 1, waited: 1 },
    current: (state) => (state[INTERVAL] > 0 ? state[SIZE] / state[INTERVAL] : 0),
    take(state, value): void {
      state[WAITED]++;
      if (value <= 0) return;
      const weight = state[INTERVAL] > 0 ? alpha : 1;
      state[SIZE] += weight * (value - state[SIZE]);
      state[INTERVAL] += weight * (state[WAITED] - state[INTERVAL]);
      state[WAITED] = 0;
    },
  };
}

/** Teunter, Syntetos and Babai (2011): the chance of a demand is smoothed at every step, so it can die out. */
export function tsb(alpha: number): Rate {
  const [SIZE, CHANCE, SEEN] = [0, 1, 2];
  return {
    fields: { size: 1, chance: 1, seen: 1 },
    current: (state) => state[SIZE] * state[CHANCE],
    take(state, value): void {
      state[CHANCE] += (state[SEEN]++ > 0 ? alpha : 1) * (Number(value > 0) - state[CHANCE]);
      if (value > 0) state[SIZE] += (state[SIZE] > 0 ? alpha : 1) * (value - state[SIZE]);
    },
  };
}

/**
 * Smooths the means of buckets that end at the last value, and averages over the `widths` of bucket.
 * Each new value moves all buckets, so a width keeps one level for each of its alignments.
 */
export function aggregated(widths: readonly number[], alphas: Float64Array): Rate {
  const widest = Math.max(...widths);
  const [SEEN, RECENT, LEVELS] = [0, 1, 1 + widest];
  return {
    fields: { seen: 1, recent: widest, levels: widths.reduce((sum, width) => sum + width, 0) },
    current(state): number {
      let [sum, count, at] = [0, 0, LEVELS];
      for (const width of widths) {
        if (state[SEEN] < width) break;
        sum += state[at + (state[SEEN] % width)];
        count++;
        at += width;
      }
      return sum / count;
    },
    take(state, value): void {
      const seen = ++state[SEEN];
      state[RECENT + (seen % widest)] = value;
      let [sum, summed, at] = [0, 0, LEVELS];
      for (let k = 0; k < widths.length && widths[k] <= seen; at += widths[k++]) {
        const width = widths[k];
        while (summed < width) sum += state[RECENT + ((seen - summed++) % widest)];
        const level = at + (seen % width);
        state[level] += (seen < 2 * width ? 1 : alphas[k]) * (sum / width - state[level]);
      }
    },
  };
}

/** The weight that best predicts each bucket of `width` values from those before it. */
export function bestAlpha(values: Float64Array, width: number): number {
  const first = values.length % width;
  const sums = new Float64Array((values.length - first) / width);
  for (let t = first; t < values.length; t++) sums[Math.floor((t - first) / width)] += values[t];
  function squares(alpha: number): number {
    let [level, total] = [sums[0], 0];
    for (const sum of sums) {
      total += (sum - level) ** 2;
      level += alpha * (sum - level);
    }
    return total;
  }
  return minimizeBetween(squares, Math.min(USUAL_ALPHA, LEAST_MEMORIES / sums.length), MOST_ALPHA);
}
