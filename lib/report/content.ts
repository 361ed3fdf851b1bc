import type { Detection } from '../core/detection.js';
import { mismatch } from '../core/errors.js';
import { choice, isRecord, oneOf, text } from '../core/options.js';
import { isList, readValues, type SeriesInput } from '../core/series.js';
import type { Comparison } from '../evaluation/compare.js';
import type { Labels } from '../evaluation/labels.js';
import type { Forecast, MultivariateForecast } from '../models/forecasting/model.js';
import type { MultivariateRepairResult, RepairResult } from '../repair/repair.js';
import { timeZoneOption } from '../time/zone.js';

/** One part of a report: a series with any results that belong to it, or a comparison. */
export interface ReportContent {
  /** The heading of this part. */
  name?: string | undefined;
  /** What was passed to `detect`, `repair` or `forecast`. */
  input?: SeriesInput | undefined;
  detection?: Detection | undefined;
  /** The true anomalies, shown as hits and misses of `detection`. */
  labels?: Labels | undefined;
  repair?: RepairResult | MultivariateRepairResult | undefined;
  forecast?: Forecast | MultivariateForecast | undefined;
  comparison?: Comparison | undefined;
}

export interface ReportOptions {
  title?: string | undefined;
  /** The zone in which dates are written. The default is UTC. */
  timeZone?: string | undefined;
  /** Whether times are milliseconds since 1970 or plain numbers. The default goes by their size. */
  timeKind?: 'date' | 'number' | undefined;
}

export const reportSpecs = {
  title: text({ help: '' }),
  timeZone: timeZoneOption,
  timeKind: choice(['date', 'number'], { help: '' }),
};

/** Each result, with the list that it must have. */
const RESULTS = { detection: 'events', repair: 'changes', comparison: 'ranking' } as const;
const FIELDS = ['name', 'input', 'labels', 'forecast', ...Object.keys(RESULTS)];

export function readContent(content: unknown): ReportContent {
  if (!isRecord(content) || (content.input ?? content.comparison) === undefined) {
    throw mismatch('INVALID_INPUT', 'content', 'an object with input or comparison', content);
  }
  const stray = Object.keys(content).find((field) => !FIELDS.includes(field));
  if (stray) throw mismatch('INVALID_INPUT', 'field of the content', oneOf(FIELDS), stray);
  for (const [field, list] of Object.entries(RESULTS)) {
    const result = content[field];
    if (result === undefined || (isRecord(result) && isList(result[list]))) continue;
    throw mismatch('INVALID_INPUT', field, `a result that has ${list}`, result);
  }
  return content;
}

/** An array of a result, which may have been through JSON, with one entry per row of the input. */
export function resultArray(values: unknown, subject: string, length: number): Float64Array {
  const read = readValues(values, subject);
  if (read.length === length) return read;
  throw mismatch('INVALID_INPUT', `length of ${subject}`, `${length}`, read.length);
}
