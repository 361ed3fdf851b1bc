// What a direct network learns from: the base's forecast from each row, and how far off it was.
import type { Context } from '../../../core/context.js';
import { mean } from '../../../math/statistics.js';
import { transformed } from '../../forecasting/running.js';
import { withBlanks } from '../../forecasting/safeguards.js';
import { leastDeviation, standardize } from '../../forecasting/scaling.js';
import { type NetworkShape, paddedWindow } from '../architectures.js';
import { clampScaled } from '../scaled.js';
import type { SampleTable } from '../training/protocol.js';
import { type FittedBase, openBase } from './base.js';
import { INPUTS, Tracker, toInput } from './tracker.js';

/** The scale of a series is this many of its base's mean absolute errors. */
const ERRORS_PER_UNIT = 2;
/** The first forecast is made from this share of a window, or of the series if that is less. */
const START_UP = 1 / 3;
/** The multiples of the golden ratio spread evenly over every season. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

export interface Stretch {
  readonly values: Float64Array;
  readonly base: FittedBase;
}

export interface Samples extends SampleTable {
  readonly scale: number;
  /** For each sample, the first row that it has not seen. */
  readonly origins: readonly number[];
}

/** Takes the `share` of all samples. */
export function cutSamples(
  { values: given, base }: Stretch,
  shape: Pick<NetworkShape, 'window' | 'timeSteps' | 'outputs'>,
  share: number,
  context: Context,
): Samples {
  const { from = 0, transform = 'none', spikes = [] } = base.estimate;
  const values = transformed(transform, withBlanks(given, spikes).subarray(from));
  const steps = shape.outputs;
  const window = shape.window - steps;
  const tracker = new Tracker(openBase(base.saved, base.params, context.backend), window);
  const state = new Float64Array(tracker.stateSize);
  tracker.start(state);
  const size = paddedWindow(shape) * INPUTS;
  const first = Math.ceil(START_UP * Math.min(window, values.length));
  const isWanted = (row: number): boolean => row >= first && (row * GOLDEN) % 1 < share;
  const most = values.filter((_, row) => isWanted(row)).length;
  const distances = new Float64Array(most * size);
  const errors = new Float64Array(most * steps).fill(Number.NaN);
  const origins: number[] = [];
  for (let row = 0; row < values.length; row++) {
    const isOrigin = isWanted(row) && !Number.isNaN(values[row]);
    const path = isOrigin ? tracker.project(state, steps) : undefined;
    if (path?.mean.every(Number.isFinite)) {
      const at = origins.push(row) - 1;
      tracker.writeRows(state, path.mean, distances.subarray(at * size, (at + 1) * size));
      for (let step = 0; step < steps; step++) {
        errors[at * steps + step] = values[row + step] - path.mean[step];
      }
    }
    tracker.advance(state, values.subarray(row, row + 1));
    if (row % 64 === 0) context.progress.check();
  }

  const scaling = standardize(values);
  const rounding = scaling.scale * leastDeviation(scaling);
  const scale = Math.max(ERRORS_PER_UNIT * mean(errors.map(Math.abs)) || 0, rounding);
  const windows = new Float32Array(origins.length * size);
  for (let i = 0; i < windows.length; i++) windows[i] = toInput(distances[i], scale);
  const answers = new Float32Array(origins.length * steps);
  for (let i = 0; i < answers.length; i++) answers[i] = clampScaled(errors[i] / scale);
  return { windows, answers, scale, origins };
}

/**
 * Puts all samples in one table, and holds back the latest `validation` of each series. What an
 * earlier sample would learn about those rows is blanked.
 */
export function joinSamples(
  all: readonly Samples[],
  shape: NetworkShape,
  validation: number,
): { table: SampleTable; trainingRows: Int32Array; validationRows: Int32Array } {
  const count = all.reduce((sum, { origins }) => sum + origins.length, 0);
  const [size, steps] = [paddedWindow(shape) * INPUTS, shape.outputs];
  const table = {
    windows: new Float32Array(count * size),
    answers: new Float32Array(count * steps),
  };
  const [trained, held]: number[][] = [[], []];
  let at = 0;
  for (const { windows, answers, origins } of all) {
    table.windows.set(windows, at * size);
    table.answers.set(answers, at * steps);
    const kept = Math.max(origins.length - Math.ceil(validation * origins.length), 1);
    const split = origins[kept] ?? Infinity;
    for (const origin of origins) {
      (origin < split ? trained : held).push(at);
      if (origin < split)
        table.answers.fill(Number.NaN, at * steps + split - origin, (at + 1) * steps);
      at++;
    }
  }
  return { table, trainingRows: Int32Array.from(trained), validationRows: Int32Array.from(held) };
}
