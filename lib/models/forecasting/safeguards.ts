// Leaves spikes out, which keeps a textbook model sensible on operational data.

import { findSpikes } from '../../analysis/spikes.js';
import { chooseTransform } from '../../analysis/transform.js';
import { type Context, warn } from '../../core/context.js';
import { flag } from '../../core/options.js';

export const safeguardOptions = {
  robust: flag({
    help: 'Whether brief, gross spikes in the values count as missing.',
    automatic: "under the models 'auto' and 'combination'",
  }),
};

export function withBlanks(values: Float64Array, rows: readonly number[]): Float64Array {
  if (rows.length === 0) return values;
  const kept = values.slice();
  for (const row of rows) kept[row] = Number.NaN;
  return kept;
}

/** The values to fit on, which end with one that is there, and the rows that were left out. */
export function withoutSpikes(
  values: Float64Array,
  period: number,
  robust: boolean | undefined,
  context: Context,
): { kept: Float64Array; spikes: number[] } {
  const scaled = robust && values.map(chooseTransform(values, { period, shifted: false }).apply);
  const spikes = scaled ? findSpikes(scaled, period) : [];
  if (spikes.length === 0) return { kept: values, spikes };
  const last = spikes.at(-1) === values.length - 1;
  const which = last ? 'The last value, as it looks like a spike, was' : 'Spikes were';
  const message = `${which} left out of the fit. To keep every value, set robust to false.`;
  warn(context, 'SPIKES_IGNORED', message);
  return { kept: withBlanks(values, spikes).subarray(0, last ? -1 : undefined), spikes };
}
