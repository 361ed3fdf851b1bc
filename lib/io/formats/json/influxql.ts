// The JSON with which InfluxDB answers a query in InfluxQL.
import type { JsonFormat, NamedSeries } from '../format.js';
import { fieldsOf, itemsOf, seriesName, serviceError, textOf, warnOfPartial } from './shapes.js';

/** A query that does not group by its tags has them as columns of text, which then name series too. */
function seriesOf(entry: unknown): NamedSeries[] {
  const { name, tags, columns, values } = fieldsOf(entry);
  const names = itemsOf(columns).map(textOf);
  const found = new Map<string, [unknown, unknown][]>();
  for (const row of itemsOf(values)) {
    const cells = itemsOf(row).map((cell, index): [string, unknown] => [names[index], cell]);
    const rest = cells.filter(([column]) => column !== 'time');
    const labels = Object.fromEntries(rest.filter(([, cell]) => typeof cell === 'string'));
    const key = seriesName(name, { ...fieldsOf(tags), ...labels });
    const points = found.get(key) ?? [];
    const figures = Object.fromEntries(rest.filter(([, cell]) => typeof cell === 'number'));
    points.push([itemsOf(row)[names.indexOf('time')], figures]);
    found.set(key, points);
  }
  return [...found].map(([key, points]) => ({ name: key, points }));
}

export const influxQl: JsonFormat = {
  name: 'influxdb',
  read(document, reading) {
    const results = itemsOf(fieldsOf(document).results).map(fieldsOf);
    if (!('statement_id' in (results[0] ?? {}))) return undefined;
    const failed = results.find(({ error }) => error !== undefined);
    if (failed) throw serviceError('InfluxDB', failed.error);
    if (results.some(({ partial }) => partial))
      warnOfPartial(reading, 'InfluxDB', 'it is marked as partial');
    return results.flatMap(({ series }) => itemsOf(series).flatMap(seriesOf));
  },
};
