// Whether a series is on course to reach a limit. It keeps the means of its last 24 blocks, for
// blocks of 1, 4, 16… buckets, and looks for steady growth in the last 12 and the last 24 of each.
// So a disk that fills in an hour and one that fills in a month are found in the same way.
import { float64, type SavedState, StateLayout } from '../core/state.js';
import { DAY, WEEK } from '../time/duration.js';
import type { LimitSettings } from './rules.js';

const BLOCKS = 24;
const WINDOWS = [12, BLOCKS];
const SCALE_FACTOR = 4;

/**
 * One scale: the block that is filling, the means of past ones, and for each window the line of its
 * steady growth, as a slope per bucket (0 if there is none) and a level where the block begins.
 */
const scale = new StateLayout('trend', 1, {
  block: float64(),
  sum: float64(),
  count: float64(),
  slopes: float64(WINDOWS.length),
  levels: float64(WINDOWS.length),
  means: float64(BLOCKS),
});
const { block: BLOCK, sum: SUM, count: COUNT } = scale.at;
const { slopes: SLOPES, levels: LEVELS, means: MEANS } = scale.at;
const FIELDS = scale.size;

/** The standard errors by which growth must stand out, for each window. Few blocks need more. */
const CLEAR_GROWTH = [8, 5];
/**
 * How many of its own lengths a window is projected ahead, if the series has undone much of such a
 * rise never, once, or more often. A daily cycle or a heap's sawtooth is thus no trend.
 */
const REACH = [3, 1, 0.25];
/** An incident lasts until the limit is this many times further off than would have opened it. */
const CLEARANCE = 1.5;

export interface Course {
  /** The buckets until the limit is reached. */
  readonly left: number;
  /** Whether that is soon enough for an incident. Otherwise it is only too soon to end one. */
  readonly isNear: boolean;
}

export interface SavedTrend {
  readonly direction: 'up' | 'down';
  readonly scales: number;
  readonly state: SavedState;
}

const quarters = new Float64Array(4);

function ringIndex(block: number): number {
  return block - Math.floor(block / BLOCKS) * BLOCKS;
}

/** Fits a window's line. Returns its growth per block if that is steady, and otherwise 0. */
function fitLine(state: Float64Array, at: number, window: number): number {
  const length = WINDOWS[window];
  const first = state[at + BLOCK] - length;
  const quarter = length / 4;
  for (let part = 0; part < 4; part++) {
    let sum = 0;
    let count = 0;
    for (let i = part * quarter; i < (part + 1) * quarter; i++) {
      const mean = state[at + MEANS + ringIndex(first + i)];
      if (Number.isNaN(mean)) continue;
      sum += mean;
      count++;
    }
    quarters[part] = sum / count;
    if (count === 0 || (part > 0 && !(quarters[part] > quarters[part - 1]))) return 0;
  }
  // Each quarter must bring its share, so that one step up is no trend.
  const rise = quarters[3] - quarters[0];
  for (let part = 1; part < 4; part++) if (quarters[part] - quarters[part - 1] < rise / 6) return 0;

  const growth = rise / (3 * quarter);
  const middle = (quarters[0] + quarters[1] + quarters[2] + quarters[3]) / 4;
  let squares = 0;
  let count = 0;
  for (let i = 0; i < length; i++) {
    const line = middle + growth * (i - (length - 1) / 2);
    const error = state[at + MEANS + ringIndex(first + i)] - line;
    if (Number.isNaN(error)) continue;
    squares += error * error;
    count++;
  }
  const standardError = Math.sqrt(((squares / (count - 2)) * 8) / count);
  state[at + LEVELS + window] = middle + (growth * length) / 2;
  return rise >= CLEAR_GROWTH[window] * standardError ? growth : 0;
}

function startBlock(state: Float64Array, at: number, block: number, size: number): void {
  const last = state[at + BLOCK];
  if (block > last && block - last <= BLOCKS) {
    for (let past = last; past < block; past++) {
      const index = ringIndex(past);
      state[at + MEANS + index] = past === last ? state[at + SUM] / state[at + COUNT] : Number.NaN;
    }
  } else state.fill(Number.NaN, at + MEANS, at + FIELDS);
  state[at + BLOCK] = block;
  state[at + SUM] = 0;
  state[at + COUNT] = 0;
  for (let window = 0; window < WINDOWS.length; window++) {
    state[at + SLOPES + window] = fitLine(state, at, window) / size;
  }
}

