import { selector } from '../../alerts/labels.js';
import type { Rule } from '../../alerts/types.js';

const MOST_REMEMBERED = 1000;

/** Where a long-running command tells what it does. */
export interface Log {
  info(message: string): void;
  warn(message: string): void;
}

/** Gives a function that passes each warning on once, however many polls repeat it. */
export function warnOnce(log: Log): (message: string) => void {
  const said = new Set<string>();
  return (message) => {
    if (said.has(message)) return;
    if (said.size === MOST_REMEMBERED) said.clear();
    said.add(message);
    log.warn(message);
  };
}

/** A misspelt `match` would otherwise leave its series to the defaults without a word. */
export function warnOfIdleRules(
  rules: readonly Rule[] | undefined,
  names: readonly string[],
  log: Log,
): void {
  for (const { match } of rules ?? []) {
    const fits = selector(match);
    if (names.some((name) => fits({ name, labels: {} }))) continue;
    log.warn(
      `the rule for ${JSON.stringify(match)} matches no metric. They are: ${names.slice(0, 20).join(', ')}`,
    );
  }
}
