import type { Forecaster, Projection, Transform } from '../forecasting/family.js';
import {
  emptyPath,
  filterValues,
  fromModelScale,
  rescaled,
  toModelScale,
} from '../forecasting/running.js';
import { isCount } from '../forecasting/saved.js';
import { scratchSpace } from '../forecasting/scratch.js';
import { blendOf, type WeightedMember } from './blend.js';

export interface Member extends WeightedMember {
  readonly forecaster: Forecaster;
  /** The first row that it is fed. */
  readonly from: number;
}

const pathRoom = scratchSpace();

/** Its state is the number of rows seen, then that of each member. */
export function combinedForecaster(
  members: readonly Member[],
  scale: { transform: Transform; least: number },
  sigma: number,
): Forecaster {
  const starts = [1];
  for (const { forecaster } of members)
    starts.push(starts[starts.length - 1] + forecaster.stateSize);
  // Nearly every call is with the same state as the one before.
  let viewed: Float64Array | undefined;
  let views: Float64Array[] = [];
  function own(state: Float64Array, k: number): Float64Array {
    if (state !== viewed) views = members.map((_, i) => state.subarray(starts[i], starts[i + 1]));
    viewed = state;
    return views[k];
  }
  const blend = blendOf(members, scale.transform, scale.least);
  const other = members.find(({ transform }) => transform !== scale.transform)?.transform;
  const named = members.flatMap(({ forecaster }, k) =>
    Object.entries(forecaster.fields).map(([name, length]) => [`member${k}.${name}`, length]),
  );
  const nextPaths = members.map(() => emptyPath(1));
  const one = new Float64Array(1);
  return {
    stateSize: starts[members.length],
    fields: { seen: 1, ...Object.fromEntries(named) },
    coefficients: { weights: members.map(({ weight }) => weight), sigma },
    stepWork: members.reduce((sum, { forecaster }) => sum + (forecaster.stepWork ?? 1), 0),
    start(state): void {
      for (const [k, { forecaster }] of members.entries()) forecaster.start?.(own(state, k));
    },
    predict(state, mean, deviation): void {
      members.forEach(({ forecaster, from }, k) => {
        if (state[0] < from) nextPaths[k].mean[0] = Number.NaN;
        else forecaster.predict(own(state, k), nextPaths[k].mean, nextPaths[k].deviation);
      });
      blend(nextPaths, { mean, deviation });
    },
    advance(state, row): void {
      members.forEach(({ forecaster, from, transform }, k) => {
        const same = transform === scale.transform;
        one[0] = same ? row[0] : toModelScale(transform, fromModelScale(scale.transform, row[0]));
        if (state[0] >= from) forecaster.advance(own(state, k), one);
      });
      state[0]++;
    },
    filter(state, values, mean, deviation): void {
      const { length } = values;
      const room = pathRoom(2 * members.length * length);
      const converted = rescaled(values, scale.transform, other ?? scale.transform);
      const paths = members.map(({ forecaster, from, transform }, k) => {
        const at = 2 * k * length;
        const path = {
          mean: room.subarray(at, at + length),
          deviation: room.subarray(at + length, at + 2 * length),
        };
        const fed = transform === other ? converted : values;
        const skipped = Math.max(from - state[0], 0);
        const rest = (all: Float64Array): Float64Array =>
          skipped > 0 ? all.subarray(skipped) : all;
        path.mean.fill(Number.NaN, 0, skipped);
        filterValues(forecaster, own(state, k), rest(fed), rest(path.mean), rest(path.deviation));
        return path;
      });
      state[0] += values.length;
      blend(paths, { mean, deviation });
    },
    project(state, horizon): Projection {
      const path = emptyPath(horizon);
      const paths = members.map(
        ({ forecaster }, k) => forecaster.project(own(state, k), horizon)[0],
      );
      blend(paths, path);
      return [path];
    },
    accepts: (state) =>
      isCount(state[0]) &&
      members.every(
        ({ forecaster, from }, k) => state[0] >= from && forecaster.accepts(own(state, k)),
      ),
  };
}
