// The online form of ChangeFinder (Takeuchi and Yamanishi 2006). One discounted autoregression
// scores the values, and a second scores the moving mean of those scores. A score is the log loss
// above that of a perfect prediction, z²/2, so that it has no unit.
import { float64, StateLayout } from '../../../core/state.js';
import { changeAt } from '../../engine/findings.js';
import type { Scanner, Track } from '../../method.js';

export interface SdarSettings {
  order: number;
  window: number;
  warmup: number;
  decay: number;
  sigmas: number;
}

const LARGEST_Z = 1e12;
/** Errors reach the second stage capped at this share of `sigmas`, so a lone spike is no change. */
const SPIKE_SHARE = 0.7;
/** The share of the largest possible loss that the second stage must average for a change. */
const CHANGE_SHARE = 0.55;

function stageLayout(order: number): StateLayout {
  return new StateLayout('a stage of change-finder', 1, {
    mean: float64(),
    variance: float64(),
    covariances: float64(order + 1),
    past: float64(order),
  });
}

/** A sequentially discounted autoregression, whose numbers are a stretch of the state. */
class Stage {
  readonly #meanAt: number;
  readonly #varianceAt: number;
  readonly #covariancesAt: number;
  readonly #pastAt: number;
  readonly #order: number;
  readonly #weights: Float64Array;

  constructor(start: number, order: number) {
    const { at } = stageLayout(order);
    this.#order = order;
    this.#meanAt = start + at.mean;
    this.#varianceAt = start + at.variance;
    this.#covariancesAt = start + at.covariances;
    this.#pastAt = start + at.past;
    this.#weights = new Float64Array(order);
  }

