// Least squares for the Theta model. The errors are linear in the starting level and in the share
// of the line, which leaves a search over α alone.
import { minimizeBetween } from '../../math/line-search.js';
import {
  decayed,
  interceptOf,
  lineTerm,
  SLOPE,
  STATE_SIZE,
  startState,
  type ThetaWeights,
  takeValue,
} from './recursion.js';

export interface ThetaFit extends ThetaWeights {
  readonly level: number;
  /** The mean square of the errors. */
  readonly variance: number;
  readonly count: number;
}

/** The range of α, and the values whose errors are left out, as in Fiorucci and others (2016). */
const ALPHA = { least: 0.1, most: 0.99 };
export const START_UP = 2;
export const MOST_THETA = 1e10;

/** The line through the values before each one, which does not depend on α. */
function linesBefore(filled: Float64Array): { intercepts: Float64Array; slopes: Float64Array } {
  const [intercepts, slopes] = [new Float64Array(filled.length), new Float64Array(filled.length)];
  const state = new Float64Array(STATE_SIZE);
  startState(state, 0);
  for (let t = 0; t < filled.length; t++) {
    intercepts[t] = interceptOf(state);
    slopes[t] = state[SLOPE];
    takeValue(state, 1, filled[t]);
  }
  return { intercepts, slopes };
}

/** `filled` has a guess wherever `values` has a gap. `share` is estimated unless it is given. */
export function estimateTheta(
  values: Float64Array,
  filled: Float64Array,
  given: number | undefined,
): ThetaFit {
  const { intercepts, slopes } = linesBefore(filled);

  function fitAt(alpha: number): ThetaFit {
    // Sums of products of the error e, the weight w of the starting level, and the line's term x.
    let ee = 0;
    let ew = 0;
    let ex = 0;
    let ww = 0;
    let wx = 0;
    let xx = 0;
    let count = 0;
    let w = 1;
    let smoothed = 0;
    let decay = 1;
    for (let t = 0; t < values.length; t++) {
      const e = values[t] - smoothed;
      if (t >= START_UP && !Number.isNaN(e)) {
        const x = lineTerm(intercepts[t], slopes[t], decay, alpha);
        ee += e * e;
        ew += e * w;
        ex += e * x;
        ww += w * w;
        wx += w * x;
        xx += x * x;
        count++;
      }
      if (t >= START_UP) w = w < 1e-50 ? 0 : w * (1 - alpha);
      smoothed += alpha * (filled[t] - smoothed);
      decay = decayed(decay, alpha);
    }
    // After a long gap at the start, no error depends on the starting level.
    ww ||= 1;
    const free = (ex - (ew * wx) / ww) / (xx - (wx * wx) / ww) || 0;
    const share = given ?? Math.min(Math.max(free, 0), 1 - 1 / MOST_THETA);
    const pull = ew - share * wx;
    const squares = ee - 2 * share * ex + share * share * xx - (pull * pull) / ww;
    const level = pull / ww / (1 - alpha) ** START_UP;
    return { alpha, share, level, variance: Math.max(squares, 0) / count, count };
  }

  return fitAt(minimizeBetween((alpha) => fitAt(alpha).variance, ALPHA.least, ALPHA.most));
}
