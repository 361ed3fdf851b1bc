// Graphite's /render?format=json, whose pairs have the value first.
import type { JsonFormat } from '../format.js';
import { fieldsOf, pairsOf, textOf } from './shapes.js';

export const graphite: JsonFormat = {
  name: 'graphite',
  opening: /^\s*\[\s*\{[^[]*"datapoints"\s*:\s*\[\s*[[\]]/,
  read(document) {
    const entries = [document].flat().map(fieldsOf);
    const [first = {}] = entries;
    if (!('target' in first && Array.isArray(first.datapoints))) return undefined;
    return entries.map(({ target, datapoints }) => {
      const name = textOf(target);
      const pairs = pairsOf(datapoints, name, '[value, time]');
      return { name, points: pairs.map(([value, time]) => [time, value]) };
    });
  },
};
