import { selectInPlace } from './select.js';

/** Up to this reach, the whole window is kept in order. */
const NARROW = 16;

/** The first place in the first `count` of `sorted` that holds `value` or more. */
function placeOf(sorted: Float64Array, count: number, value: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A window that keeps in order only its values near the median, and counts the others. */
class Middle {
  readonly #sorted: Float64Array;
  #low = -Infinity;
  #high = Infinity;
  #present = 0;
  #below = 0;
  #count = 0;

  constructor(width: number) {
    this.#sorted = new Float64Array(width + 1);
  }

  get isLost(): boolean {
    const present = this.#present;
    const below = this.#below;
    return present > 0 && ((present - 1) >> 1 < below || present >> 1 >= below + this.#count);
  }

  get median(): number {
    if (this.#present === 0) return Number.NaN;
    const low = this.#sorted[((this.#present - 1) >> 1) - this.#below];
    return (low + this.#sorted[(this.#present >> 1) - this.#below]) / 2 + 0;
  }

  /** Starts anew from this window, with `margin` values on either side of its median. */
  refill(window: Float64Array, margin: number): void {
    const sorted = this.#sorted;
    let present = 0;
    for (let i = 0; i < window.length; i++) {
      if (!Number.isNaN(window[i])) sorted[present++] = window[i];
    }
    const isWhole = present === 0 || sorted.length <= 2 * margin + 2;
    const low = isWhole
      ? -Infinity
      : selectInPlace(sorted, Math.max((present >> 1) - margin, 0), present);
    const high = isWhole
      ? Infinity
      : selectInPlace(sorted, Math.min((present >> 1) + margin, present - 1), present);
    let below = 0;
    let count = 0;
    for (let i = 0; i < present; i++) {
      if (sorted[i] < low) below++;
      else if (sorted[i] <= high) sorted[count++] = sorted[i];
    }
    sorted.subarray(0, count).sort();
    [this.#low, this.#high] = [low, high];
    [this.#present, this.#below, this.#count] = [present, below, count];
  }

  replace(leaving: number, entering: number): void {
    const sorted = this.#sorted;
    this.#present += +Number.isNaN(leaving) - +Number.isNaN(entering);
    this.#below += +(entering < this.#low) - +(leaving < this.#low);
    const leaves = leaving >= this.#low && leaving <= this.#high;
    const enters = entering >= this.#low && entering <= this.#high;
    if (!leaves && !enters) return;
    let hole = leaves ? placeOf(sorted, this.#count, leaving) : this.#count++;
    const last = enters ? this.#count - 1 : --this.#count;
    const value = enters ? entering : Number.NaN;
    for (; hole > 0 && sorted[hole - 1] > value; hole--) sorted[hole] = sorted[hole - 1];
    for (; hole < last && !(sorted[hole + 1] >= value); hole++) sorted[hole] = sorted[hole + 1];
    sorted[hole] = value;
  }
}

/** The median of the values within `widest` of each, leaving out NaN. */
export function movingMedians(
  values: Float64Array,
  widest: number,
  medians: Float64Array,
  _threads: number,
): void {
  const reach = Math.min(widest, values.length);
  const margin = reach <= NARROW ? reach : Math.ceil(3 * Math.sqrt(reach));
  const middle = new Middle(2 * reach + 1);
  for (let t = 0; t < values.length; t++) {
    if (t > 0) {
      const leaving = t > reach ? values[t - reach - 1] : Number.NaN;
      middle.replace(leaving, t + reach < values.length ? values[t + reach] : Number.NaN);
    }
    if (t === 0 || middle.isLost) {
      middle.refill(values.subarray(Math.max(t - reach, 0), t + reach + 1), margin);
    }
    medians[t] = middle.median;
  }
}
