import type { Context } from '../../../core/context.js';
import { mismatch } from '../../../core/errors.js';
import type { Estimate, TrainingData, Transform } from '../../forecasting/family.js';
import { resolvePeriod } from '../../forecasting/period-choice.js';
import { transformed } from '../../forecasting/running.js';
import { resolveTransform } from '../../forecasting/transform.js';
import type { Architecture } from '../architectures.js';
import { lagsOf, type NetworkOptions, USUAL_MEMBERS } from '../options.js';
import { checkNetworkSize, chooseLayout } from '../size.js';
import { diverged, trainNetwork } from '../training/client.js';
import type { TrainingJob } from '../training/protocol.js';
import { splitMembers } from '../weights.js';
import { calibrate } from './calibration.js';
import { chooseBatchSize, chooseLags, chooseWindow } from './defaults.js';
import { differenced, type PreparedColumn, prepareColumn, spanOf } from './preparation.js';

/** The fewest rows that a network is trained and validated on. */
export const FEWEST_SAMPLES = 10;
/** Forty times the loss of predicting zero. */
const WORST_FINAL_LOSS = 10;
const USUAL = { units: 16, epochs: 100, validation: 0.15 };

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
  const layout = chooseLayout(model, options, { ...USUAL, window: chooseWindow(period, rows) });
  const { window } = layout;
  const lags =
    options.difference === undefined
      ? context.progress.stage(0, 0, () => chooseLags(targetColumns, period, window, context))
      : lagsOf(options.difference);
  const { stateful, learningRate, dropout, patience, seed } = options;
  const {
    members = USUAL_MEMBERS.recursive,
    epochs = USUAL.epochs,
    validation = USUAL.validation,
  } = options;
  const batchSize = options.batchSize ?? chooseBatchSize(rows);
  const shape = { model, ...layout, inputs: data.inputs, outputs: targets.length };
  checkNetworkSize(shape, members, rows);

  const warmup = warmupRows(window, rows - spanOf(lags));
  const samples = sampleRows(targetColumns, lags, spanOf(lags) + warmup);
  if (samples.length < FEWEST_SAMPLES) {
    const expected = `at least ${FEWEST_SAMPLES} rows to learn from, after differencing and missing values`;
    throw mismatch('TOO_SHORT', model, expected, samples.length);
  }
  const split = samples.length - Math.ceil(validation * samples.length);
  const trainingEnd = samples[split] ?? rows;
  const prepared = columns.map((values) => prepareColumn(values, lags, trainingEnd));
  const job: TrainingJob = {
    ...{ shape, stateful, epochs, batchSize, learningRate, dropout, patience, seed },
    members,
    samples: { series: interleave(prepared), targets, symmetric: lags.length > 1 },
    trainingRows: samples.slice(0, split),
    validationRows: samples.slice(split),
  };
  const all = context.progress.stage(0, 0.95, () => trainNetwork(job, options.trainer, context));

  const design = { shape, lags, stateful, targets };
  const difference = lags.length > 1 ? lags : (lags[0] ?? 0);
  const chosen = { ...layout, epochs, validation, batchSize, difference, transform, period };
  return (member) => {
    const alone = member !== undefined;
    const weights = alone ? splitMembers(shape, all.weights)[member].slice() : all.weights;
    const training = alone ? { ...all.training, bestEpoch: all.bestEpochs[member] } : all.training;
    const trained = { weights, warmup, prepared, columns, samples, split };
    const { parameters, loss } = calibrate(trained, design, context);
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