  /** Solves the Yule–Walker equations by Levinson's recursion, up to the last stable order. */
  predict(state: Float64Array): number {
    const weights = this.#weights;
    const at = this.#covariancesAt;
    let order = 0;
    for (let error = state[at]; order < this.#order && error > 0; order++) {
      let rest = state[at + order + 1];
      for (let i = 0; i < order; i++) rest -= weights[i] * state[at + order - i];
      const reflection = rest / error;
      if (order > 0 && Math.abs(reflection) >= 1) break;
      for (let i = 0, j = order - 1; i <= j; i++, j--) {
        const held = weights[i];
        weights[i] -= reflection * weights[j];
        if (i < j) weights[j] -= reflection * held;
      }
      weights[order] = Math.max(-1.1, Math.min(1.1, reflection));
      error *= 1 - reflection * reflection;
    }
    const mean = state[this.#meanAt];
    let predicted = mean;
    for (let i = 0; i < order; i++) predicted += weights[i] * (state[this.#pastAt + i] - mean);
    return predicted;
  }

  spread(state: Float64Array): number {
    return Math.sqrt(state[this.#varianceAt]);
  }

  learn(state: Float64Array, value: number, error: number, rate: number): void {
    state[this.#meanAt] += rate * (value - state[this.#meanAt]);
    const mean = state[this.#meanAt];
    const distance = value - mean;
    state[this.#varianceAt] += rate * (error * error - state[this.#varianceAt]);
    const at = this.#covariancesAt;
    state[at] += rate * (distance * distance - state[at]);
    for (let lag = this.#order, past = this.#pastAt + lag - 1; lag > 0; lag--, past--) {
      state[at + lag] += rate * (distance * (state[past] - mean) - state[at + lag]);
      state[past] = lag > 1 ? state[past - 1] : value;
    }
  }

  /** Moves to a new level, keeping all else that it has learnt. */
  shift(state: Float64Array, by: number): void {
    state[this.#meanAt] += by;
    for (let i = 0; i < this.#order; i++) state[this.#pastAt + i] += by;
  }
}

/** Puts `value` in a ring of the state, and gives the ring's mean. */
function slide(state: Float64Array, at: number, size: number, seen: number, value: number): number {
  state[at + (seen % size)] = value;
  let sum = 0;
  for (let i = 0; i < size; i++) sum += state[at + i];
  return sum / Math.min(size, seen + 1);
}

export function sdarScanner({ order, window, warmup, decay, sigmas }: SdarSettings): Scanner {
  const layout = new StateLayout('change-finder', 1, {
    seen: float64(),
    origin: float64(),
    wasFlagged: float64(),
    wasChanging: float64(),
    lastEvent: float64(),
    first: stageLayout(order),
    second: stageLayout(1),
    firstLosses: float64(window),
    secondLosses: float64(window),
  });
  const { at } = layout;
  const first = new Stage(at.first, order);
  const second = new Stage(at.second, 1);
  const largestLoss = (sigmas * sigmas) / 2;
  const changeLoss = CHANGE_SHARE * largestLoss;
  const lossOf = (z: number): number => Math.min((z * z) / 2, largestLoss);
  const zOf = (error: number, spread: number): number => {
    if (spread > 0) return Math.min(Math.abs(error) / spread, LARGEST_Z);
    return error === 0 ? 0 : 2 * sigmas;
  };
  const clipped = (error: number, z: number, spread: number): number =>
    z > sigmas && spread > 0 ? Math.sign(error) * sigmas * spread : error;

  /** How many points back the losses began to rise, but not past the last event. */
  const onset = (state: Float64Array, seen: number): number => {
    let back = Math.min(window - 1, seen - state[at.lastEvent]);
    while (back > 0 && state[at.secondLosses + ((seen - back) % window)] < changeLoss) back--;
    return back;
  };

  const step = (state: Float64Array, raw: number, i: number, track: Track): void => {
    const seen = state[at.seen]++;
    if (seen === 0) state[at.origin] = raw;
    const value = raw - state[at.origin];
    const rate = Math.max(1 - decay, 1 / (seen + 1));
    const isWarm = seen >= warmup;
    const predicted = first.predict(state);
    const spread = first.spread(state);
    const rounding = 16 * Number.EPSILON * (Math.abs(raw) + Math.abs(value));
    const error = Math.abs(value - predicted) > rounding ? value - predicted : 0;
    const z = zOf(error, spread);

    const smoothed = slide(
      state,
      at.firstLosses,
      window,
      seen,
      seen > 2 * order ? lossOf(Math.min(z, SPIKE_SHARE * sigmas)) : 0.5,
    );
    const expectedLoss = second.predict(state);
    const lossSpread = second.spread(state);
    // Only a rise in the losses is a sign of change.
    const lossZ = zOf(smoothed - expectedLoss, lossSpread);
    const rise = smoothed > expectedLoss && smoothed > 0.5 ? lossOf(lossZ) : 0;
    const change = slide(state, at.secondLosses, window, seen, isWarm ? rise : 0);
    const lossError = clipped(smoothed - expectedLoss, Math.abs(lossZ), lossSpread);
    second.learn(state, smoothed, lossError, rate);

    const isChanging = change > changeLoss;
    const opens = isChanging && state[at.wasChanging] === 0;
    let learnt = isWarm && !isChanging ? clipped(error, z, spread) : error;
    if (opens && z > sigmas) {
      first.shift(state, error);
      learnt = 0;
    }
    first.learn(state, isChanging || learnt === error ? value : predicted + learnt, learnt, rate);

    const score = isWarm ? Math.max(z, sigmas * Math.sqrt(change / changeLoss)) : Number.NaN;
    const isFlagged = isChanging || (isWarm && z > sigmas);
    if (opens) {
      const back = onset(state, seen);
      track.events.push(changeAt(i - back, score));
      state[at.lastEvent] = seen - back;
    } else if (isFlagged && state[at.wasFlagged] === 0) {
      track.events.push({ kind: 'anomaly', start: i, end: i, peak: i, score });
      state[at.lastEvent] = seen;
    }
    track.scores[i] = score;
    track.flags[i] = state[at.wasFlagged] = isFlagged ? 1 : 0;
    state[at.wasChanging] = isChanging ? 1 : 0;
  };

  return {
    layout,
    lookback: window,
    scan(state, [values], track): void {
      for (let i = 0; i < values.length; i++) step(state, values[i], i, track);
    },
    accepts: (state) =>
      Number.isSafeInteger(state[at.seen]) &&
      Number.isSafeInteger(state[at.lastEvent]) &&
      state[at.lastEvent] >= 0 &&
      state[at.lastEvent] <= state[at.seen],
  };
}
