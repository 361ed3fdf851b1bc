import { type NetworkShape, paddedWindow } from '../architectures.js';
import type { SampleSeries, SampleTable, TrainingJob } from './protocol.js';

/** Batches of nearly equal size: a last one of a few rows would give a noisy update. */
export function evenBatches(rows: Int32Array, batchSize: number): Int32Array[] {
  const count = Math.ceil(rows.length / batchSize);
  const edge = (index: number): number => Math.floor((index * rows.length) / count);
  return Array.from({ length: count }, (_, index) => rows.subarray(edge(index), edge(index + 1)));
}

/**
 * Cuts the rows into stretches of equal length, which overlap a little where they must. Each batch
 * holds the next row of every stretch, so a state carried between batches follows the series.
 */
export function consecutiveBatches(rows: Int32Array, batchSize: number): Int32Array[] {
  const length = Math.ceil(rows.length / batchSize);
  const stretches = Math.ceil(rows.length / length);
  const spacing = (rows.length - length) / Math.max(1, stretches - 1);
  return Array.from({ length }, (_, step) =>
    Int32Array.from({ length: stretches }, (_, index) => rows[Math.round(index * spacing) + step]),
  );
}

/** Reverses the sign of every other sample in each member's batch, from the first or the second. */
export function mirrorAlternate(
  values: Float32Array,
  members: number,
  batchSize: number,
  first: number,
): void {
  const size = values.length / (members * batchSize);
  for (let sample = 0; sample < members * batchSize; sample++) {
    if ((sample % batchSize) % 2 !== first) continue;
    for (let i = sample * size; i < (sample + 1) * size; i++) values[i] = -values[i];
  }
}

function pickRows(table: Float32Array, size: number, rows: Int32Array): Float32Array {
  const picked = new Float32Array(rows.length * size);
  rows.forEach((row, index) => {
    picked.set(table.subarray(row * size, (row + 1) * size), index * size);
  });
  return picked;
}

export function takeSamples({ shape, samples }: TrainingJob, rows: Int32Array): SampleTable {
  if ('series' in samples) return cutWindows(shape, samples, rows);
  return {
    windows: pickRows(samples.windows, paddedWindow(shape) * shape.inputs, rows),
    answers: pickRows(samples.answers, shape.outputs, rows),
  };
}

/** Cut on demand: all windows at once would take `window` times the memory of the series. */
function cutWindows(
  shape: NetworkShape,
  { series, targets }: SampleSeries,
  rows: Int32Array,
): SampleTable {
  const { inputs, window } = shape;
  const size = paddedWindow(shape) * inputs;
  const windows = new Float32Array(rows.length * size);
  const answers = new Float32Array(rows.length * targets.length);
  rows.forEach((row, index) => {
    const past = series.subarray(Math.max(0, row - window) * inputs, row * inputs);
    windows.set(past, (index + 1) * size - past.length);
    targets.forEach((column, output) => {
      answers[index * targets.length + output] = series[row * inputs + column];
    });
  });
  return { windows, answers };
}
