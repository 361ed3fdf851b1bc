import { detectSync } from 'oddbeat';
import { Random } from '../../lib/core/random.js';
import type { GarchSpec } from '../../lib/models/garch/parameters.js';
import { backendRace, type Case } from '../case.js';

/** Draws from GARCH(1,1) with alpha 0.1 and beta 0.85. */
export function returns(length: number): Float64Array {
  const random = new Random(1);
  let variance = 1;
  return Float64Array.from({ length }, () => {
    const shock = Math.sqrt(variance) * random.normal();
    variance = 0.05 + 0.1 * shock * shock + 0.85 * variance;
    return shock;
  });
}

function fit(name: string, length: number, spec: Partial<GarchSpec>, target?: number): Case {
  return backendRace(`garch, ${name}, ${length.toLocaleString('en-US')} points`, target, () => {
    const values = returns(length);
    return (backend) => detectSync(values, { method: 'garch', ...spec, backend, threads: 1 });
  });
}

export const cases: Case[] = [
  fit('constant mean', 2_000, { mean: 'constant' }, 2.5),
  fit('constant mean', 100_000, { mean: 'constant' }, 2.5),
  fit('ARMA mean', 2_000, {}, 2.5),
  fit('GJR with t errors', 2_000, { variance: 'gjr', distribution: 't' }),
  fit('NGARCH with GED errors', 2_000, { variance: 'ngarch', distribution: 'ged' }),
];
