// Takes the seasons and the calendar out of a column, and with them its unit and offset.

import { fitExpected } from '../../../../analysis/expected.js';
import { robustLevel } from '../../../../analysis/level.js';
import { sampleOf } from '../../../../analysis/noise.js';
import { findSeasons } from '../../../../analysis/seasons.js';
import { chooseTransform, type Transform } from '../../../../analysis/transform.js';
import type { Progress } from '../../../../core/progress.js';
import { bridgeGaps } from '../../../../math/gaps.js';
import { median } from '../../../../math/statistics.js';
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
}

/** A running total falls only when it is reset, and what it has summed up never repeats exactly. */
function isCounter(values: Float64Array): boolean {
  let [rises, falls] = [0, 0];
  for (let row = 1; row < values.length; row++) {
    if (values[row] > values[row - 1]) rises++;
    else if (values[row] < values[row - 1]) falls++;
  }
  return falls > 0 && rises > 100 * falls;
}

/** Where effects multiply, a value is divided by them, and stays on the scale that people see. */
function withTerm({ apply, undo }: Transform, value: number, term: number): number {
  return term === 0 ? value : undo(apply(value) + term);
}

/** Made apart, so that it keeps no more of a wide table's memory than it needs. */
function restorer(
  transform: Transform,
  origin: number,
  unit: number,
  terms: Float64Array,
): Adjusted['restore'] {
  return (level, row) => {
    const value = withTerm(transform, origin + unit * level, terms[row]);
    // The fit leaves traces, and nobody expects 0.0000008 errors.
    return terms[row] !== 0 && Math.abs(value) < PRECISION * unit ? 0 : value;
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
  const scale = (value: number): number =>
    Math.max(-LARGEST, Math.min(LARGEST, (value - origin) / unit));
  const precision = Math.max(PRECISION, (4 * Number.EPSILON * Math.abs(origin)) / unit);

  const known = train || values.length;
  const seasonal = isCounter(live) ? live.map(() => Number.NaN) : live;
  const learned = seasonal.slice().fill(Number.NaN, known);
  progress.check();
  const seasons = findSeasons(seasonal);
  progress.check();
  const transform = chooseTransform(learned, { period: seasons[0] });
  const { apply } = transform;
  // A swing that only the training rows show would soon be out of step. A period of 1 is none.
  const periods = train > 0 ? [1, ...seasons] : undefined;
  // A transform that only moves the origin leaves the seasons as they were found.
  const found = transform.kind === 'none' ? seasons : undefined;
  const model = fitExpected(learned.map(apply), { ...calendar, periods, found }, progress);
  const effects = model.calendar ?? new Float64Array(values.length);
  const terms = model.seasonal.map((term, row) => term + effects[row]);
  for (const period of model.periods) {
    progress.check();
    const rest = live.map((value, row) => apply(value) - terms[row]);
    const level = train > 0 ? robustLevel(rest, Math.max(...model.periods)) : model.level();
    const drift = driftOf(
      rest.map((value, row) => value - level[row]),
      period,
      known,
    );
    if (drift) for (let row = 0; row < terms.length; row++) terms[row] += drift[row];
  }
  const plus = (value: number, term: number): number => withTerm(transform, value, term);
  const restore = restorer(transform, origin, unit, terms);
  progress.check();
  const scaled = values.map(scale);
  const adjusted = values.map((value, row) => scale(plus(value, -terms[row])));
  progress.check();
  const ordinary = bridgeGaps(adjusted.slice()).map((level, row) =>
    scale(plus(Number.isNaN(values[row]) ? restore(level, row) : values[row], -effects[row])),
  );
  const { isHoliday } = model;
  const effectAt = (row: number): number => Math.abs(scale(plus(origin, Math.abs(effects[row]))));
  const { leverage } = model;
  return {
    scaled,
    ordinary,
    adjusted,
    terms,
    doubts: isHoliday && scaled.map((_, row) => isHoliday[row] && effectAt(row)),
    overfit: Math.sqrt((1 + leverage) / (1 - leverage)),
    period: model.periods.at(-1) ?? 0,
    precision,
    restore,
  };
}
