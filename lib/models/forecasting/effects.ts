// What is known in advance: the calendar, holidays and regressors. Their effects are taken out
// before a model of one series sees the values, and put back into its forecasts.
import {
  type CalendarEffects,
  calendarAt,
  savedCalendarEffects,
} from '../../analysis/calendar-effects.js';
import { fitExpected } from '../../analysis/expected.js';
import type { Context } from '../../core/context.js';
import { mismatch, OddbeatError } from '../../core/errors.js';
import { choice, flag, oneOf, option } from '../../core/options.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { type Holiday, holidaysOption } from '../../time/holidays.js';
import { withAddedTerms } from './added.js';
import type { Clock } from './clock.js';
import type { Forecaster, Transform } from './family.js';
import { resolveLongPeriod, resolvePeriod, seasonalLags } from './period-choice.js';
import { fitRegression, type Regression, regressionTerms } from './regression.js';
import { transformed } from './running.js';
import { savedFinite, savedRecord } from './saved.js';
import { savedAxis, type TimeAxis, wallsAfter } from './time-axis.js';
import { resolveTransform } from './transform.js';

const MOST_REGRESSORS = 100;
/** The calendar is worked out for so many steps at once. */
const BLOCK = 256;

function isNameList(value: unknown): value is readonly string[] {
  if (!Array.isArray(value) || value.length === 0 || value.length > MOST_REGRESSORS) return false;
  return (
    [...value].every((name) => typeof name === 'string') && new Set(value).size === value.length
  );
}

export const effectOptions = {
  holidays: holidaysOption,
  calendar: flag({
    help: 'Whether to learn the effects of the year, of days of the month and of holidays.',
    automatic: "under the models 'auto' and 'combination', and with holidays",
  }),
  regressors: option(
    'list',
    `a list of 1 to ${MOST_REGRESSORS} different column names`,
    isNameList,
    {
      help: 'Columns that move the target and are known in advance, such as a price.',
      automatic: 'none',
    },
  ),
  effects: choice(['additive', 'multiplicative'], {
    help: 'Whether the calendar and the regressors add to the values, or multiply them.',
    automatic: "'multiplicative' where the values suit logarithms",
  }),
};

/** Under multiplicative effects, all are those of the logarithms. */
export interface Effects {
  /** `axis` is on the wall clock, at the last row of training. */
  readonly calendar: { readonly terms: CalendarEffects; readonly axis: TimeAxis } | undefined;
  readonly regression: Regression | undefined;
}

export interface FittedEffects {
  readonly effects: Effects;
  /** Their sum at each row. */
  readonly terms: Float64Array;
  /** The values without them; NaN where a regressor is missing. */
  readonly adjusted: Float64Array;
  readonly chosen: Record<string, unknown>;
}

type Options = Readonly<Record<string, unknown>>;

export function checkEffects({ effects, transform }: Options): void {
  if (effects !== 'additive' || transform !== 'log') return;
  throw mismatch(
    'INVALID_OPTION',
    'option effects',
    "'multiplicative' with the transform 'log'",
    effects,
  );
}

/** The columns of the regressors. */
export function regressorColumns(
  names: readonly string[] | undefined,
  target: string | undefined,
  options: Options,
): number[] {
  const regressors = (options.regressors as readonly string[] | undefined) ?? [];
  if (regressors.length > 0 && (!names || target === undefined)) {
    throw new OddbeatError(
      'INVALID_OPTION',
      'option regressors needs an input with columns, and the option target',
    );
  }
  const others = names?.filter((name) => name !== target) ?? [];
  return regressors.map((name) => {
    if (names && others.includes(name)) return names.indexOf(name);
    const expected = others.length > 0 ? oneOf(others) : 'a column besides the target';
    throw mismatch('INVALID_OPTION', 'option regressors', expected, name);
  });
}

function scaleOf(values: Float64Array, options: Options, period: number): Transform {
  const given = options.effects ?? options.seasonality;
  if (options.transform === 'log') return resolveTransform(values, 'log', period);
  if (given !== undefined)
    return resolveTransform(values, given === 'additive' ? 'none' : 'log', period);
  return resolveTransform(values, options.transform === 'none' ? 'none' : 'auto', period);
}

