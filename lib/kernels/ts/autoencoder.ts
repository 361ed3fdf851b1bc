// The weights are one row per hidden unit (its inputs, then its bias), followed by one row per
// output (the hidden units, then its bias). The activation is a / √(1 + a²): it has the shape of
// tanh, and rounds alike in C++ and JavaScript, so both back ends train the same network.

const TILE = 32;

export function weightCount(window: number, hidden: number): number {
  return hidden * (window + 1) + window * (hidden + 1);
}

/** Each unit's slope times each input and 1; the hidden units and 1; the residuals. */
export function featureCount(window: number, hidden: number): number {
  return hidden * (window + 1) + hidden + 1 + window;
}

/** Evaluates one window at a time. Inputs are held between `low` and `high`; targets are not. */
export class ForwardPass {
  readonly units: Float64Array;
  readonly slopes: Float64Array;
  readonly residuals: Float64Array;
  readonly #inputs: Float64Array;
  readonly #weights: Float64Array;
  readonly #low: number;
  readonly #high: number;

  constructor(weights: Float64Array, window: number, hidden: number, low: number, high: number) {
    this.units = new Float64Array(hidden);
    this.slopes = new Float64Array(hidden);
    this.residuals = new Float64Array(window);
    this.#inputs = new Float64Array(window);
    this.#weights = weights;
    this.#low = low;
    this.#high = high;
  }

  /** Gives the sum of the absolute residuals. */
  run(values: Float64Array, start: number): number {
    const { units, slopes, residuals } = this;
    const inputs = this.#inputs;
    const weights = this.#weights;
    for (let i = 0; i < inputs.length; i++) {
      const value = values[start + i];
      inputs[i] = value < this.#low ? this.#low : value > this.#high ? this.#high : value;
    }
    let at = 0;
    for (let j = 0; j < units.length; j++) {
      let sum = 0;
      for (let i = 0; i < inputs.length; i++) sum += weights[at++] * inputs[i];
      sum += weights[at++];
      const shrink = 1 / Math.sqrt(1 + sum * sum);
      units[j] = sum * shrink;
      slopes[j] = shrink * shrink * shrink;
    }
    let error = 0;
    for (let k = 0; k < residuals.length; k++) {
      let sum = 0;
      for (let j = 0; j < units.length; j++) sum += weights[at++] * units[j];
      residuals[k] = values[start + k] - (sum + weights[at++]);
      error += Math.abs(residuals[k]);
    }
    return error;
  }
}

/** Writes the error of the window at each of `starts`, and gives the sum of squared residuals. */
export function autoencoderErrors(
  weights: Float64Array,
  window: number,
  hidden: number,
  low: number,
  high: number,
  values: Float64Array,
  starts: Int32Array,
  errors: Float64Array,
): number {
  const pass = new ForwardPass(weights, window, hidden, low, high);
  const { residuals } = pass;
  let total = 0;
  for (let s = 0; s < starts.length; s++) {
    errors[s] = pass.run(values, starts[s]);
    let squares = 0;
    for (let k = 0; k < window; k++) squares += residuals[k] * residuals[k];
    total += squares;
  }
  return total;
}

/** Adds a tile's products to the lower triangle, four entries at a time to share the loads. */
function addProducts(tile: Float64Array, count: number, size: number, gram: Float64Array): void {
  for (let row = 0; row < size; row++) {
    const left = row * TILE;
    let column = 0;
    for (; column + 3 <= row; column += 4) {
      const at = row * size + column;
      const right = column * TILE;
      let a = gram[at];
      let b = gram[at + 1];
      let c = gram[at + 2];
      let d = gram[at + 3];
      for (let s = 0; s < count; s++) {
        const factor = tile[left + s];
        a += factor * tile[right + s];
        b += factor * tile[right + TILE + s];
        c += factor * tile[right + 2 * TILE + s];
        d += factor * tile[right + 3 * TILE + s];
      }
      gram[at] = a;
      gram[at + 1] = b;
      gram[at + 2] = c;
      gram[at + 3] = d;
    }
    for (; column <= row; column++) {
      let sum = gram[row * size + column];
      for (let s = 0; s < count; s++) sum += tile[left + s] * tile[column * TILE + s];
      gram[row * size + column] = sum;
    }
  }
}

/** Sums the products of the features over the windows at `starts`, into a symmetric matrix. */
export function autoencoderGram(
  weights: Float64Array,
  window: number,
  hidden: number,
  values: Float64Array,
  starts: Int32Array,
  gram: Float64Array,
): void {
  const size = featureCount(window, hidden);
  const pass = new ForwardPass(weights, window, hidden, -Infinity, Infinity);
  const { units, slopes, residuals } = pass;
  const tile = new Float64Array(size * TILE);
  gram.fill(0);
  for (let first = 0; first < starts.length; first += TILE) {
    const count = Math.min(TILE, starts.length - first);
    for (let s = 0; s < count; s++) {
      const start = starts[first + s];
      pass.run(values, start);
      let feature = 0;
      for (let j = 0; j < hidden; j++) {
        for (let i = 0; i < window; i++) tile[feature++ * TILE + s] = slopes[j] * values[start + i];
        tile[feature++ * TILE + s] = slopes[j];
      }
      for (let j = 0; j < hidden; j++) tile[feature++ * TILE + s] = units[j];
      tile[feature++ * TILE + s] = 1;
      for (let k = 0; k < window; k++) tile[feature++ * TILE + s] = residuals[k];
    }
    addProducts(tile, count, size, gram);
  }
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < row; column++) {
      gram[column * size + row] = gram[row * size + column];
    }
  }
}
