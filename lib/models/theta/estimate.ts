// Least squares for the Theta model. The errors are linear in the starting level and in the share
// of the line, which leaves a search over α alone.
import { minimizeBetween } from '../../math/line-search.js';
import {
  LEVEL,
  lineTerm,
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

/** `filled` has a guess wherever `values` has a gap. `share` is estimated unless it is given. */
export function estimateTheta(
  values: Float64Array,
  filled: Float64Array,
  given: number | undefined,
): ThetaFit {
  const state = new Float64Array(STATE_SIZE);

  function fitAt(alpha: number): ThetaFit {
    startState(state, 0);
    // Sums of products of the error e, the weight w of the starting level, and the line's term x.
    let [ee, ew, ex, ww, wx, xx, count, w] = [0, 0, 0, 0, 0, 0, 0, 1];
    for (let t = 0; t < values.length; t++) {
      const e = values[t] - state[LEVEL];
      if (t >= START_UP && !Number.isNaN(e)) {
        const x = lineTerm(state, alpha);
        ee += e * e;
        ew += e * w;
        ex += e * x;
        ww += w * w;
        wx += w * x;
        xx += x * x;
        count++;
      }
      if (t >= START_UP) w = w < 1e-50 ? 0 : w * (1 - alpha);
      takeValue(state, alpha, filled[t]);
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
