// Forecasts from origins inside the training values, to be set against what came next.
import type { Progress } from '../../core/progress.js';
import type { Forecaster, Projection } from './family.js';
import { emptyPath, feedBetween } from './running.js';

const MOST_ORIGINS = 24;
/** The reach is two seasons and at least so many steps, but no more than a share of the values. */
const LEAST_REACH = 28;
const LARGEST_SHARE = 1 / 4;
/** Origins lie in the last so many reaches, and never in the first third of the values. */
const REACHES = 8;
/** Steps ahead, over all origins. */
const MOST_STEPS = 50_000;

export interface RollingPlan {
  /** The first row that each forecast has not seen, in rising order. */
  readonly origins: readonly number[];
  /** Steps ahead. */
  readonly reach: number;
}

export interface RollingForecasts {
  /** One step ahead, at every row. */
  readonly next: Projection[number];
  /** From each origin, as far as there are values. */
  readonly ahead: Projection;
}

function haveCommonFactor(left: number, right: number): boolean {
  return right === 0 ? left > 1 : haveCommonFactor(right, left % right);
}

export function planRolling(length: number, period: number): RollingPlan {
  const reach = Math.max(
    Math.min(Math.max(2 * period, LEAST_REACH), Math.floor(LARGEST_SHARE * length)),
    1,
  );
  const span = Math.min(REACHES * reach, Math.floor((2 * length) / 3));
  const count = Math.max(Math.min(MOST_ORIGINS, MOST_STEPS / reach), 3);
  // Origins must not all fall on one phase of the season.
  let stride = Math.ceil(span / count);
  while (haveCommonFactor(stride, period)) stride++;
  const origins: number[] = [];
  for (let back = stride; back <= span; back += stride) origins.unshift(length - back);
  return { origins, reach };
}

/** Feeds all `values` to a forecaster of one series, whose `state` is at its start. */
export function rollForward(
  forecaster: Forecaster,
  state: Float64Array,
  values: Float64Array,
  { origins, reach }: RollingPlan,
  progress: Progress,
): RollingForecasts {
  const next = emptyPath(values.length);
  let done = 0;
  function feedUntil(row: number): void {
    feedBetween(forecaster, state, values, done, row, next, progress);
    done = row;
  }
  const ahead = origins.map((origin) => {
    feedUntil(origin);
    const steps = Math.min(reach, values.length - origin);
    if (forecaster.accepts(state)) return forecaster.project(state, steps)[0];
    const unknown = new Float64Array(steps).fill(Number.NaN);
    return { mean: unknown, deviation: unknown };
  });
  feedUntil(values.length);
  return { next, ahead };
}
