import { identityOf, labelOf, selector, seriesKey } from '../../alerts/labels.js';
import { readSettings } from '../../alerts/settings.js';
import type { Rule } from '../../alerts/types.js';
import type { Observation } from './types.js';

/**
 * Gives the function that keys the input, so that the series that may share an incident, or that
 * are peers, come to one partition. Pass it the workers' rules.
 *
 * @example
 * const keyOf = keyByRules([{ match: 'http.*', groupBy: ['service'] }]);
 * keyOf({ name: 'http.duration', labels: { service: 'pay', route: '/card' } }); // 'service=pay'
 */
export function keyByRules(
  rules?: readonly Rule[],
): (series: Pick<Observation, 'name' | 'labels'>) => string {
  const all = readSettings({ rules }).rules;
  const groupings = all.map(({ groupBy }) => JSON.stringify(groupBy?.toSorted()));
  const keyed = all.map(({ match, labels, groupBy }, index) => {
    // Groups that differ only in a label of peers must meet, whichever rule compares them.
    const peers = all.filter((_, other) => groupings[other] === groupings[index]);
    const by = groupBy?.filter((label) => !peers.some((rule) => rule.peers === label)).sort();
    return { selects: selector(match, labels), by };
  });
  return (given) => {
    const series = identityOf(seriesKey(given?.name, given?.labels));
    const by = keyed.find(({ selects }) => selects(series))?.by;
    if (by === undefined) return series.name;
    // Some producers scatter the messages whose key is empty.
    return by.map((label) => `${label}=${labelOf(series.labels, label) ?? ''}`).join(',') || '*';
  };
}
