import type { BackendName } from '../../../core/context.js';
import { checkLimit } from '../../../core/limits.js';
import type { Forecaster, NetworkWeights, Projection } from '../../forecasting/family.js';
import { isCount } from '../../forecasting/saved.js';
import { countProducts, countWeights, type NetworkShape, paddedWindow } from '../architectures.js';
import { ForwardPass } from '../forward-pass.js';
import { clampScaled } from '../scaled.js';
import { nameWeights, splitMembers } from '../weights.js';
import { pastTerms, spanOf } from './preparation.js';

/** What a trained network is saved as. `origins`, `centres` and `spreads` have one per input. */
export interface NetworkParameters {
  readonly weights: Float32Array;
  readonly origins: Float64Array;
  readonly centres: Float64Array;
  readonly spreads: Float64Array;
  /** The differenced rows that it must have read before it predicts. */
  readonly warmup: number;
  /** Uncorrelated shocks, a row of one per output each, that add up to the one-step errors. */
  readonly shocks: Float64Array;
  /** For each output, the deviation of its error after 0 to LONGEST_GAP missing rows. */
  readonly deviations: Float64Array;
}

export interface NetworkDesign {
  readonly shape: NetworkShape;
  readonly lags: readonly number[];
  readonly stateful: boolean;
  /** The indices of the inputs that are predicted. */
  readonly targets: readonly number[];
}

/** The deviation stops growing after a gap of this many rows. */
export const LONGEST_GAP = 31;
/** About a minute of the native kernels. */
const MOST_PRODUCTS = 5e11;

// The state: rows seen, counted until it can predict; the oldest row of the ring; rows since the
// last one with every output; then the next scaled value of each input, as predicted; the window of
// scaled rows; a ring of the values that differencing needs; and, if stateful, the layers' state.
const SEEN = 0;
const OLDEST = 1;
const GAP = 2;
const NEXT = 3;

/** Predictions stand in for missing values. Inputs that are not predicted follow their mean change. */
export class NetworkForecaster implements Forecaster {
  readonly stateSize: number;
  readonly fields: Forecaster['fields'];
  readonly stepWork: number;
  readonly #parameters: NetworkParameters;
  readonly #design: NetworkDesign;
  readonly #pass: ForwardPass;
  readonly #terms: ReturnType<typeof pastTerms>;
  readonly #products: number;
  readonly #span: number;
  readonly #windowStart: number;
  readonly #ringStart: number;
  readonly #layersStart: number;
  readonly #padded: Float64Array;

