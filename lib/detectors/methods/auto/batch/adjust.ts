// Takes the seasons and the calendar out of a column, and with them its unit and offset.

import { type Expected, fitExpected } from '../../../../analysis/expected.js';
import { robustLevel } from '../../../../analysis/level.js';
import { sampleOf } from '../../../../analysis/noise.js';
import { findSeasons } from '../../../../analysis/seasons.js';
import { chooseTransform } from '../../../../analysis/transform.js';
import type { Progress } from '../../../../core/progress.js';
import { bridgeGaps } from '../../../../math/gaps.js';
import { median } from '../../../../math/statistics.js';
import type { Holiday } from '../../../../time/holidays.js';
import { driftOf } from './drift.js';
import { type Season, smallMove } from './signal.js';

/** Against a small move. */
const PRECISION = 1e-3;
/** In fewer cycles, an incident cannot be told from the season. */
const FEWEST_CYCLES = 3;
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
  /** Less the calendar alone, with the gaps filled by the seasons. */
  ordinary: Float64Array;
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

/** Learns from `live`, which lacks the stuck values, and only up to `train` unless that is 0. */
export function adjust(
  values: Float64Array,
  live: Float64Array,
  train: number,
  calendar: Calendar,
  progress: Progress,
): Adjusted {
  const origin = median(sampleOf(values)) || 0;
  const unit = smallMove(values)[0] || 1;
  const scale = (value: number): number =>
    Math.max(-LARGEST, Math.min(LARGEST, (value - origin) / unit));
  const precision = Math.max(PRECISION, (4 * Number.EPSILON * Math.abs(origin)) / unit);

  const known = train || values.length;
  const seasonal = isCounter(live) ? live.map(() => Number.NaN) : live;
  const learned = seasonal.slice().fill(Number.NaN, known);
  const seasons = findSeasons(seasonal);
  const { apply, undo } = chooseTransform(learned, { period: seasons[0] });
  const fit = (periods: number[] | undefined): Expected =>
    // No period of its own still leaves the calendar's.
    fitExpected(learned.map(apply), { ...calendar, periods: periods && [1, ...periods] }, progress);
  // A swing that only the training rows show would soon be out of step.
  let model = fit(train > 0 ? seasons : undefined);
  const repeated = model.periods.filter((period) => FEWEST_CYCLES * period <= known);
  if (repeated.length < model.periods.length) model = fit(repeated);
  const terms = model.seasonal.map((term, row) => term + model.calendar[row]);
  for (const period of model.periods) {
    const rest = live.map((value, row) => apply(value) - terms[row]);
    const level = train > 0 ? robustLevel(rest, Math.max(...model.periods)) : model.level;
    const drift = driftOf(
      rest.map((value, row) => value - level[row]),
      period,
      known,
    );
    if (drift) for (let row = 0; row < terms.length; row++) terms[row] += drift[row];
  }
  // Where effects multiply, a value is divided by them, and stays on the scale that people see.
  const plus = (value: number, term: number): number =>
    term === 0 ? value : undo(apply(value) + term);
  const restore = (level: number, row: number): number => plus(origin + unit * level, terms[row]);
  const scaled = values.map(scale);
  const adjusted = values.map((value, row) => scale(plus(value, -terms[row])));
  const ordinary = bridgeGaps(adjusted.slice()).map((level, row) =>
    scale(
      plus(Number.isNaN(values[row]) ? restore(level, row) : values[row], -model.calendar[row]),
    ),
  );
  const { isHoliday } = model;
  return {
    scaled,
    ordinary,
    adjusted,
    terms,
    doubts:
      isHoliday &&
      scaled.map((_, row) => isHoliday[row] && Math.abs(scale(plus(origin, model.calendar[row])))),
    period: model.periods.at(-1) ?? 0,
    precision,
    restore,
  };
}
