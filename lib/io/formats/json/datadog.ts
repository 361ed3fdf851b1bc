// Datadog's answers to a metric query, in versions 1 and 2 of its API, or the array of series in one.
import type { Fields, JsonFormat, NamedSeries } from '../format.js';
import { fieldsOf, itemsOf, pairsOf, serviceError, textOf, zipPoints } from './shapes.js';

function ofVersion1(entry: unknown): NamedSeries {
  const { expression, metric, scope = '*', pointlist } = fieldsOf(entry);
  const name = expression ? textOf(expression) : `${textOf(metric)}{${textOf(scope)}}`;
  return { name, points: pairsOf(pointlist, name) };
}

function ofVersion2({ series, times, values }: Fields): NamedSeries[] {
  return itemsOf(series).map((entry, index) => {
    const { group_tags: tags, query_index: query = 0 } = fieldsOf(entry);
    const name = `query ${textOf(query)}{${itemsOf(tags).map(textOf).join(',') || '*'}}`;
    return { name, points: zipPoints(times, itemsOf(values)[index], name) };
  });
}

export const datadog: JsonFormat = {
  name: 'datadog',
  opening: /^\s*\[\s*\{.*?"pointlist"\s*:\s*\[/s,
  read(document) {
    const answer = Array.isArray(document) ? { series: document } : fieldsOf(document);
    const { status, error, errors, series, res_type: type, data }: Fields = answer;
    if (fieldsOf(data).type === 'timeseries_response') {
      if (textOf(errors ?? '').length > 2) throw serviceError('Datadog', errors);
      return ofVersion2(fieldsOf(fieldsOf(data).attributes));
    }
    if (type !== 'time_series' && !('pointlist' in fieldsOf(itemsOf(series)[0]))) return undefined;
    if (status === 'error') throw serviceError('Datadog', error);
    return itemsOf(series).map(ofVersion1);
  },
};
