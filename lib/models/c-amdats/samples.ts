import type { BackendName } from '../../core/context.js';
import { allocateDoubles } from '../../kernels/allocate.js';

/** The rows at which no column is missing, as points in time and standardised value. */
export interface Samples {
  readonly count: number;
  /** The position of each sample, and then its value in each column. */
  readonly points: Float64Array;
  readonly means: readonly number[];
  readonly deviations: readonly number[];
}

/** Distances from one of the values, unlike the values, are exactly the same under an offset. */
function meanOverFirst(values: Float64Array): number {
  const origin = values[0];
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] - origin;
  return sum / values.length;
}

/** Writes the values with zero mean and unit variance, and gives their standard deviation. */
function standardise(values: Float64Array, shift: number, out: Float64Array): number {
  const origin = values[0];
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += (values[i] - origin - shift) ** 2;
  const deviation = Math.sqrt(squares / (values.length - 1));
  const weight = deviation > 0 ? 1 / deviation : 0;
  for (let i = 0; i < values.length; i++) out[i] = (values[i] - origin - shift) * weight;
  return deviation;
}

function completeRows(columns: readonly Float64Array[]): Float64Array {
  const rows = new Float64Array(columns[0].length);
  let count = 0;
  for (let row = 0; row < rows.length; row++) {
    let present = true;
    for (const values of columns) present &&= !Number.isNaN(values[row]);
    if (present) rows[count++] = row;
  }
  return rows.subarray(0, count);
}

function numberRows(points: Float64Array, count: number): void {
  for (let row = 0; row < count; row++) points[row] = row;
}

export function toSamples(given: readonly Float64Array[], backend: BackendName): Samples {
  const wholeShifts = given.map(meanOverFirst);
  const rows = wholeShifts.some(Number.isNaN) ? completeRows(given) : undefined;
  const columns = rows ? given.map((values) => rows.map((row) => values[row])) : given;
  const shifts = rows ? columns.map(meanOverFirst) : wholeShifts;
  const count = columns[0].length;
  const points = allocateDoubles((columns.length + 1) * count, backend);
  if (rows) points.set(rows);
  else numberRows(points, count);
  return {
    count,
    points,
    means: columns.map((values, i) => values[0] + shifts[i]),
    deviations: columns.map((values, i) =>
      standardise(values, shifts[i], points.subarray((i + 1) * count)),
    ),
  };
}
