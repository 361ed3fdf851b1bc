// The dynamic Theta model of Fiorucci and others (2016): simple smoothing, plus a share of the
// straight line through all values so far.

export interface ThetaWeights {
  readonly alpha: number;
  /** The share of the line, 1 - 1/θ. */
  readonly share: number;
}

// The state. DECAY is 1 - α to the number of values seen, and GAP counts those missing since the last.
export const SEEN = 0;
export const GAP = 1;
const LEVEL = 2;
const MEAN = 3;
export const SLOPE = 4;
const DECAY = 5;
export const FIELDS = { seen: 1, gap: 1, level: 1, mean: 1, slope: 1, decay: 1 };
export const STATE_SIZE = 6;

export function startState(state: Float64Array, level: number): void {
  state.fill(0);
  state[LEVEL] = level;
  state[DECAY] = 1;
}

export function interceptOf(state: Float64Array): number {
  return state[MEAN] - ((state[SEEN] + 1) / 2) * state[SLOPE];
}

/** What the line adds to the smoothed level, at a share of 1. */
export function lineTerm(intercept: number, slope: number, decay: number, alpha: number): number {
  return decay * intercept + ((1 - decay * (1 - alpha)) / alpha) * slope;
}

export function nextValue(state: Float64Array, { alpha, share }: ThetaWeights): number {
  return state[LEVEL] + share * lineTerm(interceptOf(state), state[SLOPE], state[DECAY], alpha);
}

/** Numbers near the smallest double are slow to multiply. */
export function decayed(decay: number, alpha: number): number {
  return decay < 1e-100 ? 0 : decay * (1 - alpha);
}

export function takeValue(state: Float64Array, alpha: number, value: number): void {
  const seen = ++state[SEEN];
  const surprise = value - state[MEAN];
  if (seen > 1) state[SLOPE] = ((seen - 2) * state[SLOPE] + (6 * surprise) / seen) / (seen + 1);
  state[MEAN] += surprise / seen;
  state[LEVEL] += alpha * (value - state[LEVEL]);
  state[DECAY] = decayed(state[DECAY], alpha);
}