/** Undefined where there are no regressors, and no `clock` or nothing in it that has evidence. */
export function fitEffects(
  values: Float64Array,
  regressors: readonly Float64Array[],
  clock: Clock | undefined,
  options: Options,
  context: Context,
): FittedEffects | undefined {
  // Steps of months have no special days, and their year is a season.
  const hasDays = clock !== undefined && clock.axis.unit !== 'month';
  if (!hasDays && regressors.length === 0) return undefined;
  const given = options.period as number | undefined;
  const period = clock?.periods[0] ?? resolvePeriod(values, given);
  const scale = scaleOf(values, options, period);
  const scaled = transformed(scale, values);
  const regression =
    regressors.length > 0
      ? fitRegression(scaled, regressors, seasonalLags(period, resolveLongPeriod(values, given)))
      : undefined;
  const regressed = regression
    ? regressionTerms(regression, regressors)
    : new Float64Array(values.length);
  const holidays = options.holidays as readonly Holiday[] | undefined;
  const expected =
    clock &&
    fitExpected(
      scaled.map((value, t) => value - regressed[t]),
      { walls: clock.walls, holidays, periods: clock.periods },
      context.progress,
    );
  const calendar = clock &&
    expected?.effects && {
      terms: expected.effects,
      axis: {
        ...clock.axis,
        last: clock.walls[values.length - 1],
        timeZone: undefined,
        closedDays: undefined,
      },
    };
  if (!calendar && !regression) return undefined;
  const terms = regressed.map((term, t) => term + (expected?.calendar?.[t] ?? 0));
  return {
    effects: { calendar, regression },
    terms: terms.map((term) => term || 0),
    adjusted: values.map((value, t) =>
      scale === 'log' ? value / Math.exp(terms[t]) : value - terms[t],
    ),
    chosen: { effects: scale === 'log' ? 'multiplicative' : 'additive' },
  };
}

/** Whether effects are factors on a model's own scale. Under logarithms they are terms again. */
export function areFactors({
  options,
  transform,
}: {
  options: Options;
  transform: Transform;
}): boolean {
  return options.effects === 'multiplicative' && transform === 'none';
}

/** The model with its calendar, from the step after training on. */
export function withCalendar(
  forecaster: Forecaster,
  part: { options: Options; transform: Transform; effects?: Effects | undefined },
): Forecaster {
  const calendar = part.effects?.calendar;
  if (!calendar) return forecaster;
  const holidays = part.options.holidays as readonly Holiday[] | undefined;
  let [first, known]: [number, Float64Array] = [0, new Float64Array(0)];
  function termsAt(step: number, count: number): Float64Array {
    if (calendar && (step < first || step + count > first + known.length)) {
      first = step;
      known = calendarAt(calendar.terms, wallsAfter(calendar.axis, step, count + BLOCK), holidays);
    }
    return known.subarray(step - first, step - first + count);
  }
  return withAddedTerms(forecaster, {
    field: 'calendarStep',
    asFactors: areFactors(part),
    termsAt,
  });
}

export function savedEffects(value: unknown, options: Options): Effects | undefined {
  const count = (options.regressors as readonly string[] | undefined)?.length;
  if (value === undefined && count === undefined) return undefined;
  const saved = savedRecord(value, 'effects');
  const calendar =
    saved.calendar === undefined ? undefined : savedRecord(saved.calendar, 'calendar');
  const list = (name: string, length: number): Float64Array =>
    savedFinite(savedRecord(saved.regression, 'regression')[name], `regression.${name}`, length);
  if (count === undefined && saved.regression !== undefined)
    throw damagedSnapshot('it has a regression without regressors');
  return {
    calendar: calendar && {
      terms: savedCalendarEffects(calendar.terms),
      axis: savedAxis(calendar.axis),
    },
    regression:
      count === undefined
        ? undefined
        : { slopes: list('slopes', count), centres: list('centres', count) },
  };
}
