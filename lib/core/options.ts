import { mismatch, OddbeatError } from './errors.js';

/** One option, declared once for validation, types, CLI flags and the reference table. */
export interface OptionSpec<Given, Read = Given> {
  /** How the command line spells it: `list` is comma-separated, `json` is JSON text. */
  readonly kind: 'number' | 'boolean' | 'text' | 'list' | 'json';
  readonly help: string;
  /** The valid values, worded to follow "expected". */
  readonly expected: string;
  readonly default: Read;
  /** How the value is chosen when there is no default, such as "the period". */
  readonly automatic?: string | undefined;
  /** The value may be the bytes of a saved model, for which the command line takes a file. */
  readonly takesFile?: true;
  /** Checks a value and returns it as plain data, which it must accept in turn. */
  read(value: Given, subject: string): Read;
}

export type OptionSpecs = Readonly<Record<string, OptionSpec<unknown>>>;

/** The options after checking, with defaults filled in. */
export type ReadOptions<Specs> = {
  [Name in keyof Specs]: Specs[Name] extends { default: infer Read } ? Read : never;
};

interface Described<Default> {
  help: string;
  default?: Default;
  automatic?: string;
}

/** Leaves `undefined` in an option's type only when it has no default. */
type Defaulted<Value, Default> = OptionSpec<
  Value,
  undefined extends Default ? Value | undefined : Value
>;

export function option<Value, Default extends Value | undefined = undefined>(
  kind: OptionSpec<Value>['kind'],
  expected: string,
  accepts: (value: unknown) => value is Value,
  described: Described<Default>,
): Defaulted<Value, NoInfer<Default>> {
  return {
    kind,
    expected,
    help: described.help,
    automatic: described.automatic,
    default: described.default as Value,
    read(value: unknown, subject: string): Value {
      if (!accepts(value)) throw mismatch('INVALID_OPTION', subject, expected, value);
      return Array.isArray(value) ? ([...value] as Value) : value;
    },
  };
}

function isIntegerIn(value: unknown, min: number, max: number): value is number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max;
}

export function integer<Default extends number | undefined = undefined>(
  spec: Described<Default> & { min: number; max: number },
): Defaulted<number, NoInfer<Default>> {
  const accepts = (value: unknown): value is number => isIntegerIn(value, spec.min, spec.max);
  return option('number', `an integer from ${spec.min} to ${spec.max}`, accepts, spec);
}

/** `min` and `max` are inclusive, `above` and `below` exclusive. */
export function real<Default extends number | undefined = undefined>(
  spec: Described<Default> & { min?: number; max?: number; above?: number; below?: number },
): Defaulted<number, NoInfer<Default>> {
  const { min = -Infinity, max = Infinity, above = -Infinity, below = Infinity } = spec;
  const bounds = Object.entries({ 'at least': min, above, 'at most': max, below })
    .filter(([, bound]) => Number.isFinite(bound))
    .map(([words, bound]) => `${words} ${bound}`);
  const accepts = (value: unknown): value is number =>
    typeof value === 'number' && value >= min && value <= max && value > above && value < below;
  const expected = bounds.length > 0 ? `a number that is ${bounds.join(' and ')}` : 'a number';
  return option('number', expected, accepts, spec);
}

export function flag<Default extends boolean | undefined = undefined>(
  spec: Described<Default>,
): Defaulted<boolean, NoInfer<Default>> {
  return option('boolean', 'true or false', (value) => typeof value === 'boolean', spec);
}

export function text<Default extends string | undefined = undefined>(
  spec: Described<Default>,
): Defaulted<string, NoInfer<Default>> {
  return option('text', 'a string', (value) => typeof value === 'string', spec);
}

export function choice<const Choice extends string, Default extends Choice | undefined = undefined>(
  choices: readonly Choice[],
  spec: Described<Default>,
): Defaulted<Choice, NoInfer<Default>> {
  const accepts = (value: unknown): value is Choice => choices.includes(value as Choice);
  return option('text', oneOf(choices), accepts, spec);
}

/** A list of integers, of exactly `length` if that is given. */
export function integers<Default extends readonly number[] | undefined = undefined>(
  spec: Described<Default> & { min: number; max: number; length?: number },
): Defaulted<readonly number[], NoInfer<Default>> {
  const accepts = (value: unknown): value is readonly number[] =>
    Array.isArray(value) &&
    (spec.length === undefined ? value.length > 0 : value.length === spec.length) &&
    [...value].every((item) => isIntegerIn(item, spec.min, spec.max));
  const count = spec.length === undefined ? '' : `${spec.length} `;
  const expected = `a list of ${count}integers from ${spec.min} to ${spec.max}`;
  return option('list', expected, accepts, spec);
}

/** A function that the call gives one value at a time. */
export function callback<Value>(): Defaulted<(value: Value) => void, undefined> {
  const accepts = (value: unknown): value is (value: Value) => void => typeof value === 'function';
  return option('json', 'a function', accepts, { help: '' });
}

/** The options through which a caller follows and cancels long work. */
export const controlOptions = {
  signal: option('json', 'an AbortSignal', (value) => value instanceof AbortSignal, { help: '' }),
  onProgress: callback<number>(),
};

export const seedOption = integer({
  min: 0,
  max: 2 ** 32 - 1,
  default: 1,
  help: 'Seed of the random numbers.',
});

export function oneOf(names: readonly string[]): string {
  return `one of ${names.map((name) => `'${name}'`).join(', ')}`;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** The options argument of a public call, which may be left out. */
export function optionRecord(given: unknown, subject = 'options'): Record<string, unknown> {
  if (given === undefined) return {};
  if (!isRecord(given)) throw mismatch('INVALID_OPTION', subject, 'an object', given);
  return given;
}

/** Reads the options named in `specs`, and hands back the others unread. */
export function takeOptions<Specs extends OptionSpecs>(
  specs: Specs,
  given: unknown,
): [taken: ReadOptions<Specs>, rest: Record<string, unknown>] {
  const record = optionRecord(given);
  const taken = Object.entries(specs).map(([name, spec]) => [
    name,
    record[name] === undefined ? spec.default : spec.read(record[name], `option ${name}`),
  ]);
  const rest = Object.entries(record).filter(([name]) => !Object.hasOwn(specs, name));
  return [Object.fromEntries(taken) as ReadOptions<Specs>, Object.fromEntries(rest)];
}

/** Reads the options of `owner`, and refuses any that it does not have. */
export function readOptions<Specs extends OptionSpecs>(
  owner: string,
  specs: Specs,
  given: unknown,
): ReadOptions<Specs> {
  const [taken, rest] = takeOptions(specs, given);
  const unknown = Object.keys(rest).find((name) => rest[name] !== undefined);
  if (unknown === undefined) return taken;
  const names = Object.keys(specs);
  if (names.length > 0) {
    throw mismatch('INVALID_OPTION', `unknown option of ${owner}`, oneOf(names), unknown);
  }
  throw new OddbeatError('INVALID_OPTION', `${owner} has no option ${JSON.stringify(unknown)}`);
}
