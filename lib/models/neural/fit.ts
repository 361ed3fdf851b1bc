import type { Context } from '../../core/context.js';
import { mismatch } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import type { Estimate, TrainingData, Transform } from '../forecasting/family.js';
import { resolvePeriod } from '../forecasting/period-choice.js';
import { transformed } from '../forecasting/running.js';
import { resolveTransform } from '../forecasting/transform.js';
import {
  type Architecture,
  countProducts,
  countWeights,
  type NetworkShape,
} from './architectures.js';
import { calibrate } from './calibration.js';
import { chooseBatchSize, chooseLags, chooseTimeSteps, chooseWindow } from './defaults.js';
import { lagsOf, type NetworkOptions } from './options.js';
import { differenced, type PreparedColumn, prepareColumn, spanOf } from './preparation.js';
import { diverged, trainNetwork } from './training/client.js';
import type { TrainingJob } from './training/protocol.js';
import { splitMembers } from './weights.js';

/** The fewest rows that a network is trained and validated on. */
export const FEWEST_SAMPLES = 10;
/** Forty times the loss of predicting zero. */
const WORST_FINAL_LOSS = 10;
const MOST_COLUMNS = 100;
const MOST_WEIGHTS = 20_000_000;
const MOST_PRODUCTS_PER_EPOCH = 1e13;

export function checkNetworkSize(shape: NetworkShape, members: number): void {
  checkLimit(`${shape.model}: columns`, shape.inputs, MOST_COLUMNS);
  checkLimit(`${shape.model}: weights`, members * countWeights(shape), MOST_WEIGHTS);
}

/** All columns share one transform. `auto` takes logarithms if every predicted one suits them. */
function sharedTransform(
  { columns, outputs }: TrainingData,
  given: Transform | 'auto',
  period: number,
): Transform {
  const suitsLog = (values: Float64Array, input: number): boolean =>
    given === 'auto' && !outputs.includes(input)
      ? !values.some((value) => value <= 0)
      : resolveTransform(values, given, period) === 'log';
  return columns.every(suitsLog) ? 'log' : 'none';
}

/** The rows from `first` on at which every target's difference is known. */
function sampleRows(targets: readonly Float64Array[], lags: number[], first: number): Int32Array {
  const changes = targets.map((values) => differenced(values, lags));
  return Int32Array.from(targets[0].keys()).filter(
    (row) => row >= first && changes.every((column) => !Number.isNaN(column[row])),
  );
}

/** Row after row. An unknown change counts as the mean one. */
function interleave(columns: readonly PreparedColumn[]): Float32Array {
  const series = new Float32Array(columns.length * columns[0].scaled.length);
  columns.forEach(({ scaled }, input) => {
    for (let row = 0; row < scaled.length; row++) {
      series[row * columns.length + input] = scaled[row] || 0;
    }
  });
  return series;
}

/** A short series cannot spare a whole window before its first sample, so that is padded. */
function warmupRows(window: number, rows: number): number {
  return Math.min(window, Math.ceil(rows / 10));
}

/** Trains the members, and gives what makes a model of all of them, or of one alone. */
export function trainRecursive(
  model: Architecture,
  data: TrainingData,
  options: NetworkOptions,
  context: Context,
): (member?: number) => Estimate {
  const rows = data.columns[0].length;
  const targets = [...data.outputs];
  const period = resolvePeriod(data.columns[targets[0]], options.period);
  const transform = sharedTransform(data, options.transform ?? 'auto', period);
  const columns = data.columns.map((values) => transformed(transform, values));
  const targetColumns = targets.map((input) => columns[input]);
  const window = options.window ?? Math.max(chooseWindow(period, rows), options.timeSteps ?? 1);
  const lags =
    options.difference === undefined
      ? context.progress.stage(0, 0, () => chooseLags(targetColumns, period, window, context))
      : lagsOf(options.difference);
  const timeSteps = options.timeSteps ?? chooseTimeSteps(window);
  const layers = options.layers ?? (model === 'stacked-lstm' ? 2 : 1);
  const batchSize = options.batchSize ?? chooseBatchSize(rows);
  const { units, stateful, epochs, learningRate, dropout, patience, seed, members = 1 } = options;
  const shape = {
    model,
    window,
    timeSteps,
    units,
    layers,
    inputs: data.inputs,
    outputs: targets.length,
  };
  checkNetworkSize(shape, members);
  const products = members * rows * countProducts(shape);
  checkLimit(`${model}: multiplications in one epoch`, products, MOST_PRODUCTS_PER_EPOCH);

  const warmup = warmupRows(window, rows - spanOf(lags));
  const samples = sampleRows(targetColumns, lags, spanOf(lags) + warmup);
  if (samples.length < FEWEST_SAMPLES) {
    const expected = `at least ${FEWEST_SAMPLES} rows to learn from, after differencing and missing values`;
    throw mismatch('TOO_SHORT', model, expected, samples.length);
  }
  const split = samples.length - Math.ceil(options.validation * samples.length);
  const trainingEnd = samples[split] ?? rows;
  const prepared = columns.map((values) => prepareColumn(values, lags, trainingEnd));
  const job: TrainingJob = {
    ...{ shape, targets, stateful, epochs, batchSize, learningRate, dropout, patience, seed },
    members,
    symmetric: lags.length > 1,
    series: interleave(prepared),
    trainingRows: samples.slice(0, split),
    validationRows: samples.slice(split),
  };
  const all = context.progress.stage(0, 0.95, () => trainNetwork(job, options.trainer, context));

  const design = { shape, lags, stateful, targets };
  const difference = lags.length > 1 ? lags : (lags[0] ?? 0);
  const chosen = { window, timeSteps, layers, batchSize, difference, transform, period };
  return (member) => {
    const alone = member !== undefined;
    const weights = alone ? splitMembers(shape, all.weights)[member].slice() : all.weights;
    const training = alone ? { ...all.training, bestEpoch: all.bestEpochs[member] } : all.training;
    const trained = { weights, warmup, prepared, columns, samples, split };
    const { parameters, loss } = calibrate(trained, design, context);
    // An epoch's loss is taken before its last update, which may be the one that went wrong.
    if (!(loss < WORST_FINAL_LOSS)) throw diverged(job, loss, training.bestEpoch);
    const own = alone ? { members: 1, seed: seed + member } : { members };
    return {
      parameters: { ...parameters },
      statistics: { training },
      transform,
      chosen: { strategy: 'recursive', ...own, ...chosen },
    };
  };
}
