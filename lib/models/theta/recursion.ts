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
export const LEVEL = 2;
const MEAN = 3;
const SLOPE = 4;
const DECAY = 5;
export const FIELDS = { seen: 1, gap: 1, level: 1, mean: 1, slope: 1, decay: 1 };
export const STATE_SIZE = 6;

export function startState(state: Float64Array, level: number): void {
  state.fill(0);
  state[LEVEL] = level;
  state[DECAY] = 1;
}

/** What the line adds to the smoothed level, at a share of 1. */
export function lineTerm(state: Float64Array, alpha: number): number {
  const intercept = state[MEAN] - ((state[SEEN] + 1) / 2) * state[SLOPE];
  return state[DECAY] * intercept + ((1 - state[DECAY] * (1 - alpha)) / alpha) * state[SLOPE];
}

export function nextValue(state: Float64Array, { alpha, share }: ThetaWeights): number {
  return state[LEVEL] + share * lineTerm(state, alpha);
}

export function takeValue(state: Float64Array, alpha: number, value: number): void {
  const seen = ++state[SEEN];
  const surprise = value - state[MEAN];
  if (seen > 1) state[SLOPE] = ((seen - 2) * state[SLOPE] + (6 * surprise) / seen) / (seen + 1);
  state[MEAN] += surprise / seen;
  state[LEVEL] += alpha * (value - state[LEVEL]);
  // Numbers near the smallest double are slow to multiply.
  state[DECAY] = state[DECAY] < 1e-100 ? 0 : state[DECAY] * (1 - alpha);
}
