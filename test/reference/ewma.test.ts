import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { readColumn } from '../../bench/datasets.js';
import { BACKENDS, expectClose, flaggedRows } from '../support/expect.js';
import { ALL_SERIES, referenceFlags, referenceSeries } from './support.js';

const shared = { warmup: 50, sigmas: 3 };
const RUNS = {
  ewma: { ...shared, method: 'ewma', decay: 0.9 },
  pewma: { ...shared, method: 'pewma', decay: 0.8, beta: 0.3 },
  sdewma: { ...shared, method: 'sd-ewma', varianceSmoothing: 0.02 },
  tssdewma: { ...shared, method: 'tssd-ewma', varianceSmoothing: 0.02, testWindow: 20 },
};
/** Here R's variance cancels to rounding noise on flat stretches. */
const DECIDED_BY_ROUNDING = { ewma: ['Tp'], pewma: ['Tp', 'Cl', 'Leit'] };

describe.each(BACKENDS)('on %s', (backend) => {
  describe.each(Object.keys(RUNS))('%s', (name) => {
    const exact = ALL_SERIES.filter((series) => !DECIDED_BY_ROUNDING[name]?.includes(series));
    test.each(exact)('flags the rows that R does on %s', (series) => {
      const { flags } = detectSync(referenceSeries(series), { ...RUNS[name], backend });
      expect(flaggedRows(flags)).toEqual(referenceFlags(name, series));
    });
  });

  describe.each(['ewma', 'pewma', 'sdewma'])('%s', (name) => {
    test.each(['pH', 'nyc_taxi', 'ec2'])('has the limits that R has on %s', (series) => {
      const { lower, upper } = detectSync(referenceSeries(series), { ...RUNS[name], backend });
      const limit = (side) => readColumn(`reference/limits_${series}.csv`, `${name}_${side}`);
      expectClose(lower.slice(50), limit('lcl').slice(50), 1e-9);
      expectClose(upper.slice(50), limit('ucl').slice(50), 1e-9);
    });
  });
});
