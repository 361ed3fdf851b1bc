// Exponential smoothing with additive errors, in its error-correction form.

export interface Smoothing {
  /** The shares of an error that go to the level, the slope and the season. */
  readonly alpha: number;
  readonly beta: number;
  readonly gamma: number;
  /** The share of the slope that is left after a step. */
  readonly phi: number;
}

// The state. GAP counts the values missing since the last one; EXCESS is the variance that they
// add, in units of a shock's; DAMPED is φ + φ² + … over them. Then comes one entry per phase.
export const PHASE = 0;
export const GAP = 1;
export const EXCESS = 2;
const DAMPED = 3;
export const LEVEL = 4;
export const SLOPE = 5;
export const SEASON = 6;

export function nextValue(state: Float64Array, { phi }: Smoothing): number {
  return state[LEVEL] + phi * state[SLOPE] + state[SEASON + state[PHASE]];
}

/** Writes the prediction of each value, and its variance in units of a shock's. */
export function smooth(
  state: Float64Array,
  { alpha, beta, gamma, phi }: Smoothing,
  values: Float64Array,
  means: Float64Array,
  variances: Float64Array,
): void {
  const period = state.length - SEASON;
  let phase = state[PHASE] | 0;
  let gap = state[GAP];
  let excess = state[EXCESS];
  let damped = state[DAMPED];
  let level = state[LEVEL];
  let slope = state[SLOPE];
  for (let t = 0; t < values.length; t++) {
    slope *= phi;
    level += slope;
    const mean = level + state[SEASON + phase];
    let error = values[t] - mean;
    means[t] = mean;
    variances[t] = 1 + excess;
    if (Number.isNaN(error)) {
      gap++;
      damped = phi * (1 + damped);
      const effect = alpha + beta * damped + (gap % period === 0 ? gamma : 0);
      excess += effect * effect;
    } else {
      if (gap > 0) {
        // The part of the error that built up during the gap belongs to the level alone.
        level += (error * excess) / (1 + excess);
        error /= 1 + excess;
        gap = 0;
        excess = 0;
        damped = 0;
      }
      level += alpha * error;
      slope += beta * error;
      state[SEASON + phase] += gamma * error;
    }
    if (++phase === period) phase = 0;
  }
  state[PHASE] = phase;
  state[GAP] = gap;
  state[EXCESS] = excess;
  state[DAMPED] = damped;
  state[LEVEL] = level;
  state[SLOPE] = slope;
}
