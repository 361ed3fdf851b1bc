// Flags made from option specs.
import { readFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { OddbeatError } from '../core/errors.js';
import type { OptionSpec, OptionSpecs } from '../core/options.js';
import { flagName } from '../io/options.js';
import { ioError } from '../io/source.js';
import type { CallOptions } from '../jobs/call.js';
import { threadsOption } from '../jobs/call.js';
import { backendOption } from '../kernels/backend.js';
import { EXIT_HELP, stopSignal } from './lifetime.js';

type Given = Record<string, unknown>;

const PLACEHOLDERS = { number: 'number', text: 'text', list: 'a,b', json: 'json' };

export function usageError(message: string): OddbeatError {
  return new OddbeatError('INVALID_OPTION', message);
}

/** Gathers the values of a flag that may be repeated. */
export function collect(value: string, before: string[] = []): string[] {
  return [...before, value];
}

function readSaved(path: string, flag: string): Uint8Array {
  try {
    return new Uint8Array(readFileSync(path));
  } catch (error) {
    throw ioError(`read ${flag} ${path}`, error);
  }
}

/** How a flag is typed, such as `--window <number>`. */
export function flagSyntax(name: string, spec: OptionSpec<unknown>): string {
  const { kind, expected } = spec;
  if (kind === 'boolean') return flagName(name);
  if (spec.takesFile) return `${flagName(name)} <file>`;
  if (expected.startsWith('a duration')) return `${flagName(name)} <duration>`;
  const choices = /^one of '([\w', -]{1,24})'$/.exec(expected)?.[1].replaceAll("', '", '|');
  return `${flagName(name)} <${choices ?? PLACEHOLDERS[kind]}>`;
}

export function defaultText(spec: OptionSpec<unknown>): string | undefined {
  if (spec.default === undefined) return spec.automatic;
  return spec.kind === 'json' ? JSON.stringify(spec.default) : String(spec.default);
}

function accepts(spec: OptionSpec<unknown>, value: unknown): boolean {
  try {
    spec.read(value, '');
    return true;
  } catch {
    return false;
  }
}

/**
 * Adds a flag for each option that the command does not have yet, with `--no-NAME` where false is
 * valid. Values stay text until `readFlags`, as their meaning may depend on the method.
 */
export function addFlags(
  command: Command,
  specs: OptionSpecs,
  { hidden = false, group = 'Options:' } = {},
): Command {
  const add = (option: Option, hide: boolean): void => {
    if (command.options.some(({ long }) => long === option.long)) return;
    command.addOption(option.hideHelp(hide).helpGroup(group));
  };
  for (const [name, spec] of Object.entries(specs)) {
    const usual = defaultText(spec);
    const option = new Option(
      flagSyntax(name, spec),
      usual ? `${spec.help} Default: ${usual}.` : spec.help,
    );
    if (spec.kind === 'list') {
      option.argParser((text: string, before: unknown) =>
        typeof before === 'string' ? `${before},${text}` : text,
      );
    }
    add(option, hidden);
    if (accepts(spec, false)) {
      const meaning =
        spec.kind === 'boolean' ? `The opposite of ${flagName(name)}.` : `There is no ${name}.`;
      add(new Option(flagName(name).replace('--', '--no-'), meaning), hidden);
    }
  }
  return command;
}

function asNumber(text: string): number | string {
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : text;
}

function asJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The checked value of one flag. */
export function readFlag(name: string, spec: OptionSpec<unknown>, given: unknown): unknown {
  if (typeof given !== 'string') return spec.read(given, flagName(name));
  if (spec.takesFile && !given.trimStart().startsWith('{')) {
    const saved = readSaved(given, flagName(name));
    spec.read(saved, flagName(name));
    return saved;
  }
  const items = given.split(',');
  const readings = {
    number: [asNumber(given)],
    boolean: [asJson(given)],
    text: [given, asNumber(given)],
    list: [items.map(asNumber), items, asNumber(given), given, asJson(`[${given}]`)],
    json: [asJson(given), items.map(asNumber)],
  }[spec.kind];
  const reading = readings.find((value) => accepts(spec, value)) ?? readings[0];
  spec.read(reading, flagName(name));
  return reading;
}

/** The options among `specs` that were given, checked, and ready for the library. */
export function readFlags(command: Command, specs: OptionSpecs): Given {
  const given = command.opts();
  const present = Object.entries(specs).filter(([name]) => given[name] !== undefined);
  return Object.fromEntries(
    present.map(([name, spec]) => [name, readFlag(name, spec, given[name])]),
  );
}

/** A method or a model. */
export interface Variant {
  readonly name: string;
  readonly options: OptionSpecs;
}

const variantFlags = new WeakMap<Command, string[]>();

/** Adds the options of all variants, hidden from the help. Call it after every other flag. */
export function addVariantFlags(command: Command, variants: readonly Variant[]): Command {
  const own = command.options.length;
  // A name that is a switch for one variant and has a value for another must take a value.
  const specs = variants.flatMap(({ options }) => Object.entries(options));
  specs.sort(([, a], [, b]) => Number(a.kind === 'boolean') - Number(b.kind === 'boolean'));
  for (const [name, spec] of specs) addFlags(command, { [name]: spec }, { hidden: true });
  const added = command.options.slice(own).map((option) => option.attributeName());
  variantFlags.set(command, [...(variantFlags.get(command) ?? []), ...added]);
  return command;
}

/** Reads the flags of the chosen variant, and refuses those that belong only to others. */
export function readVariantFlags(command: Command, { name, options }: Variant): Given {
  const isStray = (flag: string): boolean =>
    command.opts()[flag] !== undefined && !Object.hasOwn(options, flag);
  const stray = variantFlags.get(command)?.find(isStray);
  if (stray === undefined) return readFlags(command, options);
  const known = Object.keys(options).map(flagName).join(', ') || 'none';
  throw usageError(`${name} has no ${flagName(stray)}. Its flags are: ${known}`);
}

const callSpecs = { backend: backendOption, threads: threadsOption };

/** Adds `--json`, `--backend`, `--threads` and `--redis`. */
export function addCallFlags(command: Command): Command {
  command.option('--json', "Prints the library's result as JSON.");
  return addFlags(command, callSpecs).option(
    '--redis <url>',
    'Sends the work to `oddbeat worker` processes.',
  );
}

/** The options for a call of the library, with the signal that Ctrl-C aborts. */
export function callOptions(command: Command): CallOptions {
  const { redis } = command.opts();
  return {
    ...readFlags(command, callSpecs),
    ...(redis !== undefined && { redis }),
    signal: stopSignal,
  };
}

/** Ends a command's help with examples and the exit codes. */
export function addExamples(command: Command, examples: readonly string[]): Command {
  const lines = examples.map((example) => `  ${example}`).join('\n');
  return command.addHelpText('after', `\nExamples:\n${lines}\n\n${EXIT_HELP}`);
}
