import { withoutSpikes } from '../../analysis/spikes.js';
import { tailLimit } from '../../analysis/tail.js';
import type { Context } from '../../core/context.js';
import { OddbeatError } from '../../core/errors.js';
import { Random } from '../../core/random.js';
import { weightCount } from '../../kernels/ts/autoencoder.js';
import { bridgeGaps } from '../../math/gaps.js';
import { median, quantiles, standardDeviation } from '../../math/statistics.js';
import { checkTrain } from '../forecasting/train-rows.js';
import { Draft } from './draft.js';
import { fitNetwork } from './levenberg-marquardt.js';
import { type Network, standardise, type TrainedNetwork, windowErrors } from './network.js';
import { lineSearch } from './search.js';

export interface TrainingSettings {
  readonly window: number;
  readonly hidden: number | undefined;
  readonly train: number | undefined;
  readonly seed: number;
}

export const FEWEST_WINDOWS = 20;
/** A network this small learns nothing more from further windows. */
const MOST_WINDOWS = 10_000;
const HIDDEN_SIZES = [2, 3, 4, 5, 6, 7, 8, 9];
const HELD_OUT_SHARE = 0.15;
const TRIALS = 200;
/** A larger network must leave less than this share of the error that a smaller one leaves. */
const WORTHWHILE = 0.95;
/** In standard deviations: how far inputs may pass the range seen, and the least threshold. */
const RANGE_MARGIN = 0.25;
const LEAST_THRESHOLD = 1e-3;
/** New clean data would pass the bare maximum about once in each length of the training data. */
const HEADROOM = 1.25;
/** The long median shows dropouts, and the short one spikes on a smooth series. */
const SCREEN_REACHES = [24, 2];

function completeWindows(values: Float64Array, window: number): Int32Array {
  const starts = new Int32Array(values.length);
  let count = 0;
  for (let t = 0, present = 0; t < values.length; t++) {
    present = Number.isNaN(values[t]) ? 0 : present + 1;
    if (present >= window) starts[count++] = t - window + 1;
  }
  return starts.subarray(0, count);
}

/** Set by the largest error of a clean window. Screened data may still hide a few that are not. */
function thresholdOf(errors: Float64Array, isScreened: boolean): number {
  const limit = isScreened ? tailLimit(errors, 4 * median(errors) + LEAST_THRESHOLD) : Infinity;
  const largest = errors.reduce(
    (most, error) => (error > most && error <= limit ? error : most),
    0,
  );
  return Math.max(HEADROOM * largest, LEAST_THRESHOLD);
}

/** Plants outliers one at a time, and gives the mean share of each that is left after repair. */
function leftAfterRepair(
  network: Network & { threshold: number },
  values: Float64Array,
  starts: Int32Array,
): number {
  const draft = new Draft(network, values);
  let left = 0;
  for (let trial = 0; trial < TRIALS; trial++) {
    const position = starts[trial % starts.length] + (network.window >> 1);
    const truth = values[position];
    const size = (1 + (5 * trial) / TRIALS) * (trial % 2 ? 1 : -1);
    values[position] = truth + size;
    const found = draft.worstWith(position, values[position]) > network.threshold;
    left += found ? Math.abs((draft.bestValue(position, lineSearch) - truth) / size) : 1;
    values[position] = truth;
  }
  return left / TRIALS;
}

function cleanPart(values: Float64Array, { train, window }: TrainingSettings): Float64Array {
  if (train === undefined) {
    const screened = SCREEN_REACHES.reduce(withoutSpikes, values);
    return completeWindows(screened, window).length >= FEWEST_WINDOWS ? screened : values;
  }
  checkTrain(train, values.length);
  return values.subarray(0, train);
}

/**
 * Trains a network of each size and keeps the one that best repairs planted outliers. The least
 * error would be the wrong test: it goes to a network that copies its input, outliers and all.
 */
export function trainNetwork(
  given: Float64Array,
  settings: TrainingSettings,
  context: Context,
): TrainedNetwork {
  const { window } = settings;
  const clean = cleanPart(given, settings);
  const starts = completeWindows(clean, window);
  if (starts.length < FEWEST_WINDOWS) {
    const message = `autoencoder: expected at least ${FEWEST_WINDOWS} windows of ${window} values without a gap to train on, received ${starts.length}`;
    throw new OddbeatError('TOO_SHORT', message);
  }
  const centre = median(clean);
  const scale = standardDeviation(clean.map((value) => value - centre)) || Math.abs(centre) || 1;
  const values = bridgeGaps(standardise(clean, { centre, scale }));
  const [lowest, highest] = quantiles(values, [0, 1]);
  const margin = highest > lowest ? RANGE_MARGIN : 0;
  const range = { low: lowest - margin, high: highest + margin };

  const shuffled = starts.slice();
  new Random(settings.seed).shuffle(shuffled);
  const count = Math.min(starts.length, MOST_WINDOWS);
  const held = Math.round(HELD_OUT_SHARE * count);
  const test = shuffled.subarray(0, held);
  const validation = shuffled.subarray(held, 2 * held).sort();
  const windows = { values, validation, training: shuffled.subarray(2 * held, count).sort() };

  const sizes = settings.hidden
    ? [settings.hidden]
    : HIDDEN_SIZES.filter((size, i) => i === 0 || 4 * weightCount(window, size) <= count * window);
  const errors = new Float64Array(starts.length);
  const candidates = sizes.map((hidden, i) =>
    context.progress.stage(i / sizes.length, (i + 1) / sizes.length, () => {
      const random = new Random(settings.seed + hidden);
      const fitted = fitNetwork({ window, hidden, ...range }, windows, random, context);
      windowErrors(fitted, values, starts, context.backend, errors);
      const threshold = thresholdOf(errors, settings.train === undefined);
      const network = { ...fitted, threshold, centre, scale };
      return { network, left: leftAfterRepair(network, values, test) };
    }),
  );
  return candidates.reduce((best, next) => (next.left < WORTHWHILE * best.left ? next : best))
    .network;
}
