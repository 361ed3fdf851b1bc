// Looks for periods within a factor of four of each other, in a series filtered to show just those.
// Two kinds of evidence count. A line in the spectrum shows a steady season, however faint. A hill
// in the autocovariance shows a strong one, even if it has few cycles or drifts like a heartbeat.
import { currentKernels, recycling, roomForDoubles } from '../../kernels/current.js';
import { compareLagged, laggedProduct } from '../../kernels/ts/cycles.js';
import { median } from '../statistics.js';
import { type Despiked, despike, highPass } from './filters.js';
import { spectrumOf } from './spectrum.js';

/** Standard errors by which a hill must stand out. Many lags are tried, so this is high. */
const HILL_SIGMAS = 5;
/** A season must hold this share of its band's variance. */
const LEAST_SHARE = 0.04;
/** About the chance, per band, that noise passes for a line. */
const LINE_RISK = 1e-4;
const MOST_PARTS = 5;

export interface Candidate {
  /** In steps of the whole series; not a whole number. */
  period: number;
  /** The variance of all that repeats with this period. */
  strength: number;
  isLine: boolean;
  band: Band;
}

interface Comparison {
  /** The lower median over parts of the series, so that two like events make no season. */
  correlation: number;
  /** The variance that does not repeat. */
  mismatch: number;
  /** How many independent pairs there are, by Bartlett's formula. */
  samples: number;
  /** The root of the number of pairs that carry the correlation. */
  support: number;
  /** How many neighbouring pairs count as one. */
  memory: number;
}

const kernels = currentKernels({ compareLagged, laggedProduct });

export class Band {
  /** The steps of the whole series that one value stands for. */
  readonly #block: number;
  readonly #despiked: Despiked;
  readonly #power: Float64Array;
  readonly #covariance: Float64Array;
  readonly #shortest: number;
  readonly #longest: number;
  readonly #comparisons = new Map<number, Comparison>();

