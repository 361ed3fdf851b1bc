// What a kind of forecasting model has to supply. fitting.ts and fitted.ts do the rest: times,
// logarithms, residuals, intervals, snapshots, and one model per column where it is not joint.
import type { BackendName, Context } from '../../core/context.js';
import type { OptionSpecs, ReadOptions } from '../../core/options.js';
import type { Versioned } from '../../core/snapshot.js';
import type { Clock } from './clock.js';
import type { SmallSample } from './intervals.js';

export type Transform = 'none' | 'log';

/** Which columns go in and which come out. */
export interface Shape {
  /** The number of columns that go in. */
  readonly inputs: number;
  /** The indices of those that are forecast: all of them, or the `target`. */
  readonly outputs: readonly number[];
}

export const ONE_SERIES: Shape = { inputs: 1, outputs: [0] };

/** Evenly spaced values, NaN where missing. The first and last rows have a value. Never write to them. */
export interface TrainingData extends Shape {
  readonly columns: readonly Float64Array[];
  /** Undefined for one series. */
  readonly names: readonly string[] | undefined;
  /** Whether effects of the calendar or of regressors have been taken out. */
  readonly isAdjusted?: boolean;
  /** Where the times are dates. */
  readonly clock?: Clock | undefined;
}

/** What a network passes to `context.emit` after each epoch, and `onEpoch` receives. */
export interface EpochReport {
  /** Counts from 1. */
  epoch: number;
  loss: number;
  /** NaN where no rows are held back. */
  validationLoss: number;
}

/** How a network was trained. */
export interface TrainingReport {
  /** The TensorFlow.js back end that ran. */
  trainer: string;
  device: string;
  /** The epoch whose weights were kept; of several members, the latest. */
  bestEpoch: number;
  epochs: EpochReport[];
}

/** One array of a network's weights. A matrix has a row for each input, and is stored row after row. */
export interface WeightArray {
  shape: number[];
  values: Float32Array;
}

/** One network's weights by name, such as `lstm1.kernel`, `lstm1.recurrent` and `lstm1.bias`. */
export type NetworkWeights = Record<string, WeightArray>;

/** How well a model fits. Under a log transform the figures are those of the logarithms. */
export interface FitStatistics {
  logLikelihood?: number;
  aic?: number;
  aicc?: number;
  bic?: number;
  /** Whether the optimiser reached a maximum. */
  converged?: boolean;
  training?: TrainingReport;
}

/** The outcome of fitting, as plain data. */
export interface Estimate {
  /** All that `open` needs besides the options. It goes into snapshots, under the family's version. */
  readonly parameters: Record<string, unknown>;
  readonly statistics: FitStatistics;
  /** The values that it chose for options that have no default. */
  readonly chosen?: Record<string, unknown>;
  /** Set by a family that hands over to another, whose options `chosen` then holds. */
  readonly model?: string;
  /** With `log`, the forecaster is fed logarithms and predicts them. */
  readonly transform?: Transform;
  /** The first row that the forecaster is to be fed, if it is not row 0. */
  readonly from?: number;
  /** Rows whose values the forecaster is not to be fed. Only a model of one series has any. */
  readonly spikes?: readonly number[];
  /**
   * What the predictions in training had besides the forecaster's own, from the row `from` on: it
   * holds only the last shape of a season that has changed.
   */
  readonly pastTerms?: Float64Array;
  /** The main season, which sets how far ahead its intervals are calibrated. */
  readonly period?: number;
  /** How many numbers were estimated, where that says how much the fit flatters itself. */
  readonly estimated?: number;
  /**
   * The factor by which errors on new values will pass those on the fitted ones, where the
   * statistics do not tell. With it the intervals are calibrated, whatever the family says.
   */
  readonly optimism?: number;
  /** Left out, intervals take the model's deviation as exact. */
  readonly smallSample?: SmallSample;
}

