// Reads the data sets and methods of a comparison.
import { type Context, warn } from '../core/context.js';
import { describeValue, mismatch, naming } from '../core/errors.js';
import { checkLimit } from '../core/limits.js';
import { isRecord } from '../core/options.js';
import {
  isList,
  type MultivariateInput,
  readSeries,
  type Series,
  type Values,
} from '../core/series.js';
import type { Times } from '../core/times.js';
import { isIsolated } from '../detectors/engine/batch.js';
import {
  allMethods,
  type MethodName,
  type MethodOptions,
  type Selection,
  selectMethod,
} from '../detectors/select.js';
import { type Labels, readLabels } from './labels.js';

/** An input of `detect` with its labels. */
export type LabelledSeries = ({ values: Values; times?: Times | undefined } | MultivariateInput) & {
  labels: Labels;
  /** What the rows of the result call it. Default: its key, or its index in the list. */
  name?: string | undefined;
};

/** A method at its defaults, or with options and, if wanted, a name for the rows of the result. */
export type ComparedMethod = MethodName | (MethodOptions & { name?: string | undefined });

export interface Dataset {
  name: string;
  series: Series;
  truth: Uint8Array;
}

export interface Contender extends Selection {
  name: string;
}

const MOST_RUNS = 1_000_000;

function readName(name: unknown, code: 'INVALID_INPUT' | 'INVALID_OPTION'): string {
  if (typeof name !== 'string') throw mismatch(code, 'name', 'a string', name);
  return name;
}

function refuseRepeats(subject: string, named: readonly { name: string }[]): void {
  const seen = new Set<string>();
  for (const { name } of named) {
    if (seen.has(name)) throw mismatch('INVALID_OPTION', subject, 'each name once', name);
    seen.add(name);
  }
}

/** Tells two settings of one method apart, as in `ewma sigmas=4`. */
function describeChoice(method: string, given: Record<string, unknown>): string {
  const set = Object.entries(given).filter(
    ([key, value]) => key !== 'method' && value !== undefined,
  );
  const shown = set.map(([key, value]) => {
    const text = typeof value === 'object' ? JSON.stringify(value) : String(value);
    return `${key}=${text.length > 60 ? describeValue(value) : text}`;
  });
  return [method, ...shown].join(' ');
}

function readContender(entry: unknown): Contender {
  const { name, ...given } = isRecord(entry) ? entry : { name: undefined, method: entry ?? null };
  const selection = selectMethod(given);
  return {
    ...selection,
    name: readName(name ?? describeChoice(selection.method, given), 'INVALID_OPTION'),
  };
}

/** Left out, the methods are all that need no optional dependency. */
export function readContenders(methods: unknown): Contender[] {
  if (methods === undefined) {
    const all = allMethods().map(({ name }) => readContender(name));
    return all.filter((contender) => !isIsolated(contender));
  }
  if (!Array.isArray(methods) || methods.length === 0) {
    throw mismatch('INVALID_OPTION', 'option methods', 'a list of one or more methods', methods);
  }
  const contenders = Array.from(methods, (entry, index) =>
    naming(`methods, entry ${index}`, () => readContender(entry)),
  );
  refuseRepeats('methods', contenders);
  return contenders;
}

function readDataset(key: string, entry: unknown): Dataset {
  const name = isRecord(entry) ? readName(entry.name ?? key, 'INVALID_INPUT') : key;
  return naming(`data set ${describeValue(name)}`, () => {
    if (!isRecord(entry)) {
      throw mismatch('INVALID_INPUT', 'input', '{ values, labels } or { columns, labels }', entry);
    }
    const series = readSeries(entry);
    // Copied now, as the caller may change its arrays while the later runs wait.
    const columns = series.columns.map((values) => values.slice());
    return { name, series: { ...series, columns }, truth: readLabels(entry.labels, series.length) };
  });
}

export function readDatasets(datasets: unknown, methodCount: number): Dataset[] {
  const entries = Array.isArray(datasets) || isRecord(datasets) ? Object.entries(datasets) : [];
  if (entries.length === 0 || (isRecord(datasets) && isList(datasets.labels))) {
    const expected = 'one or more labelled series, in a list or by name';
    throw mismatch('INVALID_INPUT', 'datasets', expected, datasets);
  }
  checkLimit('data sets times methods', entries.length * methodCount, MOST_RUNS);
  const read = entries.map(([key, entry]) => readDataset(key, entry));
  refuseRepeats('datasets', read);
  return read;
}

function varies(values: Float64Array): boolean {
  const first = values.find((value) => !Number.isNaN(value));
  return values.some((value) => value !== first && !Number.isNaN(value));
}

/** Leaves out the columns that never change; undefined if none is left. */
export function withoutConstants(
  dataset: Dataset,
  context: Pick<Context, 'warnings'>,
): Dataset | undefined {
  const { columns, names } = dataset.series;
  const live = columns.map(varies);
  if (!live.includes(true)) return undefined;
  if (!names || !live.includes(false)) return dataset;
  const dead = names.filter((_, index) => !live[index]).map(describeValue);
  const message = `${dataset.name}: left out the constant or empty columns ${dead.join(', ')}.`;
  warn(context, 'CONSTANT_COLUMNS', message);
  const isLive = (_: unknown, index: number): boolean => live[index];
  const series = {
    ...dataset.series,
    columns: columns.filter(isLive),
    names: names.filter(isLive),
  };
  return { ...dataset, series };
}