  /** The limits count `values`, and `longest` is at most half their length. */
  constructor(values: Float64Array, block: number, shortest: number, longest: number) {
    this.#block = block;
    this.#shortest = shortest;
    this.#longest = longest;
    this.#despiked = recycling(() => despike(values, longest));
    const spectrum = recycling(() => spectrumOf(highPass(this.#despiked, longest)));
    this.#power = spectrum.power;
    this.#covariance = spectrum.covariance;
  }

  candidates(): Candidate[] {
    // Anything smaller is rounding error, as is left of a straight line.
    if (!(this.#covariance[0] > 1e-16)) return [];
    const found: Candidate[] = [];
    const add = (lag: number, strength: number, isLine: boolean): void => {
      if (strength < LEAST_SHARE * this.#covariance[0]) return;
      found.push({ period: lag * this.#block, strength, isLine, band: this });
    };
    for (const [lag, variance] of this.#lines()) add(lag, variance, true);
    for (const lag of this.#hills()) add(lag, this.#height(lag), false);
    return found;
  }

  /** The variance that `candidate` explains beyond a period that divides it. */
  gainOver(candidate: Candidate, divisor: number): number {
    const lag = candidate.period / this.#block;
    const count = Math.round(candidate.period / divisor);
    return count > 8 ? this.#height(lag, lag / count) : this.#lead(lag, count);
  }

  /** The same, or 0 if it may be chance. */
  sureGainOver(candidate: Candidate, divisor: number): number {
    const lag = candidate.period / this.#block;
    const gain = this.gainOver(candidate, divisor);
    if (candidate.isLine) return gain;
    const { mismatch, samples } = this.#compareCycles(Math.round(lag));
    return gain * Math.sqrt(samples) > HILL_SIGMAS * mismatch ? gain : 0;
  }

  #at(lag: number): number {
    return this.#covariance[Math.min(Math.round(lag), this.#covariance.length - 1)];
  }

  /** The autocovariance between whole lags, on a parabola. */
  #between(lag: number): number {
    const [left, middle, right] = [this.#at(lag - 1), this.#at(lag), this.#at(lag + 1)];
    const offset = lag - Math.round(lag);
    return middle + (offset * (right - left + offset * (left + right - 2 * middle))) / 2;
  }

  /** How far the autocovariance at `lag` stands above its mean at `count` even steps of a cycle. */
  #lead(lag: number, count: number): number {
    let sum = 0;
    for (let k = 0; k < count; k++) {
      sum += this.#between(lag * (k / count + (2 * k < count ? 1 : 0)));
    }
    return this.#between(lag) - sum / count;
  }

  #meanAround(lag: number, width: number): number {
    const reach = Math.ceil(width / 2);
    let sum = 0;
    for (let k = -reach; k <= reach; k++) {
      sum += this.#at(lag + k) * Math.min(1, Math.max(0, width / 2 + 0.5 - Math.abs(k)));
    }
    return sum / width;
  }

  /** How far the autocovariance within `width` of `lag` stands above its mean over a cycle. */
  #height(lag: number, width = 1): number {
    return this.#meanAround(lag, Math.max(1, width)) - this.#meanAround(lag, Math.round(lag));
  }

  /** The period and variance of each peak of the spectrum that towers over its surroundings. */
  #lines(): [lag: number, variance: number][] {
    const power = this.#power;
    const size = power.length;
    const { length } = this.#covariance;
    const binsPerCycle = size / length;
    const toVariance = 2 / length ** 2;
    const lines: [number, number][] = [];
    const first = Math.ceil(Math.max(size / this.#longest - 1, 5 * binsPerCycle));
    const last = Math.min(size / 2, size / this.#shortest + 1);
    const least = (0.5 * LEAST_SHARE * this.#covariance[0]) / toVariance;
    for (let k = first; k <= last; k++) {
      if (power[k] < least || power[k] <= power[k - 1] || power[k] < power[k + 1]) continue;
      const reach = Math.floor(Math.min(0.5 * k, 60 * binsPerCycle));
      const around = power.subarray(k - reach, k + reach + 1);
      // The background is itself a guess, from so many independent values.
      const freedom = reach / binsPerCycle;
      const needed = freedom * ((k / binsPerCycle / LINE_RISK) ** (1 / freedom) - 1);
      if (power[k] < (needed * median(around)) / Math.LN2) continue;
      const lobes = Math.min(reach, Math.ceil(4 * binsPerCycle));
      if (power.subarray(k - lobes, k + lobes + 1).some((other) => other > 1.001 * power[k]))
        continue;
      const [left, top, right] = [power[k - 1], power[k], power[k + 1]].map(Math.sqrt);
      const shift = (0.5 * (right - left)) / (2 * top - left - right);
      lines.push([size / (k + shift), power[k] * toVariance * (2 * k === size ? 0.5 : 1)]);
    }
    return lines;
  }

  #secondHeight(lag: number): number {
    const reach = Math.ceil(lag / 10);
    const top = Math.max(...this.#covariance.subarray(2 * lag - reach, 2 * lag + reach + 1));
    return top - this.#meanAround(2 * lag, lag);
  }

  #hills(): number[] {
    const covariance = this.#covariance;
    const hills: number[] = [];
    for (let lag = this.#shortest; lag <= this.#longest; lag++) {
      const reach = Math.max(1, Math.floor(lag / 5));
      let isTop = covariance[lag] > 0;
      for (let k = 1; k <= reach && isTop; k++) {
        isTop = covariance[lag] > covariance[lag - k] && covariance[lag] >= this.#at(lag + k);
      }
      if (!isTop || this.#height(lag) < 0.1 * covariance[0]) continue;
      // A true cycle comes round again. A filter's ringing, or two waves of one beat, do not.
      const hasThird = 4 * lag <= covariance.length;
      if (hasThird && this.#secondHeight(lag) < 0.2 * this.#height(lag)) continue;
      const { correlation, samples, support, memory } = this.#compareCycles(lag);
      const share = Math.min(correlation, (1.5 * this.#height(lag)) / covariance[0], 1 - 1e-9);
      if (support < 2.3 || Math.atanh(share) * Math.sqrt(samples) < HILL_SIGMAS) continue;
      // Among scattered bursts a few line up at any lag, so a partial match must rest on many.
      if (support < HILL_SIGMAS * (1 - share) * Math.sqrt(memory)) continue;
      const [left, top, right] = [this.#at(lag - 1), covariance[lag], this.#at(lag + 1)];
      hills.push(lag + (0.5 * (right - left)) / (2 * top - left - right));
    }
    return hills;
  }

  /** Sets each value beside the one `lag` before. */
  #compareCycles(lag: number): Comparison {
    const comparison = this.#comparisons.get(lag) ?? recycling(() => this.#compare(lag));
    this.#comparisons.set(lag, comparison);
    return comparison;
  }

  #compare(lag: number): Comparison {
    // A mean over exactly one cycle holds none of the season, even at the ends.
    const values = highPass(this.#despiked, Math.min(lag, this.#longest));
    const changes = roomForDoubles(values.length - lag);
    const parts = Math.min(MOST_PARTS, Math.floor(changes.length / lag)) || 1;
    const sums = new Float64Array(3 * parts);
    const pairs = kernels().compareLagged(values, lag, changes, sums);
    const energy = kernels().laggedProduct(changes, 0);
    let memory = 1;
    for (let step = 1, width = 1; step < lag / 2 && energy > 0; step += width) {
      width = Math.ceil(step / 2);
      memory +=
        2 * width * Math.max(0, (kernels().laggedProduct(changes, step) / energy) ** 2 - 1 / pairs);
    }
    const known: number[] = [];
    let [products, squaredProducts] = [0, 0];
    for (let part = 0; part < parts; part++) {
      if (sums[parts + part] > 0) known.push(sums[part] / sums[parts + part]);
      products += sums[part];
      squaredProducts += sums[2 * parts + part];
    }
    known.sort((left, right) => left - right);
    return {
      correlation: known[(known.length - 1) >> 1] ?? 0,
      mismatch: energy / (2 * pairs),
      samples: Math.max(0, pairs / memory - 3),
      support: products / Math.sqrt(squaredProducts) || 0,
      memory,
    };
  }
}
