// The catalog as plain data, for `oddbeat methods --json`.
import type { Method } from '../detectors/method.js';
import { isStreaming } from '../detectors/select.js';
import { flagName } from '../io/options.js';

export interface OptionFacts {
  name: string;
  flag: string;
  help: string;
  expected: string;
  default: unknown;
  /** How the value is chosen when there is no default. */
  automatic: string | undefined;
}

export interface MethodFacts {
  name: string;
  summary: string;
  source: string;
  streams: boolean;
  options: OptionFacts[];
}

export function methodFacts(method: Method): MethodFacts {
  const { name, summary, source } = method;
  const options = Object.entries(method.options).map(([option, spec]) => ({
    name: option,
    flag: flagName(option),
    help: spec.help,
    expected: spec.expected,
    default: spec.default,
    automatic: spec.automatic,
  }));
  return { name, summary, source, streams: isStreaming(method), options };
}
