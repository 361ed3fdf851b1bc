// The answer of Prometheus to a range query, or the array of results in it.
import { describeValue } from '../../../core/errors.js';
import { isRecord } from '../../../core/options.js';
import { invalidFile, type JsonFormat, type NamedSeries } from '../format.js';
import { fieldsOf, pairsOf, seriesName, serviceError, textOf, warnOfPartial } from './shapes.js';

function seriesOf(entry: unknown): NamedSeries {
  const { metric, values, histograms } = fieldsOf(entry);
  const { __name__: called, ...labels } = fieldsOf(metric);
  const name = seriesName(called, labels);
  return { name, points: pairsOf(histograms === undefined ? values : undefined, name) };
}

export const prometheus: JsonFormat = {
  name: 'prometheus',
  opening: /^\s*\[\s*\{\s*"metric"\s*:\s*\{.*?\}\s*,\s*"values"\s*:\s*\[\s*\[/s,
  read(document, reading) {
    if (Array.isArray(document)) {
      return isRecord(fieldsOf(document[0]).metric) ? document.map(seriesOf) : undefined;
    }
    const answer = fieldsOf(document);
    if (answer.status === 'error' && 'errorType' in answer) {
      throw serviceError('Prometheus', answer.error);
    }
    const { resultType, result } = isRecord(answer.data) ? answer.data : answer;
    if (resultType === undefined || !Array.isArray(result)) return undefined;
    if (resultType !== 'matrix') {
      const received = describeValue(resultType);
      throw invalidFile(`expected the "matrix" of a Prometheus range query, received ${received}`);
    }
    if (answer.warnings !== undefined) {
      warnOfPartial(reading, 'Prometheus', `it warns of ${describeValue(textOf(answer.warnings))}`);
    }
    return result.map(seriesOf);
  },
};
