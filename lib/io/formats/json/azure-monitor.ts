// The metrics of Azure Monitor, for one resource or for a batch of them.
import { describeValue } from '../../../core/errors.js';
import type { Reading } from '../../rows.js';
import type { Fields, JsonFormat, NamedSeries } from '../format.js';
import { fieldsOf, itemsOf, seriesName, textOf, warnOfPartial } from './shapes.js';

function nameOf({ name }: Fields): string {
  return textOf(fieldsOf(name).value ?? name);
}

function pointOf(point: unknown): [unknown, Fields] {
  const { timeStamp, time_stamp: spelt, timestamp, ...statistics } = fieldsOf(point);
  return [timeStamp ?? spelt ?? timestamp, statistics];
}

function seriesOf(metric: Fields, resource: unknown, reading: Reading): NamedSeries[] {
  const { errorCode, timeseries } = metric;
  if (errorCode && errorCode !== 'Success') {
    const reason = `${describeValue(nameOf(metric))} has the error ${describeValue(errorCode)}`;
    warnOfPartial(reading, 'Azure Monitor', reason);
  }
  const entries = itemsOf(timeseries);
  return (entries.length > 0 ? entries : [{}]).map(fieldsOf).map(({ metadatavalues, data }) => {
    const dimensions = itemsOf(metadatavalues).map(fieldsOf);
    const labels = Object.fromEntries(dimensions.map((one) => [nameOf(one), one.value]));
    if (resource !== undefined) labels.resource = resource;
    return { name: seriesName(nameOf(metric), labels), points: itemsOf(data).map(pointOf) };
  });
}

export const azureMonitor: JsonFormat = {
  name: 'azure-monitor',
  read(document, reading) {
    const { values } = fieldsOf(document);
    const answers = (Array.isArray(values) ? values : [document]).map(fieldsOf);
    if (!('timeseries' in fieldsOf(itemsOf(answers[0]?.value)[0]))) return undefined;
    return answers.flatMap(({ value, resourceid }) =>
      itemsOf(value).flatMap((metric) => seriesOf(fieldsOf(metric), resourceid, reading)),
    );
  },
};
