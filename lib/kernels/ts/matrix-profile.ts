// The twin of native/kernels/matrix-profile.cpp, which explains the method.
import { isCancelled, reportProgress } from '../../core/progress.js';

// A window's terms lie side by side.
const CHANGE = 0;
const DEVIATION = 1;
const WEIGHT = 2;
const LEVEL = 3;
const BEST = 4;
const TERMS = 5;

interface Series {
  values: Float64Array;
  window: number;
  normalize: boolean;
  offsets: Float64Array;
  norms: Float64Array;
}

/** The first window of a segment changes nothing, so its exact sum passes through. */
function termsOf(series: Series, bounds: Int32Array): Float64Array {
  const { values, window, normalize, offsets, norms } = series;
  const terms = new Float64Array(TERMS * norms.length);
  for (let segment = 0; segment < bounds.length; segment += 2) {
    for (let start = bounds[segment]; start < bounds[segment + 1]; start++) {
      const at = TERMS * start;
      const norm = norms[start];
      terms[at + WEIGHT] = normalize ? (norm > 0 ? 1 / norm : Number.NaN) : (norm * norm) / 2;
      terms[at + BEST] = -Infinity;
      if (start === bounds[segment]) continue;
      const entering = values[start + window - 1];
      terms[at + CHANGE] = (entering - values[start - 1]) / 2;
      terms[at + DEVIATION] = entering - values[start] - offsets[start] - offsets[start - 1];
    }
  }
  return terms;
}

function covariance({ values, window, offsets }: Series, row: number, column: number): number {
  const rowOrigin = values[row];
  const rowOffset = offsets[row];
  const columnOrigin = values[column];
  let sum = 0;
  for (let k = 0; k < window; k++) {
    sum += (values[row + k] - rowOrigin - rowOffset) * (values[column + k] - columnOrigin);
  }
  return sum;
}

/** `sums` holds the latest covariance of the pairs at each distance apart. */
function sweepRow(
  terms: Float64Array,
  sums: Float64Array,
  normalize: boolean,
  row: number,
  from: number,
  to: number,
): void {
  const i = TERMS * row;
  for (let column = from; column < to; column++) {
    const j = TERMS * column;
    sums[column - row] +=
      terms[i + CHANGE] * terms[j + DEVIATION] + terms[i + DEVIATION] * terms[j + CHANGE];
    const gap = terms[i + LEVEL] - terms[j + LEVEL];
    const likeness = normalize
      ? sums[column - row] * terms[i + WEIGHT] * terms[j + WEIGHT]
      : sums[column - row] - gap * gap - terms[i + WEIGHT] - terms[j + WEIGHT];
    if (likeness > terms[i + BEST]) terms[i + BEST] = likeness;
    if (likeness > terms[j + BEST]) terms[j + BEST] = likeness;
  }
}

/** `sweepRow` for three rows at once, which share each load of a column's terms. */
function sweepThreeRows(
  terms: Float64Array,
  sums: Float64Array,
  normalize: boolean,
  row: number,
  from: number,
  to: number,
): void {
  const a = TERMS * row;
  const b = a + TERMS;
  const c = b + TERMS;
  const changeA = terms[a + CHANGE];
  const changeB = terms[b + CHANGE];
  const changeC = terms[c + CHANGE];
  const deviationA = terms[a + DEVIATION];
  const deviationB = terms[b + DEVIATION];
  const deviationC = terms[c + DEVIATION];
  const weightA = terms[a + WEIGHT];
  const weightB = terms[b + WEIGHT];
  const weightC = terms[c + WEIGHT];
  const levelA = terms[a + LEVEL];
  const levelB = terms[b + LEVEL];
  const levelC = terms[c + LEVEL];
  let bestA = terms[a + BEST];
  let bestB = terms[b + BEST];
  let bestC = terms[c + BEST];
  let sumA = sums[from - row - 1];
  let sumB = sums[from - row - 2];
  for (let apart = from - row, j = TERMS * from; apart < to - row; apart++, j += TERMS) {
    const change = terms[j + CHANGE];
    const deviation = terms[j + DEVIATION];
    const weight = terms[j + WEIGHT];
    let likenessC = sumB + (changeC * deviation + deviationC * change);
    sumB = sumA + (changeB * deviation + deviationB * change);
    sumA = sums[apart] + (changeA * deviation + deviationA * change);
    sums[apart - 2] = likenessC;
    let likenessA = sumA;
    let likenessB = sumB;
    if (normalize) {
      likenessA *= weightA * weight;
      likenessB *= weightB * weight;
      likenessC *= weightC * weight;
    } else {
      const level = terms[j + LEVEL];
      likenessA -= (levelA - level) * (levelA - level) + weightA + weight;
      likenessB -= (levelB - level) * (levelB - level) + weightB + weight;
      likenessC -= (levelC - level) * (levelC - level) + weightC + weight;
    }
    if (likenessA > bestA) bestA = likenessA;
    if (likenessB > bestB) bestB = likenessB;
    if (likenessC > bestC) bestC = likenessC;
    let best = terms[j + BEST];
    if (likenessA > best) terms[j + BEST] = best = likenessA;
    if (likenessB > best) terms[j + BEST] = best = likenessB;
    if (likenessC > best) terms[j + BEST] = likenessC;
  }
  sums[to - row - 1] = sumA;
  sums[to - row - 2] = sumB;
  terms[a + BEST] = bestA;
  terms[b + BEST] = bestB;
  terms[c + BEST] = bestC;
}

