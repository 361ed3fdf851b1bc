// Takes the seasons and the calendar out of a column, and with them its unit and offset.

import { fitExpected } from '../../../../analysis/expected.js';
import { robustLevel } from '../../../../analysis/level.js';
import { sampleOf } from '../../../../analysis/noise.js';
import { findSeasons } from '../../../../analysis/seasons.js';
import { chooseTransform, type Transform } from '../../../../analysis/transform.js';
import type { Progress } from '../../../../core/progress.js';
import { recycling, roomForDoubles } from '../../../../kernels/current.js';
import { bridgeGaps } from '../../../../math/gaps.js';
import { constant, type Formula, rowwise } from '../../../../math/rowwise.js';
import { countWithin, median } from '../../../../math/statistics.js';
import type { Holiday } from '../../../../time/holidays.js';
import { driftOf } from './drift.js';
import { type Season, smallMove } from './signal.js';

/** Against a small move. */
const PRECISION = 1e-3;
/** Keeps squares and their sums finite. */
const LARGEST = 1e100;

export interface Calendar {
  /** The wall-clock time of each position, if the times are dates. */
  walls: Float64Array | undefined;
  holidays: readonly Holiday[] | undefined;
}

/** All in units of a small move, from the median. */
export interface Adjusted extends Season {
  /** The values as they are. */
  scaled: Float64Array;
  /** Less the seasons and the calendar. */
  adjusted: Float64Array;
  /** How many times as large true errors are as those that the fitted terms leave. */
  overfit: number;
  /** The value, in the caller's unit, that an adjusted one stands for at a position. */
  restore(adjusted: number, position: number): number;
  /** The same at every position. */
  restored(adjusted: Formula): Formula;
}

/** A running total falls only when it is reset, and what it has summed up never repeats exactly. */
function isCounter(values: Float64Array): boolean {
  let [rises, falls] = [0, 0];
  for (let row = 1; row < values.length && 100 * falls < values.length; row++) {
    if (values[row] > values[row - 1]) rises++;
    else if (values[row] < values[row - 1]) falls++;
  }
  return falls > 0 && rises > 100 * falls;
}

/** Where effects multiply, a value is divided by them, and stays on the scale that people see. */
function withTerms({ applied, undone }: Transform, values: Formula, terms: Formula): Formula {
  return terms.equals(0).choose(values, undone(applied(values).plus(terms)));
}

/** Made apart, so that it keeps no more of a wide table's memory than it needs. */
function restorer(
  transform: Transform,
  origin: number,
  unit: number,
  terms: Float64Array,
): Pick<Adjusted, 'restore' | 'restored'> {
  // The fit leaves traces, and nobody expects 0.0000008 errors.
  const trace = PRECISION * unit;
  return {
    restore(level, row): number {
      if (terms[row] === 0) return origin + unit * level;
      const value = transform.undo(transform.apply(origin + unit * level) + terms[row]);
      return Math.abs(value) < trace ? 0 : value;
    },
    restored(levels): Formula {
      const values = withTerms(transform, levels.times(unit).plus(origin), rowwise(terms));
      return rowwise(terms).equals(0).choose(values, values.abs().isBelow(trace).choose(0, values));
    },
  };
}

/**
 * Learns from `live`, which lacks the stuck values, and only up to `train` unless that is 0.
 * `ordinary` is the values less the calendar alone, with their gaps filled by the seasons.
 */
export function adjust(
  values: Float64Array,
  live: Float64Array,
  train: number,
  calendar: Calendar,
  progress: Progress,
): Adjusted & { ordinary: Float64Array } {
  const origin = median(sampleOf(values)) || 0;
  const unit = smallMove(values)[0] || 1;
  const scale = (given: Formula): Formula =>
    given.minus(origin).over(unit).atMost(LARGEST).atLeast(-LARGEST);
  const precision = Math.max(PRECISION, (4 * Number.EPSILON * Math.abs(origin)) / unit);

  const { length } = values;
  const known = train || length;
  const seasonal = isCounter(live) ? constant(Number.NaN, length).compute() : live;
  const learned =
    known < length ? rowwise(seasonal.subarray(0, known), 0, length).compute() : seasonal;
  progress.check();
  const seasons = recycling(() => findSeasons(seasonal));
  progress.check();
  const transform = recycling(() => chooseTransform(learned, { period: seasons[0] }));
  const { applied } = transform;
  // A swing that only the training rows show would soon be out of step. A period of 1 is none.
  const periods = train > 0 ? [1, ...seasons] : undefined;
  // A transform keeps the seasons that were found, but may bring out one where there was none.
  const found = transform.kind === 'none' || seasons.length > 0 ? seasons : undefined;
  const model = fitExpected(
    applied(rowwise(learned)).compute(),
    { ...calendar, periods, found },
    progress,
  );
  const { calendar: effects, isHoliday, leverage } = model;
  const terms = rowwise(model.seasonal)
    .plus(effects ?? 0)
    .compute();
  const fitted =
    train > 0 || model.periods.length === 0 ? undefined : recycling(() => model.level());
  // Until the terms are final, its array holds what they leave.
  const adjusted = roomForDoubles(length);
  for (const period of model.periods) {
    progress.check();
    const rest = applied(rowwise(live)).minus(terms).compute(adjusted);
    const level = fitted ?? recycling(() => robustLevel(rest, Math.max(...model.periods)));
    driftOf(rowwise(rest).minus(level).compute(rest), period, known)?.plus(terms).compute(terms);
  }
  const less = (given: Formula, parts: Float64Array): Formula =>
    scale(withTerms(transform, given, rowwise(parts).times(-1)));
  const { restore, restored } = restorer(transform, origin, unit, terms);
  progress.check();
  const own = rowwise(values);
  const scaled = scale(own).compute();
  less(own, terms).compute(adjusted);
  progress.check();
  const isComplete = countWithin(values) === length;
  const filled = isComplete ? own : own.orElse(restored(rowwise(bridgeGaps(adjusted.slice()))));
  const ordinary = effects
    ? less(filled, effects).compute()
    : isComplete
      ? scaled
      : scale(filled).compute();
  const sizeOf = (parts: Float64Array): Formula =>
    scale(withTerms(transform, constant(origin, length), rowwise(parts).abs())).abs();
  return {
    scaled,
    ordinary,
    adjusted,
    terms,
    doubts: isHoliday && effects && sizeOf(effects).times(new Float64Array(isHoliday)).compute(),
    overfit: Math.sqrt((1 + leverage) / (1 - leverage)),
    period: model.periods.at(-1) ?? 0,
    precision,
    restore,
    restored,
  };
}
