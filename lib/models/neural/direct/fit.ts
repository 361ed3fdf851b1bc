// A network that corrects a statistical forecast at every step at once, after Zhang (2003) and Smyl
// (2020). It starts from no correction, so what it cannot learn is left as the base has it.
import type { Context } from '../../../core/context.js';
import { mismatch, OddbeatError } from '../../../core/errors.js';
import { countPresent } from '../../../core/series.js';
import { median } from '../../../math/statistics.js';
import { clockBetween } from '../../forecasting/clock.js';
import { optimismOf } from '../../forecasting/criteria.js';
import type { Estimate, TrainingData, TrainingReport } from '../../forecasting/family.js';
import { type Architecture, paddedWindow } from '../architectures.js';
import { type NetworkOptions, USUAL_MEMBERS } from '../options.js';
import { checkNetworkSize, chooseLayout, savedLayout } from '../size.js';
import { trainNetwork } from '../training/client.js';
import { scaleOutputs } from '../weights.js';
import { fitBase } from './base.js';
import { directShape } from './forecaster.js';
import { cutSamples, joinSamples, type Stretch } from './samples.js';
import { INPUTS } from './tracker.js';

const LONGEST_REACH = 48;
/** With so many samples, a few passes of a small network cannot learn them by heart. */
const PLENTY = 20_000;
const WITH_FEW = { units: 16, members: USUAL_MEMBERS.direct, epochs: 50, validation: 0.15 };
const WITH_PLENTY = { units: 32, members: 3, epochs: 10, validation: 0 };
const BATCHES_PER_EPOCH = 8;
/** The belief that the base is right counts for so many forecasts that do not overlap. */
const PRIOR_FORECASTS = 10;
/** 160 MB. Past this, an even share of the samples is taken. */
const MOST_NUMBERS = 4e7;
const MOST_STRETCHES = 20;
/** Forecasts enough to measure the scale of a series by. */
const SCALE_ORIGINS = 500;

/** What series that share a network have in common. */
export interface DirectNetwork {
  readonly weights: Float32Array;
  readonly training: TrainingReport;
  /** The options that were settled in training. */
  readonly chosen: Partial<NetworkOptions>;
}

/** The rows before `end`, less any missing ones at either end. */
export function trimmed(data: TrainingData, end = data.columns[0].length): TrainingData {
  const values = data.columns[0].subarray(0, end);
  const from = values.findIndex((value) => !Number.isNaN(value));
  const to = values.findLastIndex((value) => !Number.isNaN(value)) + 1;
  return {
    ...data,
    columns: [values.subarray(from, to)],
    clock: clockBetween(data.clock, from, to),
  };
}

/** A base keeps to the end of a long series, so earlier stretches get their own. The last comes first. */
export function fitStretches(
  data: TrainingData,
  options: NetworkOptions,
  context: Context,
): Stretch[] {
  const stretches = [{ values: data.columns[0], base: fitBase(data, options, context) }];
  for (let rest = data; stretches.length < MOST_STRETCHES; ) {
    rest = trimmed(rest, stretches[stretches.length - 1].base.estimate.from ?? 0);
    if (countPresent(rest.columns[0]) < 4 * LONGEST_REACH) break;
    try {
      stretches.push({ values: rest.columns[0], base: fitBase(rest, options, context) });
    } catch (error) {
      if (!(error instanceof OddbeatError) || error.code === 'ABORTED') throw error;
      // The past is only more to learn from.
      break;
    }
  }
  return stretches;
}

export function trainDirect(
  model: Architecture,
  stretches: readonly Stretch[],
  options: NetworkOptions,
  context: Context,
): DirectNetwork {
  const period = Math.round(
    median(Float64Array.from(stretches, ({ base }) => base.estimate.period ?? 1)),
  );
  const rows = stretches.reduce(
    (sum, { values, base }) => sum + values.length - (base.estimate.from ?? 0),
    0,
  );
  const usual = rows >= PLENTY ? WITH_PLENTY : WITH_FEW;
  const reach = (seasons: number, least: number): number =>
    Math.min(Math.max(seasons * period, least), LONGEST_REACH);
  const layout = chooseLayout(model, options, { window: reach(3, 24), units: usual.units });
  const {
    outputSteps: steps = reach(2, 12),
    members = usual.members,
    epochs = usual.epochs,
    validation = usual.validation,
    batchSize = Math.min(Math.max(Math.round(rows / BATCHES_PER_EPOCH), 32), 256),
  } = options;
  const shape = directShape(model, layout, steps);
  const share = Math.min(MOST_NUMBERS / (rows * (paddedWindow(shape) * INPUTS + steps)), 1);
  checkNetworkSize(shape, members, share * rows);

  const samples = stretches.map((stretch, k) => {
    context.progress.report((0.1 * k) / stretches.length);
    return cutSamples(stretch, shape, share, context);
  });
  const { table, ...split } = joinSamples(samples, shape, validation);
  if (split.trainingRows.length === 0) {
    throw mismatch('TOO_SHORT', model, 'rows to learn from after the base has started up', 0);
  }
  const { learningRate, dropout, patience, seed } = options;
  const settings = { epochs, batchSize, learningRate, dropout, patience, members, seed };
  const job = { shape, samples: table, ...split, ...settings, stateful: false };
  const { weights, training } = context.progress.stage(0.1, 1, () =>
    trainNetwork(job, options.trainer, context),
  );
  // Samples that overlap share their errors, so a short series can fool the validation too.
  const evidence = rows / steps;
  scaleOutputs(shape, weights, evidence / (evidence + PRIOR_FORECASTS));
  const chosen = {
    strategy: 'direct',
    ...layout,
    outputSteps: steps,
    members,
    epochs,
    validation,
    batchSize,
  } as const;
  return { weights, training, chosen };
}

/** `network` is one that was trained before, on any series. Without it, one is trained on this. */
export function fitDirect(
  model: Architecture,
  data: TrainingData,
  options: NetworkOptions,
  network: DirectNetwork | undefined,
  context: Context,
): Estimate {
  const [values] = data.columns;
  const stretches = context.progress.stage(0, 0, () =>
    network
      ? [{ values, base: fitBase(data, options, context) }]
      : fitStretches(data, options, context),
  );
  const { weights, training, chosen } =
    network ??
    context.progress.stage(0, 0.95, () => trainDirect(model, stretches, options, context));
  const resolved = { ...options, ...chosen };
  const shape = directShape(model, savedLayout(resolved), resolved.outputSteps as number);
  const [{ base }] = stretches;
  const share = Math.min(SCALE_ORIGINS / (values.length - (base.estimate.from ?? 0)), 1);
  const { scale } = cutSamples(stretches[0], shape, share, context);
  const { parameters: _, statistics, ...inherited } = base.estimate;
  const { period, transform } = base.params;
  return {
    ...inherited,
    parameters: { weights, scale, base: base.saved },
    statistics: { training },
    optimism: optimismOf(statistics, countPresent(values.subarray(inherited.from))),
    chosen: { ...chosen, base: base.params, period, transform, network: undefined },
  };
}
