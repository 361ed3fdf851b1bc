// The shared model of what is expected, as repair uses it.
import { fitExpected } from '../analysis/expected.js';
import { CLOCK_PERIODS, findSeasons, routineOf, weekOf } from '../analysis/seasons.js';
import { withoutSpikes } from '../analysis/spikes.js';
import type { Transform } from '../analysis/transform.js';
import type { Progress } from '../core/progress.js';
import { recycling } from '../kernels/current.js';
import { placesOfMarks } from '../math/places.js';
import { rowwise } from '../math/rowwise.js';
import { countWithin } from '../math/statistics.js';
import type { Calendar } from './recurring.js';
import { withoutZeros } from './zeros.js';

const SPIKE_REACH = 3;
/** Zeros up to this share of the rows may be faults, and must not make a season of their own. */
const SUSPECT_ZEROS = 0.1;
/** Leaving out no more than this share of the values hides no season. */
const FEW_SPIKES = 0.002;

/** Which rhythms may belong to a series. A fault can recur too, but seldom by the clock. With dates, any interval may be that of a job. */
function findPeriods(values: Float64Array, isDated: boolean): number[] {
  const zeros = countWithin(values, 0, 0);
  const isSuspect = zeros > 0 && zeros < SUSPECT_ZEROS * values.length;
  const trusted = isSuspect ? withoutZeros(rowwise(values)).compute() : values;
  const calm = withoutSpikes(trusted, SPIKE_REACH);
  const isAltered = countWithin(calm) < (1 - FEW_SPIKES) * countWithin(values);
  const byClock = isAltered
    ? findSeasons(values).filter((period) => isDated || CLOCK_PERIODS.includes(period))
    : [];
  return [...findSeasons(calm), ...byClock, ...routineOf(trusted, calm)];
}

/** The main period first. A given period of 1 means none. */
export function choosePeriods(
  values: Float64Array,
  { period: given, walls }: Calendar & { readonly period: number | undefined },
): number[] {
  if (given === 1) return [];
  const periods = given
    ? [given, ...weekOf(given)]
    : recycling(() => findPeriods(values, walls !== undefined));
  return [...new Set(periods)].filter((period) => 2 * period <= values.length);
}

export interface Model {
  /** The values on the scale of the model. */
  readonly values: Float64Array;
  /** The seasons and the calendar at each position. */
  readonly terms: Float64Array;
  /** The values less those. NaN on holidays, which say nothing of the days around them. */
  readonly adjusted: Float64Array;
  /** The values less the seasons alone; undefined if the calendar adds nothing. */
  readonly lessSeasons: Float64Array | undefined;
  /** How many numbers the terms are worth. */
  readonly parameters: number;
  /** The seasons that have evidence. */
  readonly periods: readonly number[];
}

/** `periods` is undefined for no season at all. */
export function fitModel(
  raw: Float64Array,
  transform: Transform,
  periods: readonly number[] | undefined,
  calendar: Calendar,
  progress: Progress,
): Model {
  const values = transform.applied(rowwise(raw)).compute();
  // An empty list would turn off the seasons of the clock too.
  const settings = { ...calendar, periods: periods ? [1, ...periods] : [] };
  const expected = recycling(() => fitExpected(values, settings, progress));
  const { seasonal: terms, leverage, isHoliday } = expected;
  const lessTerms = rowwise(values).minus(terms);
  const lessSeasons = expected.effects && lessTerms.compute();
  if (expected.calendar) rowwise(terms).plus(expected.calendar).compute(terms);
  const adjusted = lessTerms.compute();
  if (isHoliday) for (const t of placesOfMarks(isHoliday)) adjusted[t] = Number.NaN;
  const count = countWithin(adjusted);
  if (count === 0) lessTerms.compute(adjusted);
  const parameters = leverage * count;
  return { values, terms, adjusted, lessSeasons, parameters, periods: expected.periods };
}