/** Levels are measured from a value in the tile, where those that are close must be precise. */
function setLevels(
  series: Series,
  terms: Float64Array,
  from: number,
  to: number,
  origin: number,
): void {
  const factor = Math.sqrt(series.window / 2);
  for (let start = from; start < to; start++) {
    terms[TERMS * start + LEVEL] = (series.values[start] - origin + series.offsets[start]) * factor;
  }
}

function sweepTile(
  series: Series,
  terms: Float64Array,
  sums: Float64Array,
  [top, bottom, left, right]: readonly number[],
  progress: Int32Array,
): void {
  const { values, window, normalize } = series;
  setLevels(series, terms, top, bottom, values[left]);
  setLevels(series, terms, left, right, values[left]);
  for (let column = Math.max(left, top + window); column < right; column++) {
    if (isCancelled(progress)) return;
    sums[column - top] = covariance(series, top, column);
  }
  for (let row = top; row < bottom && row + window < right && !isCancelled(progress); row += 3) {
    const stop = Math.min(row + 3, bottom);
    const together = stop < row + 3 ? right : Math.min(Math.max(left, row + window) + 2, right);
    for (let one = row; one < stop; one++) {
      if (one + window <= left) sums[left - one] = covariance(series, one, left);
      sweepRow(terms, sums, normalize, one, Math.max(left, one + window), together);
    }
    if (together < right) sweepThreeRows(terms, sums, normalize, row, together, right);
  }
}

/**
 * Writes each window's squared distance to its nearest window that does not overlap it, or
 * Infinity. Only the windows of the segments take part, and no flat one if `normalize` is set.
 * `offsets` are the windows' means less their first values, `norms` their lengths once centred,
 * and `bounds` the start and stop of each segment. Two segments meet only if they start in the same
 * run of `block` windows.
 */
export function matrixProfile(
  values: Float64Array,
  window: number,
  normalize: boolean,
  offsets: Float64Array,
  norms: Float64Array,
  bounds: Int32Array,
  block: number,
  _threads: number,
  profile: Float64Array,
  progress: Int32Array,
): void {
  const series = { values, window, normalize, offsets, norms };
  const terms = termsOf(series, bounds);
  const sums = new Float64Array(norms.length);
  const blockOf = (segment: number): number => Math.floor(bounds[segment] / block);
  const firsts: number[] = [];
  let tiles = 0;
  for (let column = 0, first = 0; column < bounds.length; column += 2) {
    if (blockOf(column) !== blockOf(first)) first = column;
    firsts.push(first);
    tiles += (column - first) / 2 + 1;
  }
  let done = 0;
  for (let column = 0; column < bounds.length; column += 2) {
    for (let row = firsts[column / 2]; row <= column; row += 2) {
      if (isCancelled(progress)) return;
      const tile = [bounds[row], bounds[row + 1], bounds[column], bounds[column + 1]];
      sweepTile(series, terms, sums, tile, progress);
      reportProgress(progress, ++done / tiles);
    }
  }
  profile.fill(Infinity);
  for (let segment = 0; segment < bounds.length; segment += 2) {
    for (let start = bounds[segment]; start < bounds[segment + 1]; start++) {
      const best = terms[TERMS * start + BEST];
      profile[start] = normalize ? 2 * window * (1 - best) : -2 * best;
    }
  }
}
