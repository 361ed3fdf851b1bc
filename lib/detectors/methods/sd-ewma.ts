import type { BackendName } from '../../core/context.js';
import { type ReadOptions, real } from '../../core/options.js';
import { float64, StateLayout } from '../../core/state.js';
import { kernelsFor } from '../../kernels/backend.js';
import { GAP, LAST, SEEN, STEP, sdEwmaScan, VARIANCE } from '../../kernels/ts/ewma.js';
import { mean } from '../../math/statistics.js';
import { blankTrack, sliceTrack } from '../engine/scan.js';
import { defineMethod, type Scanner, type Track } from '../method.js';
import { chartLayout, SHORTEST_NATIVE_SCAN, sigmasOption, warmupOption } from './ewma.js';

export const sdEwmaOptions = {
  warmup: warmupOption,
  varianceSmoothing: real({
    above: 0,
    max: 1,
    default: 0.02,
    help: 'Weight of the newest squared error in the variance.',
  }),
  sigmas: sigmasOption,
};

/** Starts the chart with the one of ten decays that best predicts the training values, and gives it. */
function train(state: Float64Array, training: Float64Array): number {
  const firstGap = -mean(training.map((value) => value - training[0]));
  let [leastSquares, best] = [Infinity, 0];
  for (let tenths = 9; tenths >= 0; tenths--) {
    const decay = tenths / 10;
    let gap = firstGap;
    let squares = 0;
    for (let t = 0; t < training.length; t++) {
      const error = training[t] - training[Math.max(t - 1, 0)] + gap;
      squares += error * error;
      gap = decay * error;
    }
    if (squares < leastSquares) {
      leastSquares = squares;
      best = decay;
      state[GAP] = gap;
    }
  }
  const last = training[training.length - 1];
  state[VARIANCE] = leastSquares / (training.length + 1);
  state[LAST] = last;
  state[STEP] = Math.abs(last - (training.findLast((value) => value !== last) ?? last));
  return best;
}

export function sdEwmaScanner(
  { warmup, varianceSmoothing, sigmas }: ReadOptions<typeof sdEwmaOptions>,
  backend: BackendName,
): Scanner {
  const layout = new StateLayout('sd-ewma', 1, {
    chart: chartLayout,
    decay: float64(),
    training: float64(warmup),
  });
  const { at } = layout;
  const bulkScan = kernelsFor({ sdEwmaScan }, backend).sdEwmaScan;

  function chart(state: Float64Array, values: Float64Array, track: Track): void {
    const { scores, flags, expected, lower, upper } = track;
    const scan = values.length < SHORTEST_NATIVE_SCAN ? sdEwmaScan : bulkScan;
    const decay = state[at.decay];
    scan(state, decay, varianceSmoothing, sigmas, values, scores, flags, expected, lower, upper);
  }

  function warmThenChart(state: Float64Array, values: Float64Array, track: Track): void {
    const taken = Math.min(values.length, warmup - state[SEEN]);
    state.set(values.subarray(0, taken), at.training + state[SEEN]);
    state[SEEN] += taken;
    if (state[SEEN] === warmup) state[at.decay] = train(state, layout.views(state).training);
    blankTrack(track, taken);
    if (taken < values.length) chart(state, values.subarray(taken), sliceTrack(track, taken));
  }

  return {
    layout,
    hasBand: true,
    scan(state, columns, track): void {
      if (state[SEEN] < warmup) warmThenChart(state, columns[0], track);
      else chart(state, columns[0], track);
    },
    accepts: (state) => Number.isInteger(state[SEEN]) && state[SEEN] >= 0 && state[SEEN] <= warmup,
  };
}

export const sdEwma = defineMethod({
  name: 'sd-ewma',
  summary: 'Points far from a one-step forecast whose smoothing is learnt in warm-up.',
  source: 'Raza, Prasad and Li 2015',
  options: sdEwmaOptions,
  minLength: ({ warmup }) => warmup + 1,
  pointCost: () => 10,
  scanner: (options, { backend }) => sdEwmaScanner(options, backend),
});
