// Chooses the orders of a SARIMA model, after Hyndman and Khandakar (2008).
import type { Context } from '../../core/context.js';
import { countPresent } from '../../core/series.js';
import { inverseRoots } from '../../math/polynomial.js';
import { difference, kpssTest } from '../../math/stationarity.js';
import { standardDeviation } from '../../math/statistics.js';
import type { Criterion } from '../forecasting/criteria.js';
import { leastDeviation, standardize } from '../forecasting/scaling.js';
import { seasonalStrength, withGapsFilled } from '../forecasting/seasons.js';
import { estimateSarima, type SarimaFit } from './estimate.js';
import {
  armaCount,
  blockSizes,
  blocksOf,
  type Differencing,
  headLength,
  MOST_STATES,
  type Orders,
  stateCount,
} from './orders.js';
import { SarimaSample } from './sample.js';

export interface SearchSettings {
  readonly order: readonly number[] | undefined;
  readonly seasonalOrder: readonly number[] | undefined;
  readonly constant: boolean | undefined;
  readonly period: number;
  readonly criterion: Criterion;
  readonly search: 'stepwise' | 'grid';
  /** The most plain differences to take. */
  readonly mostDifferences: number;
}

const STRONG_SEASON = 0.64;
const FEWEST_FOR_A_BEND = 30;
const MOST_PLAIN = 5;
/** The most coefficients in one model of the grid. */
const GRID_TOTAL = 6;
/** Past this period a second seasonal coefficient costs much and brings little. */
const LONG_PERIOD = 24;
/** With gaps, models are ranked on guessed values once rows × states² passes this. */
const EXACT_WORK = 1e5;
/** Chance alone lets roots that cancel on the unit circle gain about this much in the criterion. */
const CANCELLING_PENALTY = 12;

export function wanders(series: Float64Array): boolean {
  return (
    kpssTest(series, 'constant', Math.floor((3 * Math.sqrt(series.length)) / 13)).pValue < 0.05
  );
}

function chooseDifferencing(
  values: Float64Array,
  { order, seasonalOrder, period, mostDifferences }: SearchSettings,
  context: Context,
): Differencing {
  const { standard, ...scaling } = standardize(values);
  const varies = (series: Float64Array): boolean =>
    standardDeviation(series) > leastDeviation(scaling);
  const roomy = period > 1 && values.length >= 2 * period && countPresent(values) >= period + 6;
  let series = withGapsFilled(standard, period, context);
  const seasonal = (): boolean =>
    varies(difference(series, 1)) && seasonalStrength(series, period, context) > STRONG_SEASON;
  const seasonalD = seasonalOrder?.[1] ?? Number(roomy && seasonal());
  if (order) return { d: order[1], seasonalD, period };

  for (let i = 0; i < seasonalD; i++) series = difference(series, period);
  let d = 0;
  for (; d < Math.min(mostDifferences, 2 - seasonalD) && series.length > 5 && varies(series); d++) {
    if (!wanders(series)) break;
    // A few odd values at the end pass for a bend, which would be carried far.
    const earlier = series.subarray(0, Math.floor(0.9 * series.length));
    const bends = series.length >= FEWEST_FOR_A_BEND && wanders(earlier);
    if (d === 1 && !bends && varies(difference(series, 1))) break;
    series = difference(series, 1);
  }
  return { d, seasonalD, period };
}

/** A root near 1 only undoes a difference; any other on the unit circle is likely to be chance. */
function hasCancellingRoot({ point, orders }: SarimaFit): boolean {
  const [, ma, , seasonalMa] = blocksOf(point, orders);
  const cancels = (block: number[], lag: number): boolean =>
    inverseRoots(block).some(
      ({ re, im }) => Math.hypot(re, im) > 0.99 ** lag && (re < 0 || Math.abs(im) > 0.02),
    );
  return cancels(ma, 1) || cancels(seasonalMa, Math.min(orders.period, 12));
}

/** The least and the most of p, q, P and Q. */
function ranges({ order, seasonalOrder, period }: SearchSettings, length: number): number[][] {
  const cycles = Math.floor(length / period) - 1;
  const seasonal = period === 1 ? 0 : Math.min(period > LONG_PERIOD ? 1 : 2, Math.max(cycles, 0));
  // A plain term at the seasonal lag would double a seasonal one.
  const plain = period === 1 ? MOST_PLAIN : Math.min(MOST_PLAIN, Math.max(period - 1, 2));
  const range = (given: number | undefined, most: number): number[] => [given ?? 0, given ?? most];
  return [
    range(order?.[0], plain),
    range(order?.[2], plain),
    range(seasonalOrder?.[0], seasonal),
    range(seasonalOrder?.[2], seasonal),
  ];
}

