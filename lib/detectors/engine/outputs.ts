// The caller's choice among the results that have one entry per row. Inside the engine, one that
// was not chosen may be an empty array.
import { type Detection, ROW_OUTPUTS, type RowOutput } from '../../core/detection.js';
import { oneOf, option } from '../../core/options.js';

function isOutputList(value: unknown): value is readonly RowOutput[] {
  return Array.isArray(value) && [...value].every((name) => ROW_OUTPUTS.includes(name));
}

export const outputsOption = option(
  'list',
  `a list in which each is ${oneOf(ROW_OUTPUTS)}`,
  isOutputList,
  { help: 'The results with one entry per row to return.', automatic: 'all' },
);

/** Removes the others from a detection and its columns, which then hold less than their type says. */
export function keepOutputs(detection: Detection, outputs: readonly RowOutput[]): Detection {
  for (const results of [detection, ...Object.values(detection.columns ?? {})]) {
    for (const name of ROW_OUTPUTS) if (!outputs.includes(name)) delete results[name];
  }
  return detection;
}
