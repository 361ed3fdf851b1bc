import type { ForwardPass } from '../../kernels/ts/autoencoder.js';
import { forwardPass, type Network } from './network.js';
import type { Search } from './search.js';

/** A standardised series under repair, and what a network makes of its windows. */
export class Draft {
  readonly values: Float64Array;
  readonly lastStart: number;
  readonly #network: Network;
  readonly #pass: ForwardPass;

  /** It writes to `values`, which must have no gaps. */
  constructor(network: Network, values: Float64Array) {
    this.values = values;
    this.lastStart = values.length - network.window;
    this.#network = network;
    this.#pass = forwardPass(network);
  }

  error(start: number): number {
    return this.#pass.run(this.values, start);
  }

  /** The largest error among the windows that hold `position`, were it to have `value`. */
  worstWith(position: number, value: number): number {
    return this.#fold(position, value, Math.max);
  }

  /** The summed error of those windows. */
  totalWith(position: number, value: number): number {
    return this.#fold(position, value, (sum, error) => sum + error);
  }

  /** The value for `position` that suits all the windows that hold it. */
  bestValue(position: number, search: Search): number {
    const { low, high } = this.#network;
    return search((value) => this.totalWith(position, value), low, high, this.values[position]);
  }

  #fold(position: number, value: number, add: (sum: number, error: number) => number): number {
    const held = this.values[position];
    this.values[position] = value;
    const last = Math.min(position, this.lastStart);
    let result = 0;
    for (let start = Math.max(position - this.#network.window + 1, 0); start <= last; start++) {
      result = add(result, this.error(start));
    }
    this.values[position] = held;
    return result;
  }
}
