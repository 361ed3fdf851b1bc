// Finds brief, gross excursions before any model exists, so that they can be left out of a fit.
import { countPresent } from '../../core/series.js';
import { median, presentValues, selectInPlace } from '../../math/statistics.js';

const FEWEST_VALUES = 20;
/** Steps beyond this share are not unusual, however large. */
const RARE = 0.02;
/** A jump is this many times the root mean square of the usual steps. */
const JUMP_SIZE = 6;
/** An excursion of more rows may be a state that the series can be in. */
const LONGEST_SPIKE = 6;
const FEWEST_MOVING = 0.25;

interface Steps {
  /** From the row before, less the drift; NaN for the first row and beside a gap. */
  readonly sizes: Float64Array;
  /** A step above this is a jump. */
  readonly limit: number;
  /** The root mean square of the usual steps over their mean size: low where they are alike. */
  readonly unevenness: number;
}

function usualSize(steps: Float64Array): { spread: number; unevenness: number } {
  const sizes = presentValues(steps).map(Math.abs);
  // Even one spike makes two steps.
  const usual = sizes.length - Math.max(Math.ceil(RARE * sizes.length), 2);
  if (usual < FEWEST_VALUES / 2) return { spread: Infinity, unevenness: Infinity };
  const largest = selectInPlace(sizes, usual);
  let [sum, squares] = [0, 0];
  for (let i = 0; i < usual; i++) {
    sum += sizes[i] / largest;
    squares += (sizes[i] / largest) ** 2;
  }
  const spread = Math.sqrt(squares / usual);
  return { spread: largest * spread, unevenness: (spread * usual) / sum };
}

function stepsOf(values: Float64Array, period: number): Steps {
  const raw = values.map((value, t) => value - values[t - 1]);
  const drift = median(raw);
  const sizes = raw.map((step) => step - drift);
  const plain = usualSize(sizes);
  const seasonal = period > 1 ? usualSize(sizes.map((step, t) => step - sizes[t - period])) : plain;
  const { spread, unevenness } = seasonal.spread < plain.spread ? seasonal : plain;
  // Without noise the usual steps are rounding, and say nothing of what is gross.
  const reach = values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
  return { sizes, limit: spread > 1e-13 * reach ? JUMP_SIZE * spread : Infinity, unevenness };
}

/** The steps of the values or of their logarithms, whichever are more alike. */
function evenestSteps(values: Float64Array, period: number): Steps {
  const plain = stepsOf(values, period);
  const positive = values.filter((value) => value > 0);
  if (positive.length < (1 - RARE) * countPresent(values)) return plain;
  // A rare zero among positive values is an outage, and far below them all.
  const floor = positive.reduce((least, value) => Math.min(least, value)) / 10;
  const logs = values.map((value) => Math.log(Math.max(value, floor)));
  const logged = stepsOf(logs, period);
  return logged.unevenness < 0.98 * plain.unevenness ? logged : plain;
}

/** The rows of each excursion that jumps away and soon back, and a first or last row that stands apart. */
export function findSpikes(values: Float64Array, period: number): number[] {
  if (countPresent(values) < FEWEST_VALUES) return [];
  const { sizes, limit } = evenestSteps(values, period);
  // Where little else moves, as in sparse counts, the spikes are the series.
  const moving = sizes.filter((step) => Math.abs(step) > 1e-9 * limit).length;
  if (moving <= FEWEST_MOVING * countPresent(sizes)) return [];
  const recurs = (t: number, other: number): boolean =>
    period > 1 && Math.abs(sizes[t] - sizes[other]) <= Math.max(limit, Math.abs(sizes[t]) / 2);
  const isJump = (t: number): boolean =>
    Math.abs(sizes[t]) > limit && !recurs(t, t - period) && !recurs(t, t + period);

  /** The row at which the series jumps back after the jump at `start`, if it soon does. */
  function returnFrom(start: number): number | undefined {
    let away = sizes[start];
    for (let t = start + 1; t <= start + LONGEST_SPIKE && t < sizes.length; t++) {
      const before = away;
      away += sizes[t];
      if (Math.abs(sizes[t]) > limit / 2 && Math.abs(away) < Math.abs(before) / 3) return t;
    }
    return undefined;
  }

  const rows: number[] = [];
  const last = sizes.length - 1;
  let [passing, lasting] = [0, 0];
  for (let t = 1; t < last; t++) {
    if (!isJump(t)) continue;
    const back = returnFrom(t);
    // The first and last buckets of a query are often only partly filled.
    if (back === undefined && t === 1) rows.push(0);
    else if (back === undefined) lasting++;
    else {
      passing++;
      while (t < back) rows.push(t++);
      if (back === last) return rows;
    }
  }
  // Whether the last jump will pass is not known yet. Those before it are the only guide.
  const sudden = Math.abs(sizes[last]) > 3 * Math.abs(sizes[last - 1]);
  return isJump(last) && sudden && lasting <= passing ? [...rows, last] : rows;
}
