// The answer of Amazon CloudWatch to GetMetricData. That to GetMetricStatistics is a plain table.
import { describeValue } from '../../../core/errors.js';
import type { JsonFormat, NamedSeries } from '../format.js';
import { fieldsOf, itemsOf, textOf, warnOfPartial, zipPoints } from './shapes.js';

interface Result {
  id: string;
  label: string;
  pages: NamedSeries['points'][];
  status?: unknown;
}

export const cloudWatch: JsonFormat = {
  name: 'cloudwatch',
  read(document, reading) {
    const { MetricDataResults: entries, NextToken, Messages } = fieldsOf(document);
    if (!Array.isArray(entries)) return undefined;
    // The command line joins pages into one list, and a search has many labels under one id.
    const results = new Map<string, Result>();
    const idsOfLabel = new Map<string, Set<string>>();
    for (const entry of entries) {
      const { Id, Label, Timestamps, Values, StatusCode } = fieldsOf(entry);
      const [id, label] = [textOf(Id), textOf(Label || Id)];
      const key = JSON.stringify([id, label]);
      const result = results.get(key) ?? { id, label, pages: [] };
      result.pages.push(zipPoints(Timestamps, Values, label));
      result.status = StatusCode ?? 'Complete';
      results.set(key, result);
      idsOfLabel.set(label, (idsOfLabel.get(label) ?? new Set<string>()).add(id));
    }
    const unfinished = [...results.values()].find(({ status }) => status !== 'Complete');
    const [message] = itemsOf(Messages);
    const doubts = [
      unfinished &&
        `${describeValue(unfinished.label)} has the status ${describeValue(unfinished.status)}`,
      NextToken && 'it has a NextToken',
      message && `it says ${describeValue(textOf(fieldsOf(message).Value ?? message))}`,
    ].filter(Boolean);
    if (doubts.length > 0) warnOfPartial(reading, 'CloudWatch', doubts.join(', and '));
    return [...results.values()].map(({ id, label, pages }) => ({
      name: idsOfLabel.get(label)?.size === 1 ? label : `${label} (${id})`,
      points: pages.flat(),
    }));
  },
};
