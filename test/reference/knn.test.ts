import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { readColumn } from '../../bench/datasets.js';
import { BACKENDS, expectClose, flaggedRows } from '../support/expect.js';
import { ALL_SERIES, referenceFlags, referenceSeries } from './support.js';

const PUBLISHED = {
  warmup: 50,
  window: 19,
  neighbors: 27,
  threshold: 1,
  holdOff: true,
  metric: 'second-moment',
};
/** Here windows repeat, and rounding breaks R's ties. */
const DECIDED_BY_ROUNDING = ['Tp', 'Cl', 'Leit'];

describe.each(BACKENDS)('on %s', (backend) => {
  const run = (series, options) =>
    detectSync(referenceSeries(series), { ...PUBLISHED, ...options, backend });
  // The references score the warm-up as 0.
  const withZeros = (scores) => scores.map((score) => score || 0);

  describe.each(['cad', 'ldcd'])('knn-%s', (name) => {
    const method = `knn-${name}`;
    const exact = ALL_SERIES.filter((series) => !DECIDED_BY_ROUNDING.includes(series));
    test.each(exact)('flags the rows that R does on %s', (series) => {
      const { flags } = run(series, { method });
      expect(flaggedRows(flags)).toEqual(referenceFlags(`knn${name}`, series));
    });

    test.each(['pH', 'nyc_taxi', 'ec2'])('has the scores that R has on %s', (series) => {
      const expected = readColumn(`reference/knn_${series}.csv`, `${name}_score`);
      expectClose(withZeros(run(series, { method }).scores), expected, 1e-14);
    });
  });

  test.each([
    ['nyc_taxi', 'nyc_taxi', 750],
    ['ec2', 'ec2_request_latency_system_failure', 604],
  ])("has NAB's published scores on %s", (series, file, warmup) => {
    const { scores, flags, params } = run(series, { method: 'knn-cad', warmup: undefined });
    const path = `data/nab/knncad/realKnownCause/knncad_${file}.csv`;
    expect(params.warmup).toBe(warmup);
    expectClose(withZeros(scores), readColumn(path, 'anomaly_score'), 1e-11);
    expect(flaggedRows(flags)).toEqual(referenceFlags('knncad_nab', series));
  });
});
