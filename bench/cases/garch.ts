import { detectSync } from 'oddbeat';
import type { GarchSpec } from '../../lib/models/garch/parameters.js';
import { backendRace, type Case } from '../case.js';
import { returns } from '../series.js';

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
