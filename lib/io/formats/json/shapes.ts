// What the readers of services' answers share.
import { warn } from '../../../core/context.js';
import { describeValue, type OddbeatError } from '../../../core/errors.js';
import { isRecord } from '../../../core/options.js';
import type { Reading } from '../../rows.js';
import { type Fields, invalidFile } from '../format.js';

export function fieldsOf(value: unknown): Fields {
  return isRecord(value) ? value : {};
}

export function itemsOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** Unlike `String`, this cannot fail on an object that has a field called toString. */
export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}

/** A series' name as Prometheus writes it. */
export function seriesName(name: unknown, labels: Fields): string {
  const pairs = Object.keys(labels)
    .sort()
    .map((label) => `${label}=${JSON.stringify(labels[label])}`);
  const text = textOf(name);
  return pairs.length > 0 || text === '' ? `${text}{${pairs.join(',')}}` : text;
}

export function pairsOf(
  list: unknown,
  series: string,
  form = '[time, value]',
): [unknown, unknown][] {
  const isPair = (item: unknown): item is [unknown, unknown] =>
    Array.isArray(item) && item.length === 2 && !Array.isArray(item[1]);
  if (Array.isArray(list) && list.every(isPair)) return list;
  throw invalidFile(`expected only ${form} pairs in the series ${describeValue(series)}`);
}

export function zipPoints(times: unknown, values: unknown, series: string): [unknown, unknown][] {
  if (Array.isArray(times) && Array.isArray(values) && times.length === values.length) {
    return times.map((time, index) => [time, values[index]]);
  }
  throw invalidFile(`expected as many values as times in the series ${describeValue(series)}`);
}

export function serviceError(service: string, error: unknown): OddbeatError {
  return invalidFile(`${service} answered with an error: ${describeValue(textOf(error))}`);
}

export function warnOfPartial(reading: Reading, service: string, reason: string): void {
  warn(reading, 'PARTIAL_DATA', `The answer of ${service} may be incomplete: ${reason}.`);
}