/** For each output, the forecast and the standard deviation of its error at each step ahead. */
export type Projection = { mean: Float64Array; deviation: Float64Array }[];

export type Coefficients = Record<string, number | number[] | number[][] | number[][][]>;

/**
 * A fitted model at work. It keeps nothing between calls but `state`, and gives the same bits on
 * either back end. After fitting it is fed the training rows, which gives its state and residuals.
 */
export interface Forecaster {
  /** The number of doubles in the state. */
  readonly stateSize: number;
  /** The names under which the state is saved, in order, each with its number of doubles. */
  readonly fields: Readonly<Record<string, number>>;
  readonly coefficients?: Coefficients;
  /** Multiplications in one step without a value, where they are many. Limits follow from it. */
  readonly stepWork?: number;
  /** Sets the state before the first training row. Left out, that is all zeros. */
  start?(state: Float64Array): void;
  /**
   * Writes, for each output, the next value and the standard deviation of its error, which is above
   * zero. Both are NaN until it has seen enough rows.
   */
  predict(state: Float64Array, mean: Float64Array, deviation: Float64Array): void;
  /** Takes the next row, one value per input. Any may be NaN. `predict` need not come first. */
  advance(state: Float64Array, row: Float64Array): void;
  /** `predict` and `advance` over many values of one series, where that is faster. */
  filter?(
    state: Float64Array,
    values: Float64Array,
    mean: Float64Array,
    deviation: Float64Array,
  ): void;
  /** Leaves `state` as it is. */
  project(state: Float64Array, horizon: number): Projection;
  /** Where errors are far from normal: the value that so large a share of the outcomes stay below. */
  quantile?(mean: number, deviation: number, probability: number): number;
  /** Copies of the weights of each network in it. */
  weights?(): NetworkWeights[];
  /** Whether a restored state is possible. */
  accepts(state: Float64Array): boolean;
}

/**
 * A family's `migrate` gets a saved part with its `options`, `parameters` and `state`. That is a
 * record of the named fields, or from a snapshot of format 1 the same doubles in one row.
 */
export interface Family<Name extends string = string, Specs extends OptionSpecs = OptionSpecs>
  extends Versioned<Record<string, unknown>> {
  readonly name: Name;
  /** What it is, in one sentence. */
  readonly summary: string;
  /** Its authors and year. */
  readonly source: string;
  readonly options: Specs;
  /** Whether it takes all columns at once. Otherwise each gets a model of its own. */
  readonly joint?: boolean;
  /** Whether its intervals are calibrated on its rolling errors. Only for a model of one series. */
  readonly calibrated?: boolean;
  /** When it gets the effects of the calendar; `asked` if left out. With `never` it takes no regressors either, nor does a joint one. */
  readonly effects?: 'always' | 'asked' | 'never';
  /** Whether fitting must stay off the calling thread. */
  readonly isolated?: boolean;
  /** Throws if options that are each valid do not go together. */
  check?(options: ReadOptions<Specs>): void;
  /** The fewest values that each column needs. */
  minLength(options: ReadOptions<Specs>, inputs: number): number;
  /** Rough nanoseconds for one fit on the fallback. It picks the thread. */
  cost(options: ReadOptions<Specs>, length: number, inputs: number): number;
  fit(data: TrainingData, options: ReadOptions<Specs>, context: Context): Estimate;
  /**
   * `options` include the chosen ones, and have been checked. `parameters` may come from a damaged
   * snapshot: check every field, as saved.ts helps to.
   */
  open(
    parameters: Record<string, unknown>,
    options: ReadOptions<Specs>,
    shape: Shape,
    backend: BackendName,
  ): Forecaster;
}

/** Keeps the literal name and the option types. */
export function defineFamily<const Name extends string, Specs extends OptionSpecs>(
  family: Family<Name, Specs>,
): Family<Name, Specs> {
  return family;
}

export function takesEffects({ joint, effects }: Family): boolean {
  return !joint && effects !== 'never';
}