const PAIR_MOVES = [
  [-1, 0],
  [0, -1],
  [1, 0],
  [0, 1],
  [-1, -1],
  [-1, 1],
  [1, -1],
  [1, 1],
];
const MOVES = [
  ...PAIR_MOVES.map((move) => [0, 0, ...move]),
  ...PAIR_MOVES.map((move) => [...move, 0, 0]),
];
/** Above any order, so that four of them make one number. */
const ORDER_BASE = 64;
const FIRST_MODELS = [
  [0, 0, 0, 0],
  [1, 0, 1, 0],
  [0, 1, 0, 1],
  [1, 1, 0, 1],
  [2, 2, 1, 1],
];

class Search {
  best: SarimaFit | undefined;
  #bestScore = Infinity;
  readonly #tried = new Set<number>();
  readonly #sample: SarimaSample;
  readonly #differencing: Differencing;
  readonly #ranges: number[][];
  readonly #constants: boolean[];
  readonly #criterion: Criterion;
  readonly #count: number;
  readonly #guessGaps: boolean;
  readonly #context: Context;

  constructor(values: Float64Array, settings: SearchSettings, context: Context) {
    const differencing = chooseDifferencing(values, settings, context);
    const differences = differencing.d + differencing.seasonalD;
    const constants = [[true], [true, false]][differences] ?? [false];
    this.#sample = new SarimaSample(values, differencing, context);
    this.#differencing = differencing;
    this.#count = countPresent(values) - headLength(differencing);
    this.#ranges = ranges(settings, values.length - headLength(differencing));
    this.#constants = settings.constant === undefined ? constants : [settings.constant];
    this.#criterion = settings.criterion;
    this.#guessGaps = values.length * (settings.period + MOST_PLAIN) ** 2 > EXACT_WORK;
    this.#context = context;
  }

  stepwise(): void {
    for (const sizes of FIRST_MODELS) {
      const clamped = this.#ranges.map(([low, high], i) => Math.min(Math.max(sizes[i], low), high));
      this.#consider(clamped, this.#constants[0]);
    }
    while (this.#stepFrom(this.best as SarimaFit));
  }

  grid(): void {
    const least = this.#ranges.reduce((sum, [low]) => sum + low, 0);
    let all: number[][] = [[]];
    for (const [low, high] of this.#ranges) {
      all = all.flatMap((sizes) =>
        Array.from({ length: high - low + 1 }, (_, k) => [...sizes, low + k]),
      );
    }
    for (const sizes of all) {
      if (sizes.reduce((sum, size) => sum + size) > least + GRID_TOTAL) continue;
      for (const constant of this.#constants) this.#consider(sizes, constant);
    }
  }

  /** Tells whether a neighbour of `from` is better. */
  #stepFrom(from: SarimaFit): boolean {
    const sizes = blockSizes(from.orders);
    const moved = (move: number[]): number[] => sizes.map((size, i) => size + move[i]);
    return (
      this.#constants.some((constant) => this.#consider(sizes, constant, from)) ||
      MOVES.some((move) => this.#consider(moved(move), from.orders.constant, from))
    );
  }

  /** Tells whether this model is the best so far. */
  #consider(sizes: number[], constant: boolean, near?: SarimaFit): boolean {
    if (!this.#ranges.every((range, i) => sizes[i] >= range[0] && sizes[i] <= range[1]))
      return false;
    const key = sizes.reduce((sum, size) => ORDER_BASE * sum + size, Number(constant));
    if (this.#tried.has(key)) return false;
    const [p, q, seasonalP, seasonalQ] = sizes;
    const { d, seasonalD, period } = this.#differencing;
    const orders: Orders = { p, d, q, seasonalP, seasonalD, seasonalQ, period, constant };
    const modest = stateCount(orders) <= MOST_STATES && 5 * armaCount(orders) <= this.#count;
    if (this.best && !modest) return false;
    this.#tried.add(key);
    const effort = { rough: true, guessGaps: this.#guessGaps, near };
    const fit = estimateSarima(this.#sample, orders, this.#context, effort);
    this.#context.progress.report(this.#tried.size / (this.#tried.size + 20));
    let score = fit[this.#criterion];
    if (score < this.#bestScore && hasCancellingRoot(fit)) score += CANCELLING_PENALTY;
    if (this.best && !(score < this.#bestScore)) return false;
    this.best = fit;
    this.#bestScore = Number.isNaN(score) ? Infinity : score;
    return true;
  }
}

/** The best model, roughly fitted. */
export function searchOrders(
  values: Float64Array,
  settings: SearchSettings,
  context: Context,
): SarimaFit {
  const search = new Search(values, settings, context);
  search.stepwise();
  if (settings.search === 'grid') search.grid();
  return search.best as SarimaFit;
}