  constructor(parameters: NetworkParameters, design: NetworkDesign, backend: BackendName) {
    const { shape, lags, stateful } = design;
    this.#products = (countProducts(shape) * parameters.weights.length) / countWeights(shape);
    // Limits count scalar multiplications, and these run in vectors.
    this.stepWork = Math.ceil(this.#products / 100);
    this.#parameters = parameters;
    this.#design = design;
    this.#pass = new ForwardPass(shape, parameters.weights, backend);
    this.#terms = pastTerms(lags);
    this.#span = spanOf(lags);
    this.#windowStart = NEXT + shape.inputs;
    this.#ringStart = this.#windowStart + shape.window * shape.inputs;
    this.#layersStart = this.#ringStart + this.#span * shape.inputs;
    this.#padded = new Float64Array(paddedWindow(shape) * shape.inputs);
    this.stateSize = this.#layersStart + (stateful ? this.#pass.state.length : 0);
    this.fields = {
      ...{ seen: 1, oldest: 1, gap: 1, next: shape.inputs },
      window: shape.window * shape.inputs,
      ring: this.#span * shape.inputs,
      layers: this.stateSize - this.#layersStart,
    };
  }

  predict(state: Float64Array, mean: Float64Array, deviation: Float64Array): void {
    const ready = this.#isReady(state);
    this.#design.targets.forEach((input, k) => {
      mean[k] = ready ? this.#expected(state, input) : Number.NaN;
      deviation[k] = ready ? this.#deviationAfter(state[GAP], k) : Number.NaN;
    });
  }

  advance(state: Float64Array, row: Float64Array): void {
    const { origins, centres, spreads } = this.#parameters;
    const { inputs } = this.#design.shape;
    const differencing = state[SEEN] >= this.#span;
    const newest = this.#ringStart - inputs;
    state.copyWithin(this.#windowStart, this.#windowStart + inputs, this.#ringStart);
    for (let input = 0; input < inputs; input++) {
      let value = row[input] - origins[input];
      if (differencing) {
        const usual = this.#carried(state, input) + centres[input];
        if (Number.isNaN(value)) value = usual + spreads[input] * state[NEXT + input];
        state[newest + input] = clampScaled((value - usual) / spreads[input]);
      } else if (Number.isNaN(value)) {
        value = this.#past(state, 1, input);
      }
      if (this.#span > 0) state[this.#ringStart + state[OLDEST] * inputs + input] = value;
    }
    const complete = this.#design.targets.every((input) => !Number.isNaN(row[input]));
    state[GAP] = complete ? 0 : Math.min(state[GAP] + 1, LONGEST_GAP);
    if (this.#span > 0) state[OLDEST] = (state[OLDEST] + 1) % this.#span;
    if (!this.#isReady(state)) state[SEEN]++;
    if (this.#isReady(state)) this.#runNetwork(state);
  }

  /** Errors add up as the network's responses to each shock do, as in a linear model. */
  project(state: Float64Array, horizon: number): Projection {
    const { targets } = this.#design;
    const products = (horizon - 1) * (targets.length + 1) * this.#products;
    checkLimit('multiplications in this forecast', products, MOST_PRODUCTS);
    const means = this.#path(state, horizon, new Float64Array(targets.length));
    const deviations = targets.map(() => new Float64Array(horizon));
    for (let first = 0; first < targets.length ** 2; first += targets.length) {
      const shock = this.#parameters.shocks.subarray(first, first + targets.length);
      this.#path(state, horizon, shock).forEach((path, k) => {
        for (let step = 0; step < horizon; step++) {
          const response = step === 0 ? shock[k] : path[step] - means[k][step];
          deviations[k][step] = Math.hypot(deviations[k][step], response);
        }
      });
    }
    return deviations.map((deviation, k) => {
      deviation[0] = Math.max(deviation[0], this.#deviationAfter(state[GAP], k));
      for (let step = 1; step < horizon; step++) {
        deviation[step] = Math.hypot(deviation[step - 1], deviation[step]);
      }
      return { mean: means[k], deviation };
    });
  }

  accepts(state: Float64Array): boolean {
    return (
      state[SEEN] === this.#span + this.#parameters.warmup &&
      isCount(state[OLDEST], Math.max(this.#span - 1, 0)) &&
      isCount(state[GAP], LONGEST_GAP) &&
      state.every(Number.isFinite)
    );
  }

  weights(): NetworkWeights[] {
    const { shape } = this.#design;
    return splitMembers(shape, this.#parameters.weights).map((own) => nameWeights(shape, own));
  }

  #isReady(state: Float64Array): boolean {
    return state[SEEN] >= this.#span + this.#parameters.warmup;
  }

  #deviationAfter(gap: number, output: number): number {
    return this.#parameters.deviations[output * (LONGEST_GAP + 1) + gap];
  }

  #past(state: Float64Array, lag: number, input: number): number {
    const row = (state[OLDEST] + this.#span - lag) % this.#span;
    return state[this.#ringStart + row * this.#design.shape.inputs + input];
  }

  /** What the next value would be, less the origin, if its difference were zero. */
  #carried(state: Float64Array, input: number): number {
    let sum = 0;
    for (const { lag, sign } of this.#terms) sum += sign * this.#past(state, lag, input);
    return sum;
  }

  #expected(state: Float64Array, input: number): number {
    const { origins, centres, spreads } = this.#parameters;
    const change = centres[input] + spreads[input] * state[NEXT + input];
    return origins[input] + (this.#carried(state, input) + change);
  }

  #runNetwork(state: Float64Array): void {
    const { stateful, targets } = this.#design;
    const pass = this.#pass;
    const shift = this.#padded.length - this.#ringStart;
    for (let i = this.#windowStart; i < this.#ringStart; i++) this.#padded[i + shift] = state[i];
    if (stateful) pass.state.set(state.subarray(this.#layersStart));
    else pass.state.fill(0);
    const scaled = pass.predict(this.#padded);
    if (stateful) state.set(pass.state, this.#layersStart);
    for (let k = 0; k < targets.length; k++) state[NEXT + targets[k]] = clampScaled(scaled[k]);
  }

  /** Each output's future if the first step misses its prediction by `shock` and no other does. */
  #path(state: Float64Array, horizon: number, shock: Float64Array): Float64Array[] {
    const { shape, targets } = this.#design;
    const ahead = horizon > 1 ? state.slice() : state;
    const row = new Float64Array(shape.inputs).fill(Number.NaN);
    const paths = targets.map(() => new Float64Array(horizon));
    for (let step = 0; step < horizon; step++) {
      if (step > 0) this.advance(ahead, row);
      targets.forEach((input, k) => {
        row[input] = this.#expected(ahead, input) + (step === 0 ? shock[k] : 0);
        paths[k][step] = row[input];
      });
    }
    return paths;
  }
}
