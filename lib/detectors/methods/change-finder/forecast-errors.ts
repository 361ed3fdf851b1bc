import type { Context } from '../../../core/context.js';
import { typicalStep } from '../../../math/resolution.js';
import { standardDeviation } from '../../../math/statistics.js';
import { fitTable } from '../../../models/forecasting/fitting.js';
import { rememberedValues } from '../../../models/forecasting/period-choice.js';
import { type ModelOptions, selectModel } from '../../../models/select.js';

/** A stretch begins this far back, so that its model has settled where the last one ends. */
const RUN_UP = 200;
const WORSENING = 1.2;
/** In typical steps. */
const GRID = 1e-5;

/**
 * One-step errors of a forecasting model, without those at the start where it makes no prediction.
 * A long series is fitted stretch by stretch, and a form is kept while it fits about as well.
 */
export function forecastErrors(
  series: Float64Array,
  form: ModelOptions & { period: number },
  context: Context,
): Float64Array {
  const { length } = series;
  const { period } = form;
  // A search among near-equal models turns on the last bits, so every unit is put on one grid.
  const grid = GRID * typicalStep(series) || 1;
  const values = series.map((value) => Math.round(value / grid));
  const size = Math.min(length, rememberedValues(period));
  const season = 2 * period + 2 <= length ? period : 1;
  const open = selectModel({ ...form, period: season, transform: 'none' });
  let selection = open;
  let tolerated = Infinity;
  const errors = new Float64Array(length);
  for (let done = 0; done < length; ) {
    const start = Math.min(Math.max(0, done - RUN_UP), length - size);
    const table = { columns: [values.subarray(start, start + size)], names: undefined };
    const { fitted, residuals } = context.progress.stage(
      done / length,
      (start + size) / length,
      () => fitTable(table, selection, context),
    );
    const spread = standardDeviation(residuals[0]);
    if (selection === open) {
      selection = { ...open, options: fitted.parts[0].options };
      tolerated = WORSENING * spread;
    } else if (spread > tolerated) {
      selection = open;
      continue;
    }
    errors.set(residuals[0].subarray(done - start), done);
    done = start + size;
  }
  return errors.subarray(errors.findLastIndex(Number.isNaN) + 1).map((error) => error * grid);
}
