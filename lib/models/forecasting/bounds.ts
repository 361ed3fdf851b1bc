// The range that forecasts keep to.
import { type Context, warn } from '../../core/context.js';
import { mismatch } from '../../core/errors.js';
import { flag, option } from '../../core/options.js';

/** The least and the greatest value that a series can take; null where there is none. */
export type Bounds = readonly [lower: number | null, upper: number | null];

export interface Range {
  readonly least: number;
  readonly most: number;
}

function isBounds(value: unknown): value is Bounds {
  if (!Array.isArray(value) || value.length !== 2) return false;
  const isBound = (bound: unknown): boolean => bound === null || typeof bound === 'number';
  return [...value].every(isBound) && (value[0] ?? -Infinity) < (value[1] ?? Infinity);
}

export const boundsOptions = {
  bounds: option('list', 'a lower and a greater upper bound, each a number or null', isBounds, {
    help: 'The range that forecasts and their intervals keep to, such as 0,100 or 0,null.',
    automatic: 'none',
  }),
  nonNegative: flag({
    help: 'Whether forecasts and their intervals stop at 0.',
    automatic: 'as long as no value has been below 0',
  }),
};

type Options = Readonly<Record<string, unknown>>;

/** The range that the options ask for. */
export function statedRange({ bounds, nonNegative }: Options): Range {
  const [lower, upper] = (bounds as Bounds | undefined) ?? [];
  return {
    least: Math.max(lower ?? -Infinity, nonNegative ? 0 : -Infinity),
    most: upper ?? Infinity,
  };
}

export function checkRange(options: Options): void {
  const { least, most } = statedRange(options);
  if (least < most) return;
  throw mismatch(
    'INVALID_OPTION',
    'option bounds',
    'an upper bound above 0 with nonNegative',
    options.bounds,
  );
}

/** Whether these values get a floor at 0 that nobody asked for. A lower bound takes its place. */
export function impliesFloor(values: Float64Array, options: Options): boolean {
  const { least, most } = statedRange(options);
  return (
    options.nonNegative === undefined &&
    least === -Infinity &&
    most > 0 &&
    !values.some((value) => value < 0)
  );
}

export function warnOutside(
  values: Float64Array,
  { bounds }: Options,
  context: Pick<Context, 'warnings'>,
): void {
  const { least, most } = statedRange({ bounds });
  if (!bounds || !values.some((value) => value < least || value > most)) return;
  warn(
    context,
    'OUT_OF_BOUNDS',
    'A value is outside the bounds. The forecasts keep to them all the same.',
  );
}

export function checkValues(
  values: Float64Array,
  options: Options,
  context: Pick<Context, 'warnings'>,
): void {
  const negative = options.nonNegative && values.find((value) => value < 0);
  if (negative)
    throw mismatch('INVALID_INPUT', 'values under nonNegative', 'none below 0', negative);
  warnOutside(values, options, context);
}
