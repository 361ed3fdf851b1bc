import type { Finding } from '../method.js';

/** A column is responsible too if its part is at least this share of the largest. */
const RESPONSIBLE = 0.25;

/** Names the columns behind an event of a joint method, given each one's part in its score. */
export function blame(
  names: readonly string[],
  parts: readonly number[],
): Required<Pick<Finding, 'column' | 'columns'>> {
  const [first, ...others] = [...names.keys()].sort((left, right) => parts[right] - parts[left]);
  const helping = others.filter((i) => parts[i] > 0 && parts[i] >= RESPONSIBLE * parts[first]);
  return { column: names[first], columns: [first, ...helping].map((i) => names[i]) };
}
