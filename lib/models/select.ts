import { mismatch } from '../core/errors.js';
import {
  type OptionSpecs,
  oneOf,
  optionRecord,
  readOptions,
  takeOptions,
  text,
} from '../core/options.js';
import { MODELS } from './catalog.js';
import { boundsOptions, checkRange } from './forecasting/bounds.js';
import { checkEffects, effectOptions } from './forecasting/effects.js';
import { type Family, takesEffects } from './forecasting/family.js';
import type { ModelOptions } from './option-types.js';

export type { ModelName, ModelOptions } from './option-types.js';

/** The options that are not a family's own. */
export const sharedOptions = { ...boundsOptions, ...effectOptions };

/** A model by name with its checked options, as plain data. */
export interface ModelSelection {
  readonly model: string;
  readonly options: Record<string, unknown>;
  readonly target?: string | undefined;
}

export interface ModelParams {
  model: string;
  [option: string]: unknown;
}

/** Options as a result reports them. They can be read by any name, and passed to `fit`. */
export type ResolvedParams = ModelParams & ModelOptions & { timeZone?: string | undefined };

export const targetOption = text({ help: 'The one column to forecast.', automatic: 'all' });

export function sharedOptionsOf(family: Family): OptionSpecs {
  return takesEffects(family)
    ? sharedOptions
    : { ...boundsOptions, holidays: effectOptions.holidays };
}

export function allFamilies(): readonly Family[] {
  return MODELS as readonly unknown[] as readonly Family[];
}

export function findFamily(name: unknown): Family {
  const family = allFamilies().find((entry) => entry.name === name);
  if (family) return family;
  const names = allFamilies().map((entry) => entry.name);
  throw mismatch('INVALID_OPTION', 'option model', oneOf(names), name);
}

/** Reads `{ model, target, ...its options }`, and refuses anything else. */
export function selectModel(given: unknown): ModelSelection {
  const { model: name = 'auto', ...others } = optionRecord(given);
  const family = findFamily(name);
  const [{ target }, rest] = takeOptions({ target: targetOption }, others);
  const specs = { ...family.options, ...sharedOptionsOf(family) };
  const options = readOptions(`the model ${family.name}`, specs, rest);
  family.check?.(options);
  checkRange(options);
  checkEffects(options);
  return { model: family.name, options, target };
}

/** A selection as results report it, in a form that can be passed back as options. */
export function modelParams({ model, options, target }: ModelSelection): ResolvedParams {
  const set = Object.entries({ ...options, target }).filter(([, value]) => value !== undefined);
  return { model, ...Object.fromEntries(set) } as ResolvedParams;
}
