// A forecaster's `filter` takes shortcuts that its single steps do not.
import { describe, expect, test } from 'vitest';
import { createContext } from '../../lib/core/context.js';
import { batchedObjective } from '../../lib/models/forecasting/batched-objective.js';
import { ONE_SERIES } from '../../lib/models/forecasting/family.js';
import { openPart } from '../../lib/models/forecasting/fitted.js';
import { fitTable } from '../../lib/models/forecasting/fitting.js';
import { emptyPath } from '../../lib/models/forecasting/running.js';
import { selectModel } from '../../lib/models/select.js';
import { BACKENDS, expectClose } from '../support/expect.js';
import { seasonal } from '../support/series.js';

const values = seasonal(700, 24).map((value, t) => (t % 101 > 88 ? Number.NaN : 40 + value));

describe.each([
  { model: 'ar', terms: [24, 1, 2, 25], difference: 24 },
  { model: 'ar', terms: [1] },
  { model: 'theta', period: 24 },
  { model: 'ets', period: 24, seasonality: 'multiplicative', trend: 'damped' },
  { model: 'combination', members: ['theta', { model: 'ar', transform: 'log' }, 'median'] },
])('%j', (options) => {
  test.each(BACKENDS)('on %s, any cut into blocks has the bits of single steps', (backend) => {
    const table = { columns: [values], names: undefined };
    const [part] = fitTable(table, selectModel(options), createContext(backend)).fitted.parts;
    const forecaster = openPart({ ...part, calibration: undefined }, ONE_SERIES, backend);
    function run(block) {
      const [state, path] = [new Float64Array(forecaster.stateSize), emptyPath(values.length)];
      forecaster.start?.(state);
      for (let t = 0; t < values.length; t += block) {
        const [own, mean, deviation] = [values, path.mean, path.deviation].map((all) =>
          all.subarray(t, t + block),
        );
        if (block > 1) forecaster.filter(state, own, mean, deviation);
        else {
          forecaster.predict(state, mean, deviation);
          forecaster.advance(state, own);
        }
      }
      return [...path.mean, ...path.deviation, ...state];
    }
    for (const block of [7, 130, 700]) expectClose(run(block), run(1), 0);
  });
});

test.each([
  ['central', 1e-9],
  ['forward', 1e-5],
])(
  '%s differences give the gradient, whenever the neighbours are worked out',
  (differences, tolerance) => {
    const batch = {
      ...{ size: 2, width: 2, count: 1, floor: 0, weight: 1 },
      write: (point, points, at) => points.set(point, at),
      evaluate(points, results) {
        for (let k = 0; 2 * k < points.length; k++) {
          results.set([Math.exp(points[2 * k] ** 2 + 3 * points[2 * k + 1]), 1, 0], 3 * k);
        }
      },
    };
    const gradients = BACKENDS.flatMap((backend) =>
      [0, 1].map((refused) => {
        const objective = batchedObjective(batch, differences, backend);
        const [point, gradient] = [Float64Array.of(0.5, 1), new Float64Array(2)];
        if (refused) objective.value(Float64Array.of(2, 2));
        objective.value(point);
        objective.gradient(point, gradient);
        return gradient;
      }),
    );
    expectClose(gradients[0], [1, 3], tolerance);
    for (const gradient of gradients) expect(gradient).toEqual(gradients[0]);
  },
);
