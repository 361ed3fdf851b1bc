import type { Forecaster, Projection, Transform } from '../forecasting/family.js';
import { filterValues, fromModelScale, toModelScale } from '../forecasting/running.js';
import { isCount } from '../forecasting/saved.js';

export interface Member {
  readonly forecaster: Forecaster;
  readonly transform: Transform;
  readonly weight: number;
  /** The first row that it is fed. */
  readonly from: number;
}

type Path = Projection[number];

/**
 * Writes the weighted mean of the members' `paths`, taken in the data's unit. Each counts as at most
 * one deviation from their median, so that a wild one does no harm. The deviation is that of the
 * members on the combination's own scale. Under logarithms, the mean stops at `least`.
 */
export function blend(
  members: readonly Pick<Member, 'transform' | 'weight'>[],
  paths: readonly Path[],
  { transform, least }: { transform: Transform; least: number },
  into: Path,
): void {
  const count = members.length;
  const values = new Float64Array(count);
  for (let t = 0; t < into.mean.length; t++) {
    let [spread, alike, total] = [0, 0, 0];
    for (let k = 0; k < count; k++) {
      const { weight } = members[k];
      values[k] = fromModelScale(members[k].transform, paths[k].mean[t]);
      if (Number.isNaN(values[k])) continue;
      total += weight;
      if (members[k].transform !== transform) continue;
      spread += weight * paths[k].deviation[t];
      alike += weight;
    }
    const deviation = spread / alike;
    // The weighted median is the value that is nearest to the others.
    let [middle, nearest] = [Number.NaN, Infinity];
    for (let k = 0; k < count; k++) {
      let distance = 0 * values[k];
      for (let j = 0; j < count; j++)
        distance += members[j].weight * (Math.abs(values[j] - values[k]) || 0);
      if (distance < nearest * (1 - 1e-9)) [middle, nearest] = [values[k], distance];
    }
    const radius = deviation * (transform === 'log' ? Math.max(middle, least) : 1);
    let shift = 0;
    for (let k = 0; k < count; k++) {
      shift += members[k].weight * (Math.min(Math.max(values[k] - middle, -radius), radius) || 0);
    }
    const mean = middle + shift / total + 0 * deviation;
    into.mean[t] = transform === 'log' ? Math.log(Math.max(mean, least)) : mean;
    into.deviation[t] = deviation;
  }
}

function emptyPath(length: number): Path {
  return { mean: new Float64Array(length), deviation: new Float64Array(length) };
}

export function rescaled(values: Float64Array, from: Transform, to: Transform): Float64Array {
  return from === to
    ? values
    : values.map((value) => toModelScale(to, fromModelScale(from, value)));
}

/** Its state is the number of rows seen, then that of each member. */
export function combinedForecaster(
  members: readonly Member[],
  scale: { transform: Transform; least: number },
  sigma: number,
): Forecaster {
  const starts = [1];
  for (const { forecaster } of members)
    starts.push(starts[starts.length - 1] + forecaster.stateSize);
  const own = (state: Float64Array, k: number): Float64Array =>
    state.subarray(starts[k], starts[k + 1]);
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
      blend(members, nextPaths, scale, { mean, deviation });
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
      const paths = members.map(({ forecaster, from, transform }, k) => {
        const path = emptyPath(values.length);
        const skipped = Math.max(from - state[0], 0);
        const fed = rescaled(values.subarray(skipped), scale.transform, transform);
        path.mean.fill(Number.NaN, 0, skipped);
        filterValues(
          forecaster,
          own(state, k),
          fed,
          path.mean.subarray(skipped),
          path.deviation.subarray(skipped),
        );
        return path;
      });
      state[0] += values.length;
      blend(members, paths, scale, { mean, deviation });
    },
    project(state, horizon): Projection {
      const path = emptyPath(horizon);
      const paths = members.map(
        ({ forecaster }, k) => forecaster.project(own(state, k), horizon)[0],
      );
      blend(members, paths, scale, path);
      return [path];
    },
    accepts: (state) =>
      isCount(state[0]) &&
      members.every(
        ({ forecaster, from }, k) => state[0] >= from && forecaster.accepts(own(state, k)),
      ),
  };
}
