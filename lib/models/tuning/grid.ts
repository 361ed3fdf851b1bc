import { mismatch, OddbeatError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { isRecord } from '../../core/options.js';
import { type NetworkOptions, seedsUsed } from '../neural/options.js';
import { findFamily, type ModelSelection, selectModel } from '../select.js';

const MOST_RUNS = 10_000;

/** One point of a grid. */
export interface Candidate {
  /** As the caller would pass them to `fit`. */
  readonly options: Record<string, unknown>;
  /** One for each repeat. */
  readonly runs: readonly ModelSelection[];
}

function combinations(grid: unknown, fixed: Record<string, unknown>): Record<string, unknown>[] {
  if (!isRecord(grid)) {
    const expected = 'an object with a list of values for each option, or a list of such objects';
    throw mismatch('INVALID_OPTION', 'option grid', expected, grid);
  }
  let points = [fixed];
  for (const [name, values] of Object.entries(grid)) {
    if (values === undefined) continue;
    if (!Array.isArray(values) || values.length === 0) {
      throw mismatch('INVALID_OPTION', `option grid.${name}`, 'a list of values to try', values);
    }
    if (name === 'target' || fixed[name] !== undefined) {
      const problem =
        name === 'target' ? 'cannot be varied' : 'is given both in the grid and beside it';
      throw new OddbeatError('INVALID_OPTION', `option ${name} ${problem}`);
    }
    checkLimit('points in the grid', points.length * values.length, MOST_RUNS);
    points = points.flatMap((point) => values.map((value) => ({ ...point, [name]: value })));
  }
  return points;
}

/** A model that takes no seed gives the same result each time, so it runs once. */
function repeated(selection: ModelSelection, repeats: number): ModelSelection[] {
  if (!Object.hasOwn(findFamily(selection.model).options, 'seed')) return [selection];
  // No two repeats may share a member.
  const stride = seedsUsed(selection.options as NetworkOptions);
  return Array.from({ length: repeats }, (_, repeat) => {
    const seed = ((selection.options.seed as number) + stride * repeat) >>> 0;
    return { ...selection, options: { ...selection.options, seed } };
  });
}

/** Checks every point, so that a wrong option is refused before any work. */
export function readGrid(
  grid: unknown,
  fixed: Record<string, unknown>,
  repeats: number,
): Candidate[] {
  let count = 0;
  const grids = Array.isArray(grid) && grid.length > 0 ? [...grid] : [grid];
  return grids.flatMap((one) =>
    combinations(one, fixed).map((options) => {
      const runs = repeated(selectModel(options), repeats);
      count += runs.length;
      checkLimit('points in the grid × repeats', count, MOST_RUNS);
      return { options: structuredClone(options), runs };
    }),
  );
}
