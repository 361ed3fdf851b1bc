// Holds the public types of options to the declarations that check them at run time. Nothing imports
// this file. If a method's or a model's line fails to compile, run: node scripts/write-option-types.js
import type { OptionSpec } from '../core/options.js';
import type { CATALOG } from '../detectors/catalog.js';
import type { MethodOptions } from '../detectors/option-types.js';
import type { compareSpecs } from '../evaluation/compare.js';
import type { generatorSpecs } from '../evaluation/generate.js';
import type { trainingOptions } from '../models/autoencoder/options.js';
import type { MODELS } from '../models/catalog.js';
import type { backtestOptions } from '../models/forecasting/backtest.js';
import type { ModelOptions } from '../models/option-types.js';
import type { sharedOptions } from '../models/select.js';
import type { tuneOptions } from '../models/tuning/tune.js';
import type { autoOptions, commonOptions, networkOptions } from '../repair/options.js';
import type { BacktestOptions } from './backtest.js';
import type { CompareOptions } from './compare.js';
import type { GenerateOptions } from './generate.js';
import type { RepairOptions, TrainAutoencoderOptions } from './repair.js';
import type { TuneOptions } from './tune.js';

type Given<Spec> = Spec extends OptionSpec<infer Value, infer _Read> ? Value | undefined : never;
type IsSame<A, B> = [A, B] extends [B, A] ? true : false;

/** The declared options that `Public` lacks, or has with another type. */
type Differing<Specs, Public> = {
  [Name in keyof Specs]: Name extends keyof Public
    ? IsSame<Given<Specs[Name]>, Public[Name]> extends true
      ? never
      : Name
    : Name;
}[keyof Specs];

/** The same for each entry of a catalog, against the member of `Union` whose `Key` names it. */
type DifferingIn<Entry, Key extends string, Union> = Entry extends {
  name: infer Name;
  options: infer Specs;
}
  ? Differing<Specs, Extract<Union, Partial<Record<Key, Name | undefined>>>>
  : never;

type None<Names extends never> = Names;

export type Agreement = [
  None<DifferingIn<(typeof CATALOG)[number], 'method', MethodOptions>>,
  None<DifferingIn<(typeof MODELS)[number], 'model', ModelOptions>>,
  None<Differing<typeof sharedOptions, ModelOptions>>,
  None<Differing<typeof backtestOptions, BacktestOptions>>,
  None<Differing<typeof tuneOptions & Omit<typeof backtestOptions, 'level'>, TuneOptions>>,
  None<Differing<typeof commonOptions, RepairOptions>>,
  None<Differing<typeof autoOptions, Exclude<RepairOptions, { method: 'autoencoder' }>>>,
  None<Differing<typeof networkOptions, Extract<RepairOptions, { method: 'autoencoder' }>>>,
  None<Differing<typeof trainingOptions, TrainAutoencoderOptions>>,
  None<Differing<typeof compareSpecs, CompareOptions>>,
  None<Differing<typeof generatorSpecs, GenerateOptions>>,
];
