import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { readCells, readColumn } from '../../bench/datasets.js';
import { kernelsFor } from '../../lib/kernels/backend.js';
import { garchCost, NORMAL } from '../../lib/kernels/ts/garch.js';
import { BACKENDS, expectClose, flaggedRows } from '../support/expect.js';
import { ALL_SERIES, DETAILED_SERIES, referenceFlags, referenceSeries } from './support.js';

function referenceFit(series) {
  const cells = readCells('reference/garch_fit.csv');
  const row = cells.series.indexOf(series);
  return Object.fromEntries(Object.entries(cells).map(([name, list]) => [name, Number(list[row])]));
}

describe.each(BACKENDS)('garch on %s', (backend) => {
  const run = (series) =>
    detectSync(referenceSeries(series), { method: 'garch', mean: 'arma', fence: 1.5, backend });

  test('has the benchmark estimates for the DEM/GBP returns', () => {
    const returns = readColumn('data/finance/dem2gbp.csv');
    const { model } = detectSync(returns, { method: 'garch', mean: 'constant', backend });
    const estimates = [model.mu, model.omega, ...model.alpha, ...model.beta];
    expectClose(estimates, [-0.00619, 0.010761, 0.153134, 0.805974], 2e-6);
    expect(model.logLikelihood).toBeCloseTo(-1106.608, 3);
    expect(model.converged).toBe(true);
  });

  test.each(DETAILED_SERIES)(
    "has R's variance and likelihood at R's parameters on %s",
    (series) => {
      const values = referenceSeries(series);
      const { mu, phi, theta, omega, alpha, beta, loglik } = referenceFit(series);
      const coefficients = Float64Array.of(mu, phi, theta, omega, 0, 1, 2, 0, 0, alpha, 0, beta);
      const work = [1, 2, 3, 4].map(() => values.slice());
      const kernel = kernelsFor({ garchCost }, backend).garchCost;
      const cost = kernel(values, coefficients, false, NORMAL, ...work, coefficients.slice());
      const expected = readColumn(`reference/scores_${series}.csv`, 'garch_var');
      expectClose(work[1], expected, 1e-11);
      expect(-cost - (values.length * Math.log(2 * Math.PI)) / 2).toBeCloseTo(loglik, 6);
    },
  );

  test.each(ALL_SERIES)("reaches at least R's likelihood on %s", (series) => {
    const { model } = run(series);
    expect(model.logLikelihood).toBeGreaterThan(referenceFit(series).loglik - 1e-6);
    expect(model.converged).toBe(true);
  });

  // On the other series R stops on a lower peak, or short of the top.
  test.each(['Tp', 'Redox', 'Fm_2'])('flags the rows that R does on %s', (series) => {
    expect(flaggedRows(run(series).flags)).toEqual(referenceFlags('garch', series));
  });
});