/** How often the series fell by `depth`, on the scale at `from` or on a coarser one. */
function countFalls(state: Float64Array, from: number, depth: number): number {
  let most = 0;
  for (let at = from; at < state.length; at += FIELDS) {
    let falls = 0;
    // It must rise by as much again before the next fall counts.
    let sign = 1;
    let extreme = -Infinity;
    for (let i = 0; i < BLOCKS; i++) {
      const mean = sign * state[at + MEANS + ringIndex(state[at + BLOCK] + i)];
      if (mean > extreme) extreme = mean;
      if (!(mean <= extreme - depth)) continue;
      if (sign > 0) falls++;
      sign = -sign;
      extreme = -mean;
    }
    most = Math.max(most, falls);
  }
  return most;
}

/** The trends of the series of one rule. It works on values turned so that the limit is above. */
export class Trends {
  readonly limit: number;
  readonly direction: 'up' | 'down';
  readonly #sign: number;
  /** In buckets. */
  readonly horizon: number;
  readonly #day: number;
  readonly #size: number;

  constructor({ above, below, within }: LimitSettings, step: number) {
    this.limit = above ?? (below as number);
    this.direction = above === undefined ? 'down' : 'up';
    this.#sign = above === undefined ? -1 : 1;
    this.horizon = within / step;
    this.#day = DAY / step;
    // Two weeks show whether the series has a weekly cycle.
    const memory = Math.max(2 * WEEK, within) / step;
    let scales = 1;
    while (BLOCKS * SCALE_FACTOR ** (scales - 1) < memory) scales++;
    this.#size = within > 0 ? scales * FIELDS : 0;
  }

  newState(): Float64Array {
    return new Float64Array(this.#size).fill(Number.NaN);
  }

  save(state: Float64Array): SavedTrend {
    const scales = state.length / FIELDS;
    const saved = scale.allocate(scales);
    for (let i = 0; i < scales; i++) scale.save(state.subarray(i * FIELDS), saved, i);
    return { direction: this.direction, scales, state: saved };
  }

  /** Takes what still fits, if the rule has changed. */
  load({ direction, scales, state: saved }: SavedTrend, state: Float64Array): void {
    if (direction !== this.direction) return;
    const load = scale.loader(saved, scales);
    const past = { rows: 0, latestTime: Number.NaN, recent: [] };
    for (let i = 0; i < Math.min(scales, state.length / FIELDS); i++) {
      load(i, state.subarray(i * FIELDS, (i + 1) * FIELDS), () => past);
    }
  }

  learn(state: Float64Array, bucket: number, value: number): void {
    const height = this.#sign * value;
    for (let at = 0, size = 1; at < state.length; at += FIELDS, size *= SCALE_FACTOR) {
      const block = Math.floor(bucket / size);
      if (block !== state[at + BLOCK]) startBlock(state, at, block, size);
      state[at + SUM] += height;
      state[at + COUNT]++;
    }
  }

  /** Where a series is headed that has learned `age` buckets. Undefined if the limit is far off. */
  course(state: Float64Array, bucket: number, value: number, age: number): Course | undefined {
    const height = this.#sign * value;
    const limit = this.#sign * this.limit;
    if (height >= limit) return { left: 0, isNear: true };
    let best: Course | undefined;
    for (let at = state.length - FIELDS; at >= 0; at -= FIELDS) {
      for (let window = WINDOWS.length - 1; window >= 0; window--) {
        const slope = state[at + SLOPES + window];
        if (!(slope > 0)) continue;
        const size = SCALE_FACTOR ** (at / FIELDS);
        const length = WINDOWS[window] * size;
        // A much longer window would go on showing growth long after it has stopped.
        if (length > Math.max(4 * this.horizon, BLOCKS)) continue;
        // A dip below the line, as at night, ends no incident. A deep one is a clean-up.
        const rise = slope * length;
        const line = state[at + LEVELS + window] + slope * (bucket - state[at + BLOCK] * size);
        const soonest =
          (limit - (height > line - rise / 4 ? Math.max(height, line) : height)) / slope;
        if (soonest > CLEARANCE * Math.min(this.horizon, REACH[0] * length)) continue;
        // In its first day, a series has had no chance to show a daily cycle.
        const falls = Math.max(countFalls(state, at, rise / 3), Number(age < this.#day));
        const reach = Math.min(this.horizon, REACH[Math.min(falls, 2)] * length);
        if (soonest > CLEARANCE * reach) continue;
        const left = (limit - height) / slope;
        const isNear = left <= reach;
        // The longest window is the most exact, unless growth has clearly sped up.
        if (!best || (isNear && (!best.isNear || CLEARANCE * left < best.left))) {
          best = { left, isNear };
        }
      }
    }
    return best;
  }
}
